"""Simulated raters: the true crackles, read with misses, false marks, jitter and wrong kinds.

The error rates are assumptions. No labels of single crackles were available to measure them on.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.crackles.marks import Crackle
from analysis.signals import Span

_OTHER_KIND = {"fine": "coarse", "coarse": "fine"}


@dataclass(frozen=True)
class Reading:
    rater: str
    crackles: tuple[Crackle, ...]


@dataclass(frozen=True)
class Rater:
    """`missed` and `wrong_kind` are shares of the crackles. Marks lie late by `lag_ms`, ± an SD."""

    name: str
    missed: float
    false_per_phase: float
    wrong_kind: float
    lag_ms: float
    jitter_ms: float

    def read(
        self, truth: Sequence[Crackle], phases: Sequence[Span], random: np.random.Generator
    ) -> Reading:
        marks = []
        for crackle in (c for c in truth if random.random() >= self.missed):
            time_s = crackle.time_s + random.normal(self.lag_ms, self.jitter_ms) / 1000
            mistaken = random.random() < self.wrong_kind
            kind = _OTHER_KIND.get(crackle.kind or "") if mistaken else crackle.kind
            marks.append(Crackle(time_s, 1.0, kind))
        for phase in phases:
            for _ in range(random.poisson(self.false_per_phase)):
                marks.append(Crackle(random.uniform(phase.start_s, phase.end_s), 1.0, "fine"))
        return Reading(self.name, tuple(sorted(marks, key=lambda mark: mark.time_s)))


RATERS = (  # a cautious one and an eager one
    Rater(
        "Simulated rater A", 0.18, false_per_phase=0.04, wrong_kind=0.08, lag_ms=0.3, jitter_ms=0.7
    ),
    Rater(
        "Simulated rater B", 0.07, false_per_phase=0.18, wrong_kind=0.18, lag_ms=1.0, jitter_ms=1.3
    ),
)
