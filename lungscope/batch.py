"""Analyse many files into a folder of results. One bad file does not stop the others."""

from __future__ import annotations

import json
import multiprocessing
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from datetime import date
from functools import partial
from itertools import count
from pathlib import Path

import pandas as pd
from threadpoolctl import threadpool_limits

from analysis import InputError, Reference, Settings, analyze, read_audio, with_volumes
from analysis.io.source import load, printable
from analysis.volume.calibration import Calibration
from lungscope.files import csv_bytes, write_whole
from lungscope.results import Result, as_result, json_bytes, summary_row

AUDIO_ENDINGS = frozenset(
    {".wav", ".flac", ".mp3", ".ogg", ".oga", ".opus", ".m4a", ".aac", ".aif", ".aiff", ".amr"}
    | {".webm", ".3gp", ".w64", ".rf64", ".caf", ".aifc", ".awb"}
)


@dataclass(frozen=True)
class Job:
    """What is done to every file."""

    settings: Settings
    site: str | None = None
    reference: Reference | None = None
    offset_s: float | None = None
    calibration: Calibration | None = None
    person: str | None = None
    device: str | None = None
    day: date | None = None
    channel: int | None = None


@dataclass(frozen=True)
class Outcome:
    path: Path
    result: Result | None = None
    error: str | None = None


def find_sounds(paths: Sequence[Path]) -> list[Path]:
    """Files as given, and the sound files under folders, each once.

    A folder without any stays in the list, and is reported as a failed input.
    """
    found: dict[Path, Path] = {}
    for path in paths:
        inside = sorted(filter(_is_sound_file, path.rglob("*"))) if path.is_dir() else []
        for file in inside or [path]:
            found.setdefault(file.resolve(), file)
    return list(found.values())


def analyze_file(path: Path, job: Job) -> Outcome:
    if path.is_dir():
        return Outcome(path, error=f"The folder {printable(str(path))} holds no sound files.")
    try:
        file = load(path)
        audio = read_audio(file, channel=job.channel)
        with threadpool_limits(1):  # files run side by side; more threads would only compete
            found = analyze(
                audio.sound,
                job.settings,
                site=job.site,
                reference=job.reference,
                offset_s=job.offset_s,
            )
            if job.calibration:
                found = with_volumes(
                    found, job.calibration, person=job.person, device=job.device, day=job.day
                )
    except InputError as error:
        return Outcome(path, error=str(error))
    except Exception as error:  # a fault of ours on one file must not cost the user the rest
        return Outcome(path, error=f"LungScope failed on this file: {error!r}")
    result = as_result(found, file=file.name, sha256=file.sha256, warnings=audio.warnings)
    return Outcome(path, result)


def analyze_files(paths: Sequence[Path], job: Job, *, jobs: int) -> Iterator[Outcome]:
    """Outcomes in the order of `paths`."""
    work = partial(analyze_file, job=job)
    if min(jobs, len(paths)) <= 1:
        yield from map(work, paths)
        return
    pool = ProcessPoolExecutor(min(jobs, len(paths)), multiprocessing.get_context("spawn"))
    try:
        yield from pool.map(work, paths)
    finally:
        pool.shutdown(cancel_futures=True)


class ResultFolder:
    """Writes one JSON file for each result, and summary.csv for the run."""

    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.folder = folder
        self._taken: set[str] = set()
        self._rows: list[dict[str, object]] = []

    def add(self, outcome: Outcome) -> None:
        row: dict[str, object] = {"file": printable(outcome.path.name), "result": None}
        if outcome.result:
            target = self._place_for(outcome.path.stem, outcome.result)
            write_whole(target, json_bytes(outcome.result))
            row |= {"result": printable(target.name), **summary_row(outcome.result)}
        self._rows.append(row | {"error": outcome.error, "path": printable(str(outcome.path))})

    def write_summary(self) -> None:
        table = pd.DataFrame(self._rows).convert_dtypes()
        write_whole(self.folder / "summary.csv", csv_bytes(table))

    def _place_for(self, stem: str, result: Result) -> Path:
        """`stem.json`, or `stem-2.json` and so on. Only the same sound's result is replaced."""
        names = (f"{stem}.json" if n == 1 else f"{stem}-{n}.json" for n in count(1))
        free = (name for name in names if name.casefold() not in self._taken)
        name = next(name for name in free if _may_replace(self.folder / name, result))
        self._taken.add(name.casefold())
        return self.folder / name


def _may_replace(target: Path, result: Result) -> bool:
    try:
        return bool(json.loads(target.read_bytes())["sha256"] == result["sha256"])
    except FileNotFoundError:
        return True
    except (ValueError, KeyError, TypeError, IsADirectoryError):
        return False


def _is_sound_file(path: Path) -> bool:
    return path.suffix.lower() in AUDIO_ENDINGS and not path.name.startswith(".") and path.is_file()
