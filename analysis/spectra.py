"""Spectrograms, and the spectrum and spectral descriptors of a stretch of sound.

Levels are dB relative to full scale, per Hz. librosa is imported only where it is used, because
its first use compiles for several seconds.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft
from scipy import signal as sps

from analysis.signals import Floats, Signal, resample

_FLOOR = 1e-20
_MEL_BANDS = 64
_FRAMES_AT_ONCE, _SAMPLES_AT_ONCE = 4096, 2**23
_SPECTRUM_WINDOW_S = 0.05


@dataclass(frozen=True, eq=False)
class Spectrogram:
    """`levels_db` has one row a frequency and one column a time."""

    times_s: Floats
    frequencies_hz: Floats
    levels_db: Floats


@dataclass(frozen=True, eq=False)
class Spectrum:
    frequencies_hz: Floats
    power: Floats

    @property
    def levels_db(self) -> Floats:
        return decibels(self.power)


@dataclass(frozen=True)
class Descriptors:
    """Of the power spectrum in a band. Flatness is 0 for a tone and 1 for white noise."""

    level_db: float
    peak_hz: float
    centroid_hz: float
    bandwidth_hz: float
    median_hz: float
    rolloff_95_hz: float
    flatness: float


def decibels(power: Floats) -> Floats:
    return np.asarray(10 * np.log10(np.maximum(power, _FLOOR)))


def spectrogram(
    sound: Signal, *, window_ms: float, top_hz: float, mel: bool = False, columns: int = 1200
) -> Spectrogram:
    """A Hamming spectrogram of at most `columns` columns, each the maximum of the frames in it."""
    if len(sound) > _SAMPLES_AT_ONCE and columns > 1:
        half = len(sound) * (columns // 2) // columns
        early, late = (
            spectrogram(part, window_ms=window_ms, top_hz=top_hz, mel=mel, columns=count)
            for part, count in (
                (sound.part(0, half), columns // 2),
                (sound.part(half, len(sound)), columns - columns // 2),
            )
        )
        return Spectrogram(
            np.hstack([early.times_s, late.times_s]),
            early.frequencies_hz,
            np.hstack([early.levels_db, late.levels_db]),
        )
    sound = resample(sound, min(sound.rate_hz, 2.2 * top_hz))
    window = min(max(8, round(window_ms / 1000 * sound.rate_hz)), len(sound))
    size = max(512 if mel else 256, window)
    hop = int(np.clip(len(sound) // columns, 1, max(1, window // 2)))
    frames = sliding_window_view(sound.values, window)[::hop]
    pooled = -(-len(frames) // columns)
    taper = np.hamming(window)
    block = pooled * max(1, _FRAMES_AT_ONCE // pooled)
    parts = []
    for first in range(0, len(frames), block):
        power = np.abs(fft.rfft(frames[first : first + block] * taper, size)) ** 2
        parts.append(np.maximum.reduceat(power, np.arange(0, len(power), pooled)))
    power = np.concatenate(parts).T * 2 / (sound.rate_hz * (taper @ taper))
    centres = np.arange(power.shape[1]) * pooled * hop + ((pooled - 1) * hop + window - 1) / 2
    frequencies = fft.rfftfreq(size, 1 / sound.rate_hz)
    top_hz = min(top_hz, sound.rate_hz / 2)
    if mel:
        frequencies, power = _on_mel_scale(power, sound.rate_hz, size, top_hz)
    shown = frequencies <= top_hz
    times_s = np.asarray(sound.start_s + centres / sound.rate_hz)
    return Spectrogram(times_s, frequencies[shown], decibels(power[shown]))


def _on_mel_scale(power: Floats, rate_hz: float, size: int, top_hz: float) -> tuple[Floats, Floats]:
    import librosa

    # The HTK scale: the other is linear up to 1 kHz, where most breath sound lies.
    bank = librosa.filters.mel(
        sr=rate_hz, n_fft=size, n_mels=_MEL_BANDS, fmax=top_hz, htk=True, norm=1
    )
    return librosa.mel_frequencies(_MEL_BANDS + 2, fmax=top_hz, htk=True)[1:-1], bank @ power


def spectrum(sound: Signal) -> Spectrum:
    """Welch's power spectral density, on the same frequencies whatever the length."""
    window = round(_SPECTRUM_WINDOW_S * sound.rate_hz)
    segment = min(window, len(sound))
    return Spectrum(*sps.welch(sound.values, sound.rate_hz, "hann", segment, nfft=2 * window))


def descriptors(of: Spectrum, *, low_hz: float, high_hz: float) -> Descriptors:
    import librosa

    inside = (of.frequencies_hz >= low_hz) & (of.frequencies_hz <= high_hz)
    frequencies, power = of.frequencies_hz[inside], np.maximum(of.power[inside], _FLOOR)
    column = (power / power.max())[:, None]

    def rolloff(share: float) -> float:
        found = librosa.feature.spectral_rolloff(S=column, freq=frequencies, roll_percent=share)
        return float(found.item())

    return Descriptors(
        level_db=float(decibels(power.sum() * of.frequencies_hz[1])),
        peak_hz=float(frequencies[power.argmax()]),
        centroid_hz=librosa.feature.spectral_centroid(S=column, freq=frequencies).item(),
        bandwidth_hz=librosa.feature.spectral_bandwidth(S=column, freq=frequencies).item(),
        median_hz=rolloff(0.5),
        rolloff_95_hz=rolloff(0.95),
        flatness=librosa.feature.spectral_flatness(S=column, power=1.0).item(),
    )
