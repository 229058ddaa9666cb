"""Respiratory rate over time, as the ridge of a spectrogram (Reyes et al. 2014).

Volume swings once a breath. Entropy swings once a phase, so twice a breath when both are heard.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft
from scipy import signal as sps

from analysis.settings.breathing import RateSettings
from analysis.signals import Floats, Signal, Span, covered, resample_slow
from analysis.spectra import Spectrogram, decibels

_WELCH_SEGMENT_S = 20.0
_MOST_PAUSE_IN_WINDOW = 0.25
LEAST_BREATHS = 2
_BREATHS_IN_WINDOW = 2.4
_UNDER_AN_OCTAVE = 1.4  # to each side; any wider, and one harmonic is taken for the other
_PICTURE_COLUMNS, _FRAMES_AT_ONCE = 600, 2048


@dataclass(frozen=True)
class Rate:
    """Breaths a minute. `track` is NaN in pauses; without a `bpm`, `why_not` gives the reason."""

    bpm: float | None
    track: Signal | None = None
    why_not: str = ""
    confidence: float | None = None
    window_s: float = 0.0
    picture: Spectrogram | None = None  # of the curve whose ridge the track is


def main_frequency(curve: Signal, *, within_hz: tuple[float, float]) -> float:
    """The highest peak of Welch's spectrum in a band; the slope of a slow trend is no peak."""
    segment = min(len(curve), round(_WELCH_SEGMENT_S * curve.rate_hz))
    frequencies, power = sps.welch(
        curve.values, curve.rate_hz, "hamming", segment, nfft=8 * max(segment, 64), detrend="linear"
    )
    in_band = np.flatnonzero((frequencies >= within_hz[0]) & (frequencies <= within_hz[1]))
    peaks = np.intersect1d(sps.find_peaks(power)[0], in_band)
    candidates = peaks if len(peaks) else in_band
    return float(frequencies[candidates[power[candidates].argmax()]])


def peak_rate(
    curve: Signal, *, swings: int, pauses: Sequence[Span], settings: RateSettings
) -> Rate:
    """The published rule, for a curve that swings `swings` times in each breath."""
    slow = resample_slow(curve, settings.curve_rate_hz)
    breathing = slow.values[~covered(pauses, clock=slow)]
    band_hz = (swings * settings.min_bpm / 60, swings * settings.max_bpm / 60)
    if len(breathing) >= slow.rate_hz:
        bpm = 60 * main_frequency(slow.with_values(breathing), within_hz=band_hz) / swings
        if len(breathing) / slow.rate_hz * bpm / 60 >= LEAST_BREATHS:
            expected = Signal(np.array([bpm]), 1 / curve.duration_s, curve.start_s)
            return rate_near(expected, curve, harmonics=(swings,), pauses=pauses, settings=settings)
    return Rate(None, why_not=f"it holds fewer than {LEAST_BREATHS} breaths")


def rate_near(
    expected: Signal,
    curve: Signal,
    *,
    harmonics: Sequence[int],
    pauses: Sequence[Span],
    settings: RateSettings,
) -> Rate:
    """Follow the rate, summing the power at the given multiples of it.

    Each sample of `expected` is the rate to search around until its next, or NaN for no search.
    """
    bpm = float(np.nanmedian(expected.values))
    slow = resample_slow(curve, settings.curve_rate_hz)
    window_s = settings.window_s
    if settings.rule == "cycle":  # the published window cannot resolve slow breathing
        window_s = max(window_s, round(_BREATHS_IN_WINDOW * 60 / bpm))
    window = round(window_s * slow.rate_hz)
    if len(slow) < window:
        return Rate(bpm, window_s=window_s)
    frames, bins = sliding_window_view(slow.values, window), max(settings.bins, window)

    def power_of(rows: slice) -> Floats:
        tapered = sps.detrend(frames[rows], axis=1) * np.hamming(window)
        return np.asarray(np.abs(fft.fft(tapered, bins)) ** 2)

    track = Signal(np.full(len(frames), np.nan), slow.rate_hz, slow.time((window - 1) / 2))
    bpm_per_step = 60 * slow.rate_hz / bins / min(harmonics)
    stretch = (
        ((track.times_s - expected.start_s) * expected.rate_hz)
        .astype(int)
        .clip(0, len(expected) - 1)
    )
    reach = (
        settings.ridge_range if len(harmonics) == 1 else min(settings.ridge_range, _UNDER_AN_OCTAVE)
    )
    for n in np.flatnonzero(np.isfinite(expected.values)):
        low, high = expected.values[n] * reach ** np.array([-1.0, 1.0]) / bpm_per_step
        steps = np.arange(max(1, int(low)), int(high) + 2)
        begin, end = np.searchsorted(stretch, [n, n + 1])
        for first in range(begin, end, _FRAMES_AT_ONCE):
            rows = slice(first, min(first + _FRAMES_AT_ONCE, end))
            power = power_of(rows)
            summed = np.sum([power[:, steps * h // min(harmonics) % bins] for h in harmonics], 0)
            ridge = _ridge(summed, interpolate=settings.interpolate)
            track.values[rows] = (steps[0] + ridge) * bpm_per_step
    paused = sliding_window_view(covered(pauses, clock=slow), window).mean(axis=1)
    track.values[paused > _MOST_PAUSE_IN_WINDOW] = np.nan
    if np.isnan(track.values).all():
        return Rate(bpm, window_s=window_s)
    columns = slice(None, None, -(-len(frames) // _PICTURE_COLUMNS))
    hz, power = fft.fftfreq(bins, 1 / slow.rate_hz)[: bins // 2], power_of(columns)[:, : bins // 2]
    picture = Spectrogram(track.times_s[columns], hz, decibels(power.T / power.max()))
    return Rate(float(np.nanmedian(track.values)), track, window_s=window_s, picture=picture)


def _ridge(power: Floats, *, interpolate: bool) -> Floats:
    """Each row's highest peak, in bins. NaN where that is a ripple beside a peak out of range."""
    ridge = np.full(len(power), np.nan)
    if power.shape[1] < 3:
        return ridge
    left, middle, right = power[:, :-2], power[:, 1:-1], power[:, 2:]
    peaks = np.where((middle > left) & (middle >= right), middle, 0.0)
    rows = np.flatnonzero(peaks.max(axis=1) > 0.25 * power.max(axis=1))
    best = peaks[rows].argmax(axis=1)
    ridge[rows] = best + 1
    if interpolate:
        a, b, c = left[rows, best], middle[rows, best], right[rows, best]
        ridge[rows] += 0.5 * (a - c) / (a - 2 * b + c)
    return ridge
