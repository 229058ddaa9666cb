"""Where raters agree and disagree, event by event, and the consensus that starts from it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median

import numpy as np

from analysis.agreement.raters import group_events
from analysis.labels import CRACKLE_KINDS, SPAN_NAMES
from lungscope.workspace import Workspace
from lungscope.workspace.labels import CONSENSUS, RATER, Edit, Entry
from lungscope.workspace.tables import LabelSet

TOLERANCE, USUAL_TOLERANCE_MS = "rater tolerance ms", 5.0
_SPAN_TOLERANCE_S = 0.3  # between the middles of two spans of one name


@dataclass(frozen=True)
class Event:
    """`dispute` says who marked it as what, and is empty if all did and alike."""

    key: str
    entry: Entry
    dispute: str


def finished_raters(workspace: Workspace, recording_id: int) -> list[LabelSet]:
    return [s for s in workspace.labels.sets(recording_id) if s.kind == RATER and s.finished_at]


def events(workspace: Workspace, recording_id: int) -> list[Event]:
    sets = finished_raters(workspace, recording_id)
    entries = [workspace.labels.entries(label_set.id) for label_set in sets]
    tolerance_s = workspace.preferences.get(TOLERANCE, USUAL_TOLERANCE_MS) / 1000
    found = _grouped(sets, entries, list(CRACKLE_KINDS), tolerance_s)
    for name in SPAN_NAMES:
        found += _grouped(sets, entries, [name], _SPAN_TOLERANCE_S)
    return sorted(found, key=lambda event: event.entry["start_s"])


def open_consensus(workspace: Workspace, recording_id: int, *, rater: str) -> LabelSet:
    """The recording's consensus. A new one starts with all that the raters agree on."""
    label_set = workspace.labels.open(recording_id, CONSENSUS, "Consensus")
    if not workspace.labels.last_edit(label_set.id):
        agreed = {e.key: e.entry for e in events(workspace, recording_id) if not e.dispute}
        workspace.labels.apply([Edit(label_set.id, rater, "take what is agreed", agreed)])
    return label_set


def _grouped(
    sets: Sequence[LabelSet],
    entries: Sequence[dict[str, Entry]],
    names: list[str],
    tolerance_s: float,
) -> list[Event]:
    def middle(item: tuple[str, Entry]) -> float:
        return float(item[1]["start_s"] + item[1]["end_s"]) / 2

    marked = [
        sorted((i for i in e.items() if i[1]["name"].lower() in names), key=middle) for e in entries
    ]
    found = []
    for group in group_events(
        [np.array(list(map(middle, m))) for m in marked], tolerance_s=tolerance_s
    ):
        votes = {rater: marked[rater][n][1] for rater, n in group.items()}
        said = [vote["name"].lower() for vote in votes.values()]
        # "Unspecified" contradicts neither fine nor coarse; fine against coarse is a dispute.
        specific = set(said) - {"crackle"}
        agreed = len(votes) == len(sets) and len(specific) <= 1
        entry = {
            **{
                end: round(median(v[end] for v in votes.values()), 6)
                for end in ("start_s", "end_s")
            },
            "name": said[0] if len(set(said)) == 1 else "crackle",
            "origin": "agreed by all raters" if agreed else "adjudicated",
        }
        views = (
            f"{s.name}: {votes[n]['name'] if n in votes else 'nothing'}" for n, s in enumerate(sets)
        )
        first = min(group)
        key = f"{sets[first].id}:{marked[first][group[first]][0]}"
        found.append(Event(key, entry, "" if agreed else "; ".join(views) + "."))
    return found
