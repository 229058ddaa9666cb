"""Crackles as abrupt changes in a time-varying autoregressive model (Olvera-Montes et al.).

The model is s[n] = -Σ a_k[n] s[n-k] + v[n], fitted by recursive least squares (RLS).
"""

from __future__ import annotations

import numpy as np
from scipy import signal as sps

from analysis.compiled import compiled
from analysis.crackles.marks import Scored
from analysis.settings.crackles import TvarSettings
from analysis.signals import Floats, Signal, resample, runs, usable_band

INITIAL_GAIN = 1000.0  # RLS starts from P = this × identity, on sound scaled to unit power
_SILENT_POWER = 1e-14
_SETTLE_MEMORIES = 10  # in units of 1 / (1 - λ) samples


def band_limit(sound: Signal, *, settings: TvarSettings) -> Signal:
    """Resample and band-pass with a linear-phase FIR filter whose delay is removed."""
    rate_hz = min(sound.rate_hz, settings.rate_hz)
    band = usable_band(settings.low_hz, settings.high_hz, rate_hz=rate_hz)
    taps = sps.firwin(settings.fir_order | 1, band, pass_zero=False, fs=settings.rate_hz)
    taps -= taps.mean()  # no leak at 0 Hz, so that digital silence stays silent
    working = resample(sound.with_values(sound.values - sound.values.mean()), settings.rate_hz)
    return working.with_values(sps.oaconvolve(working.values, taps, "same"))


def coefficient_tracks(filtered: Signal, *, settings: TvarSettings) -> Floats:
    """The coefficients a_1 … a_M at each sample, one row a sample."""
    return _rls(_unit_power(filtered.values), settings.order, settings.forgetting, True)[1]


def coefficient_change(filtered: Signal, *, settings: TvarSettings) -> Signal:
    """The detection statistic Σ |a_k[n] - a_k[n-1]|; zero while the model is still settling."""
    samples = _unit_power(filtered.values)
    change, _ = _rls(samples, settings.order, settings.forgetting, False)
    # The filter rings where the recording, or digital silence in it, starts and stops.
    ringing = settings.fir_order // 2
    change[:ringing] = change[-ringing:] = 0
    for first, last in runs(samples**2 < _SILENT_POWER):
        if last - first > settings.order:
            change[max(0, first - 3 * ringing) : last + 3 * ringing] = 0
    return filtered.with_values(change)


def change_peaks(change: Signal, *, window_ms: float) -> Scored:
    """The statistic's largest peaks, at least a window apart."""
    distance = max(1, round(window_ms / 1000 * change.rate_hz))
    peaks, _ = sps.find_peaks(change.values, distance=distance)
    return Scored(change.start_s + peaks / change.rate_hz, change.values[peaks])


def _unit_power(samples: Floats) -> Floats:
    return np.asarray(samples / (np.sqrt(np.mean(samples**2)) or 1.0))


@compiled()
def _rls(
    samples: Floats, order: int, forgetting: float, keep_tracks: bool
) -> tuple[Floats, Floats]:
    change = np.zeros(len(samples))
    tracks = np.zeros((len(samples) if keep_tracks else 0, order))
    weights, past, spread = np.zeros(order), np.zeros(order), np.zeros(order)
    inverse = np.eye(order) * INITIAL_GAIN
    settle = int(_SETTLE_MEMORIES / (1 - forgetting))
    settled_at = settle
    for n in range(len(samples)):
        power, error, denominator = 0.0, samples[n], forgetting
        for i in range(order):
            total = 0.0
            for j in range(order):
                total += inverse[i, j] * past[j]
            spread[i] = total
            denominator += total * past[i]
            error -= weights[i] * past[i]
            power += past[i] * past[i]
        # With no signal, or a pure tone, P grows without bound: start again instead.
        if power < _SILENT_POWER or denominator < forgetting or not inverse[0, 0] < 1e18:
            inverse[:] = 0.0
            for i in range(order):
                inverse[i, i] = INITIAL_GAIN
            settled_at = n + settle
        else:
            moved = 0.0
            for i in range(order):
                gain = spread[i] / denominator
                weights[i] += gain * error
                moved += abs(gain * error)
                for j in range(i + 1):  # one triangle, mirrored, so that P stays symmetric
                    inverse[i, j] = inverse[j, i] = (inverse[i, j] - gain * spread[j]) / forgetting
            if n >= settled_at:
                change[n] = moved
        for i in range(order - 1, 0, -1):
            past[i] = past[i - 1]
        past[0] = samples[n]
        if keep_tracks:
            for i in range(order):
                tracks[n, i] = -weights[i]
    return change, tracks
