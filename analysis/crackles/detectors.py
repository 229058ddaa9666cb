"""The crackle detectors behind one interface: score every event, then apply a threshold."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace

import numpy as np

from analysis.blocks import blocks
from analysis.crackles import learned, tvar
from analysis.crackles.marks import Scored
from analysis.learned.front import hear
from analysis.settings import Settings
from analysis.signals import Floats, Signal


@dataclass(frozen=True)
class Detector:
    """`score_block` takes a sound that starts at 0, the settings, and `filtered` as below."""

    title: str
    threshold_name: str
    grid: tuple[float, ...]  # thresholds worth searching
    score_block: Callable[[Signal, Settings, bool], Scored]
    depends_on: Callable[[Settings], Hashable]  # the settings that change the scores
    confidence: Callable[[Floats, float], Floats]  # from scores and the threshold
    least_candidate: Callable[[float], float]  # the lowest score kept, from the threshold

    def score(self, sound: Signal, settings: Settings, filtered: bool) -> Scored:
        """`filtered` says that the TVAR band-pass has already been applied."""
        rows = []
        for part, core in blocks(sound):
            found = self.score_block(part.shifted(-part.start_s), settings, filtered)
            times_s = found.times_s + part.start_s
            rows.append(
                np.array([times_s, found.scores])[
                    :, (times_s >= core.start_s) & (times_s < core.end_s)
                ]
            )
        return Scored(*np.hstack(rows))


def _tvar_scores(sound: Signal, settings: Settings, filtered: bool) -> Scored:
    band_limited = sound if filtered else tvar.band_limit(sound, settings=settings.tvar)
    change = tvar.coefficient_change(band_limited, settings=settings.tvar)
    return tvar.change_peaks(change, window_ms=settings.tvar.window_ms)


DETECTORS = {
    "learned": Detector(
        title="Learned",
        threshold_name="crackles.threshold",
        grid=tuple(n / 50 for n in range(1, 50)),
        score_block=lambda sound, _settings, _filtered: learned.score_transients(hear(sound)),
        depends_on=lambda _settings: None,
        confidence=lambda scores, _threshold: scores,
        least_candidate=lambda _threshold: 0.02,
    ),
    "tvar": Detector(
        title="TVAR",
        threshold_name="tvar.threshold",
        grid=tuple(float(f"{value:.2g}") for value in np.geomspace(0.031, 10, 45)),
        score_block=_tvar_scores,
        depends_on=lambda settings: replace(settings.tvar, threshold=1.0),
        confidence=lambda scores, threshold: scores / (scores + threshold),  # a rank, no more
        least_candidate=lambda threshold: 0.7 * threshold,
    ),
}


def detector_of(settings: Settings) -> Detector:
    return DETECTORS[settings.crackles.detector]


def threshold_of(settings: Settings) -> float:
    return float(settings.value(detector_of(settings).threshold_name))
