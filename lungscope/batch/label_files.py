"""Finding the label file of each sound in a cohort."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from analysis import InputError, Label, read_labels
from analysis.io.labels import holds_labels
from analysis.io.source import Source, load, printable
from lungscope.files import files_under

_ENDINGS = (".txt", ".json", ".csv", ".tsv", ".textgrid", ".xlsx")


class LabelFiles:
    """A sound's labels are in a file of its stem: beside it, or anywhere under `folder`.

    There, sounds that share a stem are told apart by the name of the folder that each lies in.
    """

    def __init__(self, sounds: Sequence[Path], folder: Path | None) -> None:
        beside = (
            file for parent in {sound.parent for sound in sounds} for file in parent.glob("*")
        )
        self._beside = folder is None
        self._sounds = Counter(map(_stem, sounds))
        self._places = Counter((_stem(sound), sound.parent.name) for sound in sounds)
        self._by_stem: dict[str, list[Path]] = {}
        for file in sorted(files_under(folder) if folder else beside):
            if file.suffix.lower() in _ENDINGS and file.is_file():
                self._by_stem.setdefault(_stem(file), []).append(file)

    def labels_of(self, sound: Path) -> tuple[Label, ...]:
        """An empty file, and no other, says that there is nothing to mark."""
        stem, paths = _stem(sound), self._by_stem.get(_stem(sound), [])
        if self._beside:
            paths = [path for path in paths if path.parent == sound.parent]
        elif self._sounds[stem] > 1:
            unique = self._places[stem, sound.parent.name] == 1
            paths = [path for path in paths if unique and path.parent.name == sound.parent.name]
        files: list[Source] = []
        for path in paths:
            with suppress(InputError):
                files += filter(holds_labels, [load(path)])
        if len(files) == 1:
            return read_labels(files[0])
        if paths and not any(path.stat().st_size for path in paths):
            return ()
        found = " and ".join(file.name for file in files) or "none"
        raise InputError(
            f"{printable(sound.name)} needs one label file of the same name; found {found}."
        )


def _stem(path: Path) -> str:
    return path.stem.casefold().removesuffix(".selections")
