"""The timing of each breath."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.breathing.phases import EXPIRATION, INSPIRATION, Phase, grouped_breaths
from analysis.signals import Signal, Span

APNOEA_S = 10.0


@dataclass(frozen=True)
class Breath(Span):
    """Times need both directions to be known; flows and volume need a reference in litres."""

    inspiratory_s: float | None = None
    expiratory_s: float | None = None
    ie_ratio: float | None = None
    peak_inspiratory_l_s: float | None = None
    peak_expiratory_l_s: float | None = None
    volume_l: float | None = None

    @property
    def rate_bpm(self) -> float | None:
        return 60 / self.duration_s if self.ie_ratio else None


def breath_table(
    phases: Sequence[Phase], *, duration_s: float, flow_l_s: Signal | None
) -> tuple[Breath, ...]:
    """Breaths that the recording's ends cut off are listed without measurements."""
    breaths = []
    for group in grouped_breaths(phases):
        start_s, end_s = group[0].start_s, group[-1].end_s
        inward, outward = (
            [p for p in group if p.phase == name] for name in (INSPIRATION, EXPIRATION)
        )
        if not inward or not outward or start_s < 0.05 or end_s > duration_s - 0.05:
            breaths.append(Breath(start_s, end_s))
            continue
        in_s, out_s = (sum(phase.duration_s for phase in part) for part in (inward, outward))
        flows = (
            np.abs(
                [
                    flow_l_s.between(start_s, end_s).values.clip(*side)
                    for side in ((0, None), (None, 0))
                ]
            )
            if flow_l_s
            else np.empty((2, 0))
        )
        peaks = flows.max(axis=1).tolist() if flows.size else [None, None]
        volumes_l = [phase.volume_l for phase in inward if phase.volume_l is not None]
        volume_l = sum(volumes_l) if len(volumes_l) == len(inward) else None
        breaths.append(
            Breath(start_s, end_s, in_s, out_s, in_s / out_s, peaks[0], peaks[1], volume_l)
        )
    return tuple(breaths)
