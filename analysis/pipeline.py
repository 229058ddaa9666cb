"""The whole analysis of one recording, as a short list of remembered steps."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any, TypeVar

from analysis.breathing.alignment import align
from analysis.breathing.comparison import Comparison, compare
from analysis.breathing.cycle import sound_rate
from analysis.breathing.entropy import shannon_entropy
from analysis.breathing.onsets import Onsets, find_onsets
from analysis.breathing.phases import SITES, Phase, name_by_loudness
from analysis.breathing.rate import Rate
from analysis.breathing.reference import Reference, breathing_from
from analysis.crackles.detectors import detector_of, threshold_of
from analysis.crackles.marks import Crackle, Detection, Scored
from analysis.crackles.measure import measure, measuring_sound
from analysis.crackles.timing import placed
from analysis.errors import InputError
from analysis.fractal import blanket_dimension
from analysis.learned.front import Heard, hear
from analysis.quality import Flaw, find_flaws, quality_warnings
from analysis.settings import Settings
from analysis.signals import Signal, band_pass, check_sound, resample, usable_band
from analysis.wheezes import Wheeze, mark_wheezes, wheeze_confidence

T = TypeVar("T")
_IMPLAUSIBLE_MARKS_PER_S = 40


@dataclass(frozen=True)
class Analysis:
    """What was found. `phases` and `rate` come from the sound alone, whatever the reference."""

    settings: Settings
    site: str | None
    sound: Signal
    filtered: Signal
    band_hz: tuple[float, float]
    entropy: Signal
    onsets: Onsets
    phases: tuple[Phase, ...]
    rate: Rate
    crackles: tuple[Crackle, ...]
    crackle_candidates: tuple[Crackle, ...]
    wheezes: tuple[Wheeze, ...]
    flaws: tuple[Flaw, ...]
    reference: Comparison | None
    warnings: tuple[str, ...]

    @property
    def best_phases(self) -> tuple[Phase, ...]:
        """The reference's phases if there is one, else those estimated from the sound."""
        return self.reference.phases if self.reference else self.phases

    @property
    def breaths(self) -> float | None:
        """How many breaths the recording holds: its breathing time at its rate."""
        bpm = (self.reference and self.reference.rate.bpm) or self.rate.bpm
        breathing_s = self.sound.duration_s - sum(p.duration_s for p in self.onsets.pauses)
        return bpm * breathing_s / 60 if bpm else None


