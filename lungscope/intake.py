"""Bring uploads and samples into the workspace."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass, field

from analysis import InputError
from analysis.io.source import Source, load
from lungscope.places import dashboard_folder
from lungscope.workspace import Workspace
from lungscope.workspace.tables import Recording

_REFERENCE_ENDINGS = (".csv", ".tsv", ".txt", ".dat")


@dataclass(frozen=True)
class Sample:
    key: str
    title: str
    description: str
    site: str
    sound: str
    reference: str | None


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
    if sample.reference and recording.reference is None:
        workspace.recordings.add_reference(recording.id, load(folder / sample.reference))
    return recording


def add_uploads(workspace: Workspace, files: Sequence[Source], *, site: str | None) -> Intake:
    """Add sounds, and give each reference to the only sound or to the one of the same name."""
    intake = Intake()
    references = [file for file in files if file.name.lower().endswith(_REFERENCE_ENDINGS)]
    for file in (file for file in files if file not in references):
        try:
            intake.added.append(workspace.recordings.add(file, site=site))
        except InputError as error:
            intake.problems.append(str(error))
    for file in references:
        try:
            workspace.recordings.add_reference(_owner(file, intake.added).id, file)
        except InputError as error:
            intake.problems.append(str(error))
    return intake


def _owner(reference: Source, sounds: Sequence[Recording]) -> Recording:
    if len(sounds) != 1:
        sounds = [s for s in sounds if reference.name.startswith(s.name.rpartition(".")[0] + ".")]
    if len(sounds) != 1:
        raise InputError(
            f"{reference.name} is not an audio file. If it is a reference signal, add it together "
            "with its sound, or on that recording's page."
        )
    return sounds[0]
