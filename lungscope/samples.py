"""The simulated samples, and bringing one into the workspace."""

from __future__ import annotations

import json
from dataclasses import dataclass
from datetime import date

from analysis import calibrate
from analysis.io.source import load
from analysis.io.video import is_video
from lungscope.places import dashboard_folder
from lungscope.review import review
from lungscope.workspace import Workspace
from lungscope.workspace.tables import Recording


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
