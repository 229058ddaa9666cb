"""Breath phases, and what the sound alone can say of their direction."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis.signals import Signal, Span

INSPIRATION, EXPIRATION, UNKNOWN = "inspiration", "expiration", "unknown"
SITES = ("chest", "trachea")
_CLEARLY_LOUDER = 0.35  # nats of entropy, which is 3 dB


@dataclass(frozen=True)
class Phase(Span):
    """One inspiration or expiration. Volume is known only from a reference in litres."""

    phase: str = UNKNOWN
    volume_l: float | None = None
    fractal_dimension: float | None = None


def name_by_loudness(spans: Sequence[Span], entropy: Signal) -> tuple[Phase, ...]:
    """Estimate directions for chest sound, where inspiration is normally the louder phase.

    A phase is named only if it is clearly louder, or clearly quieter, than each phase it touches.
    """
    levels = [np.percentile(entropy.between(s.start_s, s.end_s).values, 75) for s in spans]
    phases = []
    for n, span in enumerate(spans):
        excess = [
            levels[n] - levels[other]
            for other in (n - 1, n + 1)
            if 0 <= other < len(spans)
            and spans[min(n, other)].end_s == spans[max(n, other)].start_s
        ]
        phase = Phase(span.start_s, span.end_s)
        if excess and min(excess) > _CLEARLY_LOUDER:
            phase = replace(phase, phase=INSPIRATION)
        elif excess and max(excess) < -_CLEARLY_LOUDER:
            phase = replace(phase, phase=EXPIRATION)
        phases.append(phase)
    return tuple(phases)


def whole_breaths(phases: Sequence[Phase]) -> list[Span]:
    """Each phase with the one that follows it at once, unless that is an inspiration."""
    breaths: list[Span] = []
    open_breath = False
    for phase in phases:
        if open_breath and phase.phase != INSPIRATION and breaths[-1].end_s == phase.start_s:
            breaths[-1], open_breath = Span(breaths[-1].start_s, phase.end_s), False
        else:
            breaths.append(Span(phase.start_s, phase.end_s))
            open_breath = phase.phase != EXPIRATION
    return breaths
