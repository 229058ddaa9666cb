"""Uploaded files, byte for byte, each under its SHA-256."""

from __future__ import annotations

import shutil
from pathlib import Path

from analysis.io.source import Source, from_disk
from lungscope.files import writing_whole
from lungscope.workspace.database import WorkspaceError


class Originals:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def path(self, sha256: str) -> Path:
        return self.folder / sha256[:2] / sha256

    def put(self, file: Source) -> None:
        """Keep a file. Adding it again mends a copy that was lost or damaged."""
        try:
            self.get(file.sha256, name=file.name)
        except WorkspaceError:
            try:
                with file.open() as source, writing_whole(self.path(file.sha256)) as copy:
                    shutil.copyfileobj(source, copy)
            except OSError as error:
                raise WorkspaceError(f"{file.name} cannot be stored: {error.strerror}.") from error

    def get(self, sha256: str, *, name: str) -> Source:
        try:
            file = from_disk(self.path(sha256), name=name)
        except OSError as error:
            message = f"The stored copy of {name} cannot be read ({error.strerror}). Add it again."
            raise WorkspaceError(message) from error
        if file.sha256 != sha256:
            raise WorkspaceError(f"The stored copy of {name} is damaged. Add it again.")
        return file