class Analyzer:
    """Analyses one sound again and again, redoing only the steps whose settings changed."""

    def __init__(self, sound: Signal) -> None:
        check_sound(sound)
        self.sound = replace(sound, start_s=0.0)
        self._last: dict[str, tuple[Hashable, Any]] = {}
        self._lock = threading.RLock()

    def run(
        self,
        settings: Settings | None = None,
        *,
        site: str | None = None,
        reference: Reference | None = None,
        offset_s: float | None = None,
    ) -> Analysis:
        settings = settings or Settings()
        if site is not None and site not in SITES:
            raise InputError(f"site must be one of {', '.join(SITES)}; got {site!r}.")
        entropy, onsets = self.entropy(settings), self.onsets(settings)
        rate = self.rate(settings, site)
        if site == "chest":
            phases = name_by_loudness(onsets.segments, entropy)
        else:
            phases = tuple(Phase(span.start_s, span.end_s) for span in onsets.segments)
        detection = self.crackles(settings)
        comparison = self._compare(reference, offset_s, rate, settings) if reference else None
        best_phases = comparison.phases if comparison else phases
        flaws = self._step("flaws", None, lambda: find_flaws(self.sound))
        return Analysis(
            settings=settings,
            site=site,
            sound=self.sound,
            filtered=self.filtered(settings),
            band_hz=self._band(settings),
            entropy=entropy,
            onsets=onsets,
            phases=self._measured("sound", phases, settings),
            rate=rate,
            crackles=placed(detection.crackles, best_phases),
            crackle_candidates=placed(detection.candidates, best_phases),
            wheezes=self.wheezes(settings),
            flaws=flaws,
            reference=comparison,
            warnings=(
                *quality_warnings(flaws, self.sound),
                *self._warnings(settings, rate, detection),
                *(reference.warnings if reference else ()),
                *(comparison.warnings if comparison else ()),
            ),
        )

    def filtered(self, settings: Settings) -> Signal:
        def work() -> Signal:
            working = resample(self.sound, settings.sound.rate_hz)
            return band_pass(working, *self._band(settings), order=settings.sound.order)

        return self._step("filtered", settings.sound, work)

    def entropy(self, settings: Settings) -> Signal:
        return self._step(
            "entropy",
            (settings.sound, settings.entropy),
            lambda: shannon_entropy(self.filtered(settings), settings=settings.entropy),
        )

    def onsets(self, settings: Settings) -> Onsets:
        entropy = self.entropy(settings)
        return self._step(
            "onsets",
            (entropy, settings.onsets),
            lambda: find_onsets(entropy, settings=settings.onsets),
        )

    def rate(self, settings: Settings, site: str | None) -> Rate:
        entropy, onsets = self.entropy(settings), self.onsets(settings)
        return self._step(
            "rate",
            (onsets, site, settings.rate),
            lambda: sound_rate(self.sound, entropy, onsets, site=site, settings=settings.rate),
        )

    def scores(self, settings: Settings) -> Scored:
        detector = detector_of(settings)
        return self._step(
            f"{detector.title} scores",
            detector.depends_on(settings),
            lambda: detector.score(self.sound, settings, False),
        )

    def measuring_sound(self) -> Signal:
        return self._step("measuring sound", None, lambda: measuring_sound(self.sound))

    def crackles(self, settings: Settings) -> Detection:
        detector, threshold = detector_of(settings), threshold_of(settings)
        scored, least = self.scores(settings), detector.least_candidate(threshold)
        kept = scored.scores >= least
        scores, coarse_from_ms = scored.scores[kept], settings.crackles.coarse_from_ms
        measured = self._step(
            "measured",
            (scored, least, coarse_from_ms),
            lambda: measure(
                self.measuring_sound(),
                scored.times_s[kept],
                detector.confidence(scores, threshold),
                source_rate_hz=self.sound.rate_hz,
                coarse_from_ms=coarse_from_ms,
            ),
        )
        marked = scores >= threshold
        return Detection(tuple(compress(measured, marked)), tuple(compress(measured, ~marked)))

    def wheezes(self, settings: Settings) -> tuple[Wheeze, ...]:
        heard: Heard = self._step("heard", None, lambda: hear(self.sound))
        confidence = self._step("wheeze confidence", None, lambda: wheeze_confidence(heard))
        return mark_wheezes(confidence, heard, settings=settings.wheezes)

    def _compare(
        self, reference: Reference, offset_s: float | None, rate: Rate, settings: Settings
    ) -> Comparison:
        if offset_s is not None and not math.isfinite(offset_s):
            raise InputError(f"The offset must be a number of seconds; got {offset_s}.")
        entropy, limit_s = self.entropy(settings), settings.reference.max_offset_s
        breathing = self._step(
            "breathing",
            (reference, settings.reference),
            lambda: breathing_from(reference, settings=settings.reference),
        )
        offset = (
            offset_s
            if offset_s is not None
            else self._step(
                "alignment",
                (breathing.flow, entropy),
                lambda: align(breathing.flow, entropy, max_offset_s=limit_s),
            )
        )
        comparison = compare(
            breathing,
            offset=offset,
            entropy=entropy,
            onsets_s=self.onsets(settings).times_s,
            rate=rate,
            duration_s=self.sound.duration_s,
            settings=settings,
        )
        return replace(comparison, phases=self._measured("reference", comparison.phases, settings))

    def _measured(
        self, whose: str, phases: Sequence[Phase], settings: Settings
    ) -> tuple[Phase, ...]:
        filtered = self.filtered(settings)

        def with_dimension(phase: Phase) -> Phase:
            samples = filtered.between(phase.start_s, phase.end_s).values
            dimension = blanket_dimension(samples, settings=settings.fractal)
            return replace(phase, fractal_dimension=dimension)

        key = (filtered, tuple(phases), settings.fractal)
        return self._step(f"{whose} dimensions", key, lambda: tuple(map(with_dimension, phases)))

    def _band(self, settings: Settings) -> tuple[float, float]:
        rate_hz = min(self.sound.rate_hz, settings.sound.rate_hz)
        return usable_band(settings.sound.low_hz, settings.sound.high_hz, rate_hz=rate_hz)

    def _warnings(self, settings: Settings, rate: Rate, detection: Detection) -> list[str]:
        warnings = []
        if (top_hz := self._band(settings)[1]) < settings.sound.high_hz:
            warnings.append(
                f"The sampling rate holds no sound up to {settings.sound.high_hz:g} Hz, "
                f"so the filter ends at {top_hz:g} Hz."
            )
        if rate.bpm is None:
            warnings.append(f"The respiratory rate cannot be told from the sound: {rate.why_not}.")
        if len(detection.crackles) > _IMPLAUSIBLE_MARKS_PER_S * self.sound.duration_s:
            warnings.append(
                "At this threshold the detector marks ordinary breath sound. "
                "Its marks are not a count of crackles."
            )
        return warnings

    def _step(self, name: str, inputs: Hashable, work: Callable[[], T]) -> T:
        with self._lock:
            if name not in self._last or self._last[name][0] != inputs:
                self._last[name] = (inputs, work())
            result: T = self._last[name][1]
            return result


def analyze(
    sound: Signal,
    settings: Settings | None = None,
    *,
    site: str | None = None,
    reference: Reference | None = None,
    offset_s: float | None = None,
) -> Analysis:
    """Analyse a sound, and compare it with a reference aligned by itself or by `offset_s`."""
    return Analyzer(sound).run(settings, site=site, reference=reference, offset_s=offset_s)
