"""What every crackle detector returns."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Crackle:
    """One crackle at its onset. Confidence runs from 0 to 1; what was not measured is None."""

    time_s: float
    confidence: float
    kind: str | None = None
    idw_ms: float | None = None
    two_cycle_ms: float | None = None


@dataclass(frozen=True)
class Detection:
    """Marks at or over the threshold, and weaker candidates for a reviewer to consider."""

    crackles: tuple[Crackle, ...]
    candidates: tuple[Crackle, ...]
