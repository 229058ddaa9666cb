"""Synthetic crackles, and their insertion into a sound (Olvera-Montes et al., equation 3)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.crackles.marks import Crackle
from analysis.signals import Floats, Signal, Span, band_pass
from analysis.simulate.sound import add_at

_LOCAL_S = 0.025  # the sound's level is taken this far to each side of a crackle
_LEAST_GAP_S = 0.015
_BREATH_BAND_HZ = (100.0, 1000.0)


@dataclass(frozen=True)
class Shape:
    """Initial deflection width and two-cycle duration."""

    kind: str
    idw_ms: float
    two_cycle_ms: float

    def at(self, time_s: float) -> Crackle:
        return Crackle(time_s, 1.0, self.kind, self.idw_ms, self.two_cycle_ms)


FINE = Shape("fine", 0.5, 5.0)
COARSE = Shape("coarse", 1.2, 9.0)


def crackle_wave(idw_ms: float, two_cycle_ms: float, *, rate_hz: float) -> Floats:
    """sin²(π√t) · sin(4π t^a) with peak 1, where `a` puts the first zero crossing at the IDW."""
    share = np.arange(0, 1, 1000 / rate_hz / two_cycle_ms)
    power = np.log(0.25) / np.log(idw_ms / two_cycle_ms)
    wave = np.sin(np.pi * np.sqrt(share)) ** 2 * np.sin(4 * np.pi * share**power)
    return np.asarray(wave / np.abs(wave).max())


def scatter(span: Span, count: int, random: np.random.Generator) -> list[float]:
    """Random onsets in a span, far enough apart not to overlap; fewer if they do not fit."""
    count = min(count, int(span.duration_s / _LEAST_GAP_S))
    slack = np.sort(random.uniform(0, span.duration_s - count * _LEAST_GAP_S, count))
    return [float(t) for t in span.start_s + slack + _LEAST_GAP_S * np.arange(count)]


def insert_crackles(
    sound: Signal, crackles: Sequence[Crackle], *, gain: float | Sequence[float]
) -> Signal:
    """Add crackles whose peak is gain × the local SD of the sound between 100 and 1000 Hz.

    The band keeps rumble, which differs by 40 dB between stethoscopes, from setting their size.
    """
    breath = band_pass(sound, *_BREATH_BAND_HZ)
    samples = sound.values.copy()
    for crackle, factor in zip(crackles, np.broadcast_to(gain, len(crackles)), strict=True):
        idw_ms, two_cycle_ms = (
            crackle.idw_ms or FINE.idw_ms,
            crackle.two_cycle_ms or FINE.two_cycle_ms,
        )
        level = breath.between(crackle.time_s - _LOCAL_S, crackle.time_s + _LOCAL_S).values.std()
        wave = crackle_wave(idw_ms, two_cycle_ms, rate_hz=sound.rate_hz)
        add_at(samples, factor * level * wave, sound.index(crackle.time_s))
    return sound.with_values(samples)
