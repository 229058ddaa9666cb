"""A file's name and content, wherever it came from."""

from __future__ import annotations

import hashlib
import os
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from analysis.errors import InputError

MAX_FILE_MB = 1024


@dataclass(frozen=True)
class Source:
    """The name is for messages only: readers go by the content."""

    name: str
    content: bytes = field(repr=False)

    @cached_property
    def sha256(self) -> str:
        return hashlib.sha256(self.content).hexdigest()


SourceLike = Source | str | os.PathLike[str]


def load(source: SourceLike) -> Source:
    """Read a path, or pass an upload through. Neither may be empty."""
    if not isinstance(source, Source):
        path = Path(source)
        name = printable(path.name)
        try:
            if path.stat().st_size > MAX_FILE_MB * 2**20:
                raise InputError(f"{name} is larger than the limit of {MAX_FILE_MB} MB.")
            source = Source(name, path.read_bytes())
        except OSError as error:
            raise InputError(f"{name} cannot be opened: {error.strerror}.") from error
    if not source.content:
        raise InputError(f"{source.name} is empty (0 bytes).")
    return source


def printable(name: str) -> str:
    """A file name that can be written as UTF-8, even if the file system's own was not."""
    return name.encode(errors="replace").decode()
