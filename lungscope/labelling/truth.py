"""The workspace's recordings and labels as cases for tuning a detector."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis import InputError
from analysis.crackles.scenarios import Healthy
from analysis.crackles.search import BreathLabelled, Marked
from analysis.labels import crackle_labels, labelled_breaths
from lungscope.review import review, stored_sound
from lungscope.workspace import Workspace
from lungscope.workspace.tables import LabelSet, Recording


@dataclass(frozen=True)
class Truth:
    """The finished label sets of one rater, import or consensus, over all recordings."""

    name: str
    by_breath: bool
    sets: tuple[LabelSet, ...]


def truths(workspace: Workspace, sets: Sequence[LabelSet]) -> list[Truth]:
    """Only finished sets count: in an unfinished one, an unmarked crackle is not a false alarm."""
    grouped: dict[tuple[str, str, bool], list[LabelSet]] = {}
    for label_set in (each for each in sets if each.finished_at):
        labels = workspace.labels.labels(label_set.id)
        by_breath = bool(labelled_breaths(labels)) and not crackle_labels(labels)
        grouped.setdefault((label_set.kind, label_set.name, by_breath), []).append(label_set)
    return [Truth(name, by_breath, tuple(of)) for (_, name, by_breath), of in grouped.items()]


def labelled_cases(workspace: Workspace, truth: Truth) -> list[Marked | BreathLabelled]:
    recordings = {recording.id: recording for recording in workspace.recordings.all()}
    cases: list[Marked | BreathLabelled] = []
    for label_set in truth.sets:
        sound = stored_sound(workspace, recordings[label_set.recording_id])
        labels = workspace.labels.labels(label_set.id)
        if truth.by_breath:
            cases.append(BreathLabelled(sound, labelled_breaths(labels)))
        else:
            cases.append(Marked(sound, np.array([x.start_s for x in crackle_labels(labels)])))
    return cases


def healthy(workspace: Workspace, recording: Recording) -> Healthy:
    found = review(workspace, recording).found
    if len(found.best_phases) < 2:
        raise InputError(f"{recording.name} has no breath phases to put crackles in. Leave it out.")
    return Healthy(found.sound, found.best_phases)
