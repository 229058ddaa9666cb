"""Bring uploads and samples into the workspace."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date

from analysis import InputError, calibrate
from analysis.io.labels import holds_labels, read_labels
from analysis.io.source import Source, load
from analysis.io.video import is_video
from analysis.labels import labelled_breaths
from lungscope.places import dashboard_folder
from lungscope.review import review
from lungscope.workspace import Workspace
from lungscope.workspace.labels import IMPORTED
from lungscope.workspace.tables import LabelSet, Recording

_COMPANION_ENDINGS = (".csv", ".tsv", ".txt", ".dat", ".json", ".textgrid")
_LATE_S = 0.5


@dataclass(frozen=True)
class Sample:
    key: str
    title: str
    description: str
    site: str
    sound: str
    reference: str | None
    person: str | None
    day: str | None
    calibrated_by: str | None


@dataclass
class Intake:
    added: list[Recording] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)


def samples() -> dict[str, Sample]:
    listed = json.loads((dashboard_folder() / "sample_data" / "samples.json").read_bytes())
    return {entry["key"]: Sample(**entry) for entry in listed}


def add_sample(workspace: Workspace, sample: Sample) -> Recording:
    folder = dashboard_folder() / "sample_data"
    sound = load(folder / sample.sound)
    recording = workspace.recordings.add(sound, site=sample.site, simulated=True)
    if not recording.references:
        files = [load(folder / sample.reference)] if sample.reference else []
        for file in files + [sound] * is_video(sound):
            workspace.recordings.add_reference(recording.id, file)
    if sample.day and not recording.recorded_on:
        facts = {"person": sample.person, "recorded_on": date.fromisoformat(sample.day)}
        workspace.recordings.describe(recording.id, facts)
    recording = workspace.recordings.one(recording.id)
    if sample.calibrated_by and not workspace.calibrations.used_by(recording):
        bag = add_sample(workspace, samples()[sample.calibrated_by])
        workspace.calibrations.add(calibrate(review(workspace, bag).found), made_from=bag)
    return recording


def add_uploads(workspace: Workspace, files: Sequence[Source], *, site: str | None) -> Intake:
    """Add sounds, and give each reference or label file to the only sound or to its namesake."""
    intake = Intake()
    companions = [file for file in files if file.name.lower().endswith(_COMPANION_ENDINGS)]
    videos = [file for file in files if is_video(file)]
    if len(files) > len(companions) + len(videos):  # sounds came too, so the videos go with them
        companions += videos
    for file in (file for file in files if file not in companions):
        try:
            intake.added.append(workspace.recordings.add(file, site=site))
            if file in videos:
                workspace.recordings.add_reference(intake.added[-1].id, file)
        except InputError as error:
            intake.problems.append(str(error))
    for file in companions:
        try:
            recording = _owner(file, intake.added, workspace)
            if file not in videos and holds_labels(file):
                import_labels(workspace, recording, file)
            else:
                workspace.recordings.add_reference(recording.id, file)
        except InputError as error:
            intake.problems.append(str(error))
    return intake


def import_labels(
    workspace: Workspace, recording: Recording, file: Source, *, into: LabelSet | None = None
) -> None:
    """All of a file's labels or none, into a rater's set, or else a set named after the file."""
    labels = read_labels(file)
    if late := [label for label in labels if label.start_s > recording.duration_s + _LATE_S]:
        raise InputError(
            f"{file.name} has a label at {late[0].start_s:g} s, but {recording.name} ends at "
            f"{recording.duration_s:.1f} s. It may belong to another recording, or not be in "
            "seconds."
        )
    workspace.originals.put(file)
    if into:
        workspace.labels.add(into, labels, rater=into.name, finish=False)
        return
    # Files of one naming scheme share a set name, which lets a study use them together.
    ending = file.name.removeprefix(recording.name.rpartition(".")[0]).strip("._- ")
    name = "Published breaths" if labelled_breaths(labels) else f"Imported {ending}"
    workspace.labels.add(
        workspace.labels.open(recording.id, IMPORTED, name), labels, rater=name, finish=True
    )


def _owner(companion: Source, added: Sequence[Recording], workspace: Workspace) -> Recording:
    for sounds in (added, workspace.recordings.all()):
        stems = [(sound.name.rpartition(".")[0], sound) for sound in sounds]
        named = [
            (len(stem), sound)
            for stem, sound in stems
            if re.match(rf"{re.escape(stem)}[._ -]", companion.name)
        ]
        longest = [sound for length, sound in named if length == max(n for n, _ in named)]
        if len(longest) == 1:
            return longest[0]
        if len(added) == 1:
            return added[0]
    raise InputError(
        f"{companion.name} is not an audio file. If it holds a reference signal or labels, add it "
        "together with its sound, or on that recording's page."
    )
