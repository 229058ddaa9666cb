"""The whole workspace as one ZIP file, and back."""

from __future__ import annotations

import re
import shutil
import tempfile
import zipfile
import zlib
from contextlib import closing
from pathlib import Path
from typing import BinaryIO

from analysis import InputError
from analysis.io.source import from_disk
from lungscope.workspace import Workspace
from lungscope.workspace.database import Database, WorkspaceError
from lungscope.workspace.originals import needed_files
from lungscope.workspace.preferences import TOKEN
from lungscope.workspace.tables import now

_DATABASE = "workspace.sqlite"
_MOST_BYTES = 20 * 2**30  # of one file: the longest recording, as floats


def write_backup(workspace: Workspace, target: BinaryIO) -> None:
    with (
        tempfile.TemporaryDirectory(dir=workspace.folder) as folder,
        zipfile.ZipFile(target, "w", strict_timestamps=False) as archive,
    ):
        copy = Path(folder) / _DATABASE
        workspace.database.copy_to(copy)
        archive.write(copy, _DATABASE, zipfile.ZIP_DEFLATED)
        for sha256, name in sorted(_needed_by(copy).items()):
            workspace.originals.get(sha256, name=name)  # it must be whole
            archive.write(workspace.originals.path(sha256), f"originals/{sha256}")


def restore_backup(workspace: Workspace, source: BinaryIO) -> Path:
    """Put a backup in the workspace's place. Returns the copy kept of the database it replaces.

    The backup is checked and upgraded apart, and its files are stored, before anything is replaced.
    """
    with tempfile.TemporaryDirectory(dir=workspace.folder) as folder:
        incoming = Path(folder) / _DATABASE
        try:
            with zipfile.ZipFile(source) as archive:
                _unpack(archive, _DATABASE, incoming)
                for sha256 in _needed_by(incoming):
                    _unpack(archive, f"originals/{sha256}", original := Path(folder) / "original")
                    file = from_disk(original, name="A file of the backup")
                    if not re.fullmatch(r"[0-9a-f]{64}", sha256) or file.sha256 != sha256:
                        raise InputError("The backup is damaged: a recording in it has changed.")
                    workspace.originals.put(file)
        except (zipfile.BadZipFile, zlib.error, KeyError, EOFError, RuntimeError) as error:
            raise InputError(
                "This is not a whole LungScope backup. Nothing was changed."
            ) from error
        except OSError as error:
            raise WorkspaceError(f"The backup cannot be unpacked: {error.strerror}.") from error
        kept = workspace.folder / f"workspace-before-restore-{now():%Y%m%d-%H%M%S-%f}.sqlite"
        workspace.database.copy_to(kept)
        workspace.database.replace_with(incoming)
    workspace.preferences.set(TOKEN, None)  # edits waiting in a browser are not for these labels
    return kept


def _unpack(archive: zipfile.ZipFile, name: str, target: Path) -> None:
    if not 0 < archive.getinfo(name).file_size <= _MOST_BYTES:
        raise zipfile.BadZipFile(name)
    with archive.open(name) as packed, target.open("wb") as unpacked:
        shutil.copyfileobj(packed, unpacked)


def _needed_by(path: Path) -> dict[str, str]:
    with closing(Database(path)) as database, database.reading() as session:
        return needed_files(session)
