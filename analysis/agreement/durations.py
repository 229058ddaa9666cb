"""How long each breath phase lasts by a reference, and by the onsets heard in the sound."""

from __future__ import annotations

from collections.abc import Sequence

from analysis.agreement.events import match_events
from analysis.signals import Floats, Span


def paired_phases(
    phases: Sequence[Span], onsets_s: Floats, *, tolerance_s: float
) -> list[tuple[Span, Span]]:
    """(reference, heard) for each phase whose start and end both have an onset near them."""
    starts, ends = (
        dict(zip(matches.reference_s, matches.estimate_s, strict=True))
        for edges_s in ([p.start_s for p in phases], [p.end_s for p in phases])
        for matches in [match_events(edges_s, onsets_s, tolerance_s=tolerance_s)]
    )
    return [
        (phase, Span(float(starts[phase.start_s]), float(ends[phase.end_s])))
        for phase in phases
        if phase.start_s in starts and ends.get(phase.end_s, -1) > starts[phase.start_s]
    ]
