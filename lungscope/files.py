"""Finding files, and writing them whole or not at all, with text that stays text."""

import os
import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

import pandas as pd

from analysis.io.spreadsheet import as_text


@contextmanager
def writing_whole(path: Path) -> Iterator[BinaryIO]:
    """Write beside the target and rename, so that a crash or a full disk leaves no half file."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{secrets.token_hex(8)}.part")
    try:
        with draft.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def write_whole(path: Path, content: bytes) -> None:
    with writing_whole(path) as file:
        file.write(content)


def csv_bytes(table: pd.DataFrame) -> bytes:
    """UTF-8 CSV in which no text cell is taken for a formula by a spreadsheet."""

    guarded = table.copy()
    for name in table.select_dtypes(exclude=["number", "bool"]):
        guarded[name] = table[name].map(
            lambda cell: as_text(cell) if isinstance(cell, str) else cell
        )
    return guarded.to_csv(index=False, lineterminator="\r\n").encode()


def safe_stem(name: str) -> str:
    """A file name without its ending, fit to be part of a new file's name on any system."""
    return re.sub(r'[\x00-\x1f<>:"/\\|?*]', "_", name.rpartition(".")[0] or name)[:120]


def files_under(folder: Path) -> list[Path]:
    """At any depth, in order. Hidden ones are passed over, such as a memory card's own bin."""
    seen = (
        p for p in folder.rglob("*") if not any(x[0] in ".$" for x in p.relative_to(folder).parts)
    )
    return sorted(filter(Path.is_file, seen))
