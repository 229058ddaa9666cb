"""Whitening by a linear predictor of the slow average spectrum.

It undoes most of a stethoscope's filtering, and sharpens onsets.
"""

from __future__ import annotations

import numpy as np
from scipy import fft, linalg
from scipy import signal as sps

from analysis.learned.front import FREQUENCIES_HZ, HOP, WINDOW, Heard, Singles
from analysis.signals import Floats

_ORDER = 20
_FRAMES = 16
STEP = _FRAMES * HOP  # samples from one filter to the next: half a second
_WINDOW_GAIN = 0.375 * WINDOW * 0.56  # Hann's power, and a geometric mean's share of the true mean


def error_filters(heard: Heard) -> Floats:
    """A row of taps for every STEP samples, scaled so that the average sound gets unit power."""
    average = heard.average[::_FRAMES].astype(np.float64)
    # What our own filters removed at both ends must not be boosted back.
    low, high = np.searchsorted(FREQUENCIES_HZ, (80, 1800))
    average[:, :low] = np.maximum(average[:, :low], average[:, [low]])
    average[:, high:] = np.maximum(average[:, high:], average[:, [high]])
    filters = []
    for r in fft.irfft(np.exp(average))[:, : _ORDER + 1]:
        weights = linalg.solve_toeplitz(r[:-1], r[1:])
        filters.append(np.append(1, -weights) / np.sqrt((r[0] - weights @ r[1:]) / _WINDOW_GAIN))
    return np.array([*filters, filters[-1]])


def whitened(samples: Floats, filters: Floats) -> Singles:
    """The prediction error, fading from each filter to the next."""
    padded = np.pad(samples, (STEP + _ORDER, 2 * STEP))
    fade, white = sps.windows.hann(2 * STEP, sym=False), np.zeros(len(padded))
    for n, taps in enumerate(filters):
        part = padded[n * STEP : (n + 2) * STEP + _ORDER]
        white[n * STEP : (n + 2) * STEP] += np.convolve(part, taps, "valid") * fade
    return white[STEP : STEP + len(samples)].clip(-1e6, 1e6).astype(np.float32)
