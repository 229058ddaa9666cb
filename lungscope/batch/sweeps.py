"""The tasks that score a detector's thresholds, and one more setting, on labelled recordings."""

from __future__ import annotations

import json
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from analysis import InputError, Label, Settings, read_audio, read_labels
from analysis.crackles.search import Curve, case_of, counts_of, curves_from, is_by_breath
from analysis.io.labels import holds_labels
from analysis.io.source import Source, load, printable
from lungscope.batch.inputs import file_task, loaded, stored_task
from lungscope.batch.run import Kind, Prepared, Run, Task, fingerprint
from lungscope.workspace import Workspace
from lungscope.workspace.tables import LabelSet, Recording

SWEEP = Kind(
    ".sweep.json",
    "sweep-summary.csv",
    lambda result: {key: result[key] for key in ("labels", "by_breath")},
)
_LABEL_ENDINGS = (".txt", ".json", ".csv", ".tsv", ".textgrid", ".xlsx")


def of_files(paths: Sequence[Path], tried: Sequence[Settings], labels: Path | None) -> list[Task]:
    """Each sound's labels are in a file of its stem: beside it, or anywhere under `labels`."""
    folders = {path.parent for path in paths}
    nearby = labels.rglob("*") if labels else (p for f in folders for p in f.glob("*"))
    by_stem: dict[tuple[Path | None, str], list[Path]] = {}
    for file in sorted(p for p in nearby if p.suffix.lower() in _LABEL_ENDINGS):
        stem = file.stem.casefold().removesuffix(".selections")
        by_stem.setdefault((None if labels else file.parent, stem), []).append(file)

    def prepare(path: Path) -> Prepared:
        sound = loaded(path)
        namesakes = by_stem.get((None if labels else path.parent, path.stem.casefold()), [])
        return _prepared(sound, None, _labels_among(namesakes, sound.name), tried)

    return [file_task(path, prepare) for path in paths]


def of_label_sets(
    workspace: Workspace, sets: dict[Recording, LabelSet], tried: Sequence[Settings]
) -> list[Task]:
    def prepare(recording: Recording) -> Prepared:
        sound = workspace.originals.get(recording.sha256, name=recording.name)
        return _prepared(
            sound, recording.channel, workspace.labels.labels(sets[recording].id), tried
        )

    return [stored_task(recording, prepare) for recording in sets]


def curves_of(run: Run, tried: Sequence[Settings]) -> list[Curve]:
    """A file with no labels at all is a recording without crackles, or one without breaths."""
    results = list(run.results())
    kinds = {result["by_breath"] for result in results if result["labels"]} or {False}
    counted = (r for r in results if r["labels"] or r["by_breath"] in kinds)
    return curves_from([(r["by_breath"], np.array(r["counts"])) for r in counted], tried)


def curves_table(curves: Sequence[Curve], title: Callable[[Settings], str]) -> pd.DataFrame:
    return pd.concat(
        pd.DataFrame(
            {
                "Curve": title(curve.settings),
                "Threshold": curve.thresholds,
                "Score": curve.score,
                "Sensitivity": curve.sensitivity,
                "Specificity": curve.specificity,
            }
        )
        for curve in curves
    )


def _labels_among(paths: Sequence[Path], name: str) -> tuple[Label, ...]:
    files: list[Source] = []
    for path in paths:
        if path.is_file() and not path.stat().st_size:
            return ()
        with suppress(InputError):
            files += filter(holds_labels, [load(path)])
    if len(files) != 1:
        found = " and ".join(file.name for file in files) or "none"
        raise InputError(f"{printable(name)} needs one label file of the same name; found {found}.")
    return read_labels(files[0])


def _prepared(
    sound: Source, channel: int | None, labels: Sequence[Label], tried: Sequence[Settings]
) -> Prepared:
    key = fingerprint(sound.name, channel, labels, tried)
    return Prepared(sound.sha256, key, partial(_count, sound, channel, labels, tried, key))


def _count(
    file: Source, channel: int | None, labels: Sequence[Label], tried: Sequence[Settings], key: str
) -> bytes:
    case = case_of(read_audio(file, channel=channel).sound, labels)
    result = {
        "file": file.name,
        "sha256": file.sha256,
        "job": key,
        "labels": len(labels),
        "by_breath": is_by_breath(labels),
        "counts": counts_of(case, tried).astype(int).tolist(),
    }
    return json.dumps(result).encode()
