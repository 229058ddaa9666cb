"""A file's name and content, wherever it came from."""

from __future__ import annotations

import hashlib
import io
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from analysis.errors import InputError

MAX_FILE_MB = 1024  # of a file that is read whole; sound and video are streamed
HELD_BYTES = 32 * 2**20
_END_BYTES = 2**17  # more than any header, and than the last page of an Ogg stream


@dataclass(frozen=True)
class Source:
    """`data` is the bytes, or where a large file lies. The name is for messages only."""

    name: str
    data: bytes | Path = field(repr=False)

    @contextmanager
    def open(self) -> Iterator[io.BufferedReader | io.BytesIO]:
        if isinstance(self.data, bytes):
            yield io.BytesIO(self.data)
            return
        with _named_errors(self.name):
            file = self.data.open("rb")
        with file:
            yield file

    @cached_property
    def size(self) -> int:
        with self.open() as file:
            return file.seek(0, os.SEEK_END)

    @property
    def head(self) -> bytes:
        return self._read(0, _END_BYTES)

    @property
    def tail(self) -> bytes:
        return self._read(max(0, self.size - _END_BYTES), _END_BYTES)

    @property
    def content(self) -> bytes:
        if self.size > MAX_FILE_MB * 2**20:
            raise InputError(f"{self.name} is larger than the limit of {MAX_FILE_MB} MB.")
        return self._read(0, self.size)

    @cached_property
    def sha256(self) -> str:
        if isinstance(self.data, bytes):
            return hashlib.sha256(self.data).hexdigest()
        with self.open() as file, _named_errors(self.name):
            return hashlib.file_digest(file, "sha256").hexdigest()

    def _read(self, first: int, count: int) -> bytes:
        with self.open() as file, _named_errors(self.name):
            file.seek(first)
            return file.read(count)


SourceLike = Source | str | os.PathLike[str]


def load(source: SourceLike) -> Source:
    """Read a path, or pass an upload through. Neither may be empty."""
    if not isinstance(source, Source):
        path = Path(source)
        name = printable(path.name)
        with _named_errors(name):
            source = from_disk(path, name=name)
    if not source.size:
        raise InputError(f"{source.name} is empty (0 bytes).")
    return source


def from_disk(path: Path, *, name: str) -> Source:
    """A small file is read at once; a large one stays where it is."""
    return Source(name, path.resolve() if path.stat().st_size > HELD_BYTES else path.read_bytes())


def printable(name: str) -> str:
    """A file name that can be written as UTF-8, even if the file system's own was not."""
    return name.encode(errors="replace").decode()


@contextmanager
def _named_errors(name: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{name} cannot be opened: {error.strerror}.") from error
