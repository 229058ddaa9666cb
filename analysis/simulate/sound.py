"""Breath noise that follows a flow, with heart sounds and background noise."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import fft

from analysis.signals import Floats, Signal

Corners = tuple[tuple[float, float], ...]

# Spectra as (Hz, dB) corners. The trachea's drops sharply near 800 Hz (Reyes et al. 2014).
_BREATH = {
    "trachea": ((30, -14), (100, -2), (200, 0), (420, -5), (650, -1), (850, -9), (1100, -24),
                (1400, -22), (2000, -38), (4000, -55)),
    "chest": ((30, -8), (100, 0), (160, -1), (250, -8), (400, -19), (600, -31), (1000, -47),
              (2000, -62), (4000, -70)),
}  # fmt: skip
_BACKGROUND = ((10, 12), (40, 8), (100, 0), (300, -14), (1000, -26), (4000, -32))
_EXPIRATION_GAIN = {"trachea": 1.15, "chest": 0.55}
_LEVEL_AT_ONE_LITRE_A_SECOND = 0.03


@dataclass(frozen=True)
class Colouring:
    """How breathing sounds at one place. Levels in dB are relative to the breath at 1 L/s."""

    breath: Corners
    expiration_gain: float
    background: Corners
    background_db: float
    heart_db: float
    level: float = _LEVEL_AT_ONE_LITRE_A_SECOND  # the breath's SD at 1 L/s, of full scale


def breath_sound(
    flow: Signal,
    *,
    site: str,
    rate_hz: int = 8000,
    exponent: float = 2.4,
    background_db: float = -26.0,
    heart_db: float = -6.0,
    seed: int = 0,
) -> Signal:
    """Sound whose power is k × |flow|^exponent. Levels are relative to the sound at 1 L/s."""
    plain = Colouring(_BREATH[site], _EXPIRATION_GAIN[site], _BACKGROUND, background_db, heart_db)
    return coloured_breath(flow, plain, rate_hz=rate_hz, exponent=exponent, seed=seed)


def coloured_breath(
    flow: Signal, colouring: Colouring, *, rate_hz: int = 8000, exponent: float = 2.4, seed: int = 0
) -> Signal:
    """As `breath_sound`, with any spectra and levels."""
    random = np.random.default_rng(seed)
    count = round(flow.duration_s * rate_hz)
    litres_a_second = np.interp(
        np.arange(count) / rate_hz, flow.times_s - flow.start_s, flow.values
    )
    loudness = np.abs(litres_a_second) ** (exponent / 2)
    loudness *= np.where(litres_a_second < 0, colouring.expiration_gain, 1.0)
    flutter = 1 + 0.12 * coloured_noise(((1, 0), (8, 0), (30, -40)), count, rate_hz, random)
    samples = (
        coloured_noise(colouring.breath, count, rate_hz, random) * loudness * flutter
        + coloured_noise(colouring.background, count, rate_hz, random)
        * 10 ** (colouring.background_db / 20)
        + heart_sounds(count, rate_hz, random) * 10 ** (colouring.heart_db / 20)
    )
    return Signal(samples * colouring.level, rate_hz)


def coloured_noise(
    corners: Corners,
    count: int,
    rate_hz: float,
    random: np.random.Generator,
) -> Floats:
    """Gaussian noise of unit variance whose spectrum runs straight between (Hz, dB) corners."""
    hz, db = np.array(corners).T
    size = fft.next_fast_len(count, real=True)
    frequencies = np.maximum(fft.rfftfreq(size, 1 / rate_hz), 1e-3)
    gain = 10 ** (np.interp(np.log(frequencies), np.log(hz), db) / 20)
    noise = fft.irfft(fft.rfft(random.standard_normal(size)) * gain, size)[:count]
    return np.asarray(noise / noise.std())


def heart_sounds(
    count: int,
    rate_hz: float,
    random: np.random.Generator,
    *,
    beats_a_minute: float = 70.0,
    pitch: float = 1.0,
) -> Floats:
    """A low thud (S1) and a shorter, higher one (S2) for each beat, peaking near 3."""
    samples = np.zeros(count)
    times_s = (np.arange(round(0.14 * rate_hz)) / rate_hz - 0.07) * pitch
    period_s = 60 / beats_a_minute
    beat_s = random.uniform(0, period_s)
    while beat_s < count / rate_hz:
        for delay_s, hz, width_s, peak in ((0, 45, 0.016, 3), (0.36 * period_s, 65, 0.010, 2)):
            thud = np.exp(-0.5 * (times_s / width_s) ** 2) * np.sin(2 * np.pi * hz * times_s)
            add_at(samples, peak * random.lognormal(0, 0.1) * thud, (beat_s + delay_s) * rate_hz)
        beat_s += period_s * random.lognormal(0, 0.03)
    return samples


def add_at(samples: Floats, event: Floats, index: float) -> None:
    """Add an event in place from the nearest sample on, as far as the samples reach."""
    target = samples[round(index) :][: len(event)]
    target += event[: len(target)]
