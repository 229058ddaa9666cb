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
