"""Bring files into the workspace: sounds, and the references and labels that go with them."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from analysis import InputError
from analysis.io.archive import unpack
from analysis.io.inspection import ARCHIVE, AUDIO, LABELS, VIDEO, kind_of
from analysis.io.labels import read_labels
from analysis.io.published_names import facts_in_name
from analysis.io.source import Source
from analysis.labels import check_within, labelled_breaths
from lungscope.workspace import Workspace
from lungscope.workspace.labels import IMPORTED
from lungscope.workspace.tables import LabelSet, Recording


@dataclass(frozen=True)
class Arrival:
    """A file on its way in. Its name may still have the folders of its ZIP."""

    file: Source
    kind: str
    choices: dict[str, Any] = field(default_factory=dict)

    @property
    def stored_as(self) -> Source:
        return Source(self.file.name.rpartition("/")[2], self.file.data)


@dataclass
class Intake:
    added: list[Recording] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    duplicates: list[str] = field(default_factory=list)


def sort_out(files: Iterable[Source], *, nested: bool = False) -> tuple[list[Arrival], list[str]]:
    """What each file is, with ZIP files unpacked, and what is wrong with the others."""
    arrivals, problems = [], []
    for file in files:
        try:
            if (kind := kind_of(file)) != ARCHIVE:
                arrivals.append(Arrival(file, kind))
            elif nested:
                problems.append(f"{file.name} is a ZIP inside a ZIP. Unpack it first.")
            else:
                entries = list(unpack(file))
                inside, faults = sort_out(
                    (e for e in entries if isinstance(e, Source)), nested=True
                )
                arrivals += inside
                problems += faults + [
                    str(entry) for entry in entries if isinstance(entry, InputError)
                ]
                problems += [f"{file.name} holds no files."] * (not entries)
        except InputError as error:
            problems.append(str(error))
    return arrivals, problems


def add_uploads(
    workspace: Workspace,
    files: Iterable[Source],
    *,
    site: str | None,
    progress: Callable[[float], object] = lambda _: None,
) -> Intake:
    arrivals, problems = sort_out(files)
    intake = add_arrivals(workspace, arrivals, site=site, progress=progress)
    intake.problems[:0] = problems
    return intake


def add_arrivals(
    workspace: Workspace,
    arrivals: Sequence[Arrival],
    *,
    site: str | None,
    progress: Callable[[float], object] = lambda _: None,
) -> Intake:
    """Add sounds, and give each other file to its namesake or to the only sound.

    A video that goes with no sound is a recording of its own.
    """
    intake, known = Intake(), {r.sha256: r for r in workspace.recordings.all()}
    sounds: dict[str, Recording] = {}
    order = sorted(arrivals, key=lambda arrival: (arrival.kind != AUDIO, arrival.kind != VIDEO))
    heard = [_stem(arrival.file.name) for arrival in arrivals if arrival.kind == AUDIO]
    for done, arrival in enumerate(order):
        progress(done / len(order))
        filmed_apart = len(heard) == 1 or _namesake(arrival.file.name, heard)
        try:
            if arrival.kind == AUDIO or (arrival.kind == VIDEO and not filmed_apart):
                if same := known.get(arrival.file.sha256):
                    intake.duplicates.append(
                        f"{arrival.file.name} is already here, as {same.name}."
                    )
                recording = _add_sound(workspace, arrival, site, is_new=same is None)
                sounds[_stem(arrival.file.name)] = known[recording.sha256] = recording
                intake.added += [recording] * all(r.id != recording.id for r in intake.added)
                continue
            owner = _owner(arrival.file.name, sounds, heard=heard, stored=known.values())
            if arrival.kind == LABELS:
                import_labels(workspace, owner, arrival.stored_as)
            else:
                workspace.recordings.add_reference(owner.id, arrival.stored_as, arrival.choices)
        except InputError as error:
            folder = arrival.file.name.rpartition("/")[0]
            intake.problems.append(f"In {folder}: {error}" if folder else str(error))
    return intake


def _add_sound(
    workspace: Workspace, arrival: Arrival, site: str | None, *, is_new: bool
) -> Recording:
    file, reference = arrival.stored_as, arrival.choices.get("reference_channel")
    channel = arrival.choices.get("sound_channel") or (reference and (2 if reference == 1 else 1))
    if reference and reference == channel:
        raise InputError(f"One channel of {file.name} cannot be both the sound and the reference.")
    recording = workspace.recordings.add(file, site=site, channel=channel)
    if facts := (facts_in_name(file.name) if is_new else {}) | (
        {"channel": channel} if channel else {}
    ):
        workspace.recordings.describe(recording.id, facts)
    if reference or arrival.kind == VIDEO:
        workspace.recordings.add_reference(
            recording.id, file, {"channel": f"Channel {reference}"} if reference else {}
        )
    return recording


def import_labels(
    workspace: Workspace, recording: Recording, file: Source, *, into: LabelSet | None = None
) -> None:
    """All of a file's labels or none, into a rater's set, or else a set named after the file."""
    labels = read_labels(file)
    check_within(labels, recording.duration_s, source=file.name, sound=recording.name)
    workspace.recordings.attach(recording.id, file)
    if into:
        workspace.labels.add(into, labels, rater=into.name, finish=False)
        return
    # Files of one naming scheme share a set name, which lets a study use them together.
    ending = file.name.removeprefix(recording.name.rpartition(".")[0]).strip("._- ")
    name = "Published breaths" if labelled_breaths(labels) else f"Imported {ending}"
    workspace.labels.add(
        workspace.labels.open(recording.id, IMPORTED, name), labels, rater=name, finish=True
    )


def _stem(name: str) -> str:
    return re.sub(r"\.\w{1,8}$", "", name).casefold()


def _namesake(name: str, stems: Iterable[str]) -> str | None:
    """The longest stem that the name begins with: in its own folder, or else in any one."""
    stems = list(stems)
    for part in (str, lambda path: path.rpartition("/")[2]):
        fits = [s for s in stems if re.match(rf"{re.escape(part(s))}[._ -]", part(name.casefold()))]
        longest = [stem for stem in fits if len(part(stem)) == max(len(part(s)) for s in fits)]
        if len(longest) == 1:
            return longest[0]
    return None


def _owner(
    name: str, sounds: dict[str, Recording], *, heard: Sequence[str], stored: Iterable[Recording]
) -> Recording:
    if stem := _namesake(name, {*heard, *sounds}):
        if stem not in sounds:
            raise InputError(f"{name} is left out, because its sound could not be added.")
        return sounds[stem]
    if len(heard) <= 1 and len(sounds) == 1:
        return next(iter(sounds.values()))
    earlier = [(_stem(recording.name), recording) for recording in stored]
    if stem := _namesake(name, (each for each, _ in earlier)):
        return dict(earlier)[stem]
    raise InputError(
        f"{name} is not an audio file, and no sound is named like it. If it holds a reference "
        "signal or labels, add it together with its sound, or on that recording's page."
    )
