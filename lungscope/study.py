"""The paired values of a study: what the sound gave, beside the truth, over many recordings."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd

from analysis import Analysis
from analysis.labels import crackle_labels
from lungscope.review import review, version_of
from lungscope.workspace import Workspace
from lungscope.workspace.labels import CONSENSUS, RATER
from lungscope.workspace.tables import Recording

FACTORS = ("person", "day", "device", "condition")
Rows = list[tuple[float, float, float]]  # a time in the recording, the reference, the estimate


@dataclass(frozen=True)
class Measure:
    unit: str
    needs: str
    rows: Callable[[Analysis], Rows]


def _rates(found: Analysis) -> Rows:
    """One for each window length, because overlapping windows are not independent."""
    if not found.reference or not found.reference.rate.track:
        return []
    rates, rate = found.reference.rates, found.reference.rate
    step = max(1, round(rate.window_s * found.settings.rate.curve_rate_hz))
    return list(zip(rates.times_s, rates.reference_bpm, rates.estimate_bpm, strict=True))[::step]


def _onsets(found: Analysis) -> Rows:
    if not found.reference:
        return []
    onsets = found.reference.onsets
    return list(zip(onsets.reference_s, onsets.reference_s, onsets.estimate_s, strict=True))


def _volumes(found: Analysis) -> Rows:
    if not (volumes := found.volumes):
        return []
    rows = np.flatnonzero(volumes.pairs(volumes.model, found.settings.volume.judged_l))
    return [(volumes.phases[n].start_s, volumes.true_l[n], volumes.chosen_l[n]) for n in rows]


RATE, ONSET, VOLUME, CRACKLES = "Respiratory rate", "Phase onset", "Tidal volume", "Crackle count"
MEASURES = {
    RATE: Measure("breaths/min", "a reference signal", _rates),
    ONSET: Measure("s", "a reference signal", _onsets),
    VOLUME: Measure("L", "a calibration, and a reference in litres", _volumes),
    CRACKLES: Measure(
        "crackles", "finished labels", lambda found: [(0, np.nan, len(found.crackles))]
    ),
}


def facts_of(recording: Recording) -> dict[str, str]:
    """A recording with no person code counts as a person of its own."""
    return {
        "person": recording.person or f"Recording {recording.id}",
        "day": recording.day.isoformat(),
        "device": recording.device or "not stated",
        "condition": recording.condition or "not stated",
    }


def can_give(workspace: Workspace, recording: Recording, measure: str) -> bool:
    """Whether it has a truth for the measure: finished labels, or else a reference."""
    if measure == CRACKLES:
        return _labelled_count(workspace, recording) is not None
    return recording.reference is not None


def study_pairs(
    workspace: Workspace,
    recordings: Sequence[Recording],
    measure: str,
    *,
    progress: Callable[[float], object] = lambda _: None,
) -> pd.DataFrame:
    table = []
    for done, recording in enumerate(recordings):
        if not can_give(workspace, recording, measure):
            continue
        count = _labelled_count(workspace, recording) if measure == CRACKLES else None
        progress(done / len(recordings))
        for time_s, reference, estimate in _rows(
            workspace, recording.id, version_of(workspace, recording)
        )[measure]:
            values = {
                "time_s": time_s,
                "reference": reference if count is None else count,
                "estimate": estimate,
            }
            table.append(
                {
                    "recording_id": recording.id,
                    "recording": recording.name,
                    "simulated": recording.simulated,
                    **facts_of(recording),
                    **values,
                }
            )
    return pd.DataFrame(table)


@lru_cache(maxsize=2048)
def _rows(workspace: Workspace, recording_id: int, _version: Hashable) -> dict[str, Rows]:
    found = review(workspace, workspace.recordings.one(recording_id)).found
    return {name: measure.rows(found) for name, measure in MEASURES.items()}


def _labelled_count(workspace: Workspace, recording: Recording) -> float | None:
    """The consensus's count if it is finished, else the mean of the finished raters'."""
    finished = [each for each in workspace.labels.sets(recording.id) if each.finished_at]
    for kind in (CONSENSUS, RATER):
        if counts := [
            len(crackle_labels(workspace.labels.labels(s.id))) for s in finished if s.kind == kind
        ]:
            return float(np.mean(counts))
    return None
