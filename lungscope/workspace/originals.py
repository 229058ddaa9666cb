"""Uploaded files, byte for byte, each under its SHA-256."""

from __future__ import annotations

import shutil
from pathlib import Path

from sqlalchemy import select
from sqlalchemy.orm import Session

from analysis.io.source import Source, from_disk
from lungscope.files import writing_whole
from lungscope.workspace.database import WorkspaceError
from lungscope.workspace.preferences import PAIRS_TABLE
from lungscope.workspace.tables import Attachment, Preference, Recording, StoredReference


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


def needed_files(session: Session) -> dict[str, str]:
    """The hash and name of each original that the database refers to."""
    needed = {
        row.sha256: row.name
        for table in (Attachment, StoredReference, Recording)
        for row in session.execute(select(table.sha256, table.name))
    }
    table_of_pairs = session.get(Preference, PAIRS_TABLE)
    return needed | dict([table_of_pairs.value] if table_of_pairs else [])
