"""How closely each transient resembles textbook crackles, by matched filters."""

from __future__ import annotations

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import signal as sps

from analysis.learned.front import RATE_HZ, Singles, hear
from analysis.learned.whitening import STEP
from analysis.signals import Floats, Signal
from analysis.simulate.crackles import crackle_wave

_SHAPES_MS = (
    (0.45, 4.5),
    (0.6, 5.5),
    (0.85, 7.0),
    (1.1, 8.5),
    (1.35, 10.0),
    (1.7, 13.0),
)  # IDW, 2CD
_LEAD, _LENGTH = 6, 64  # samples of a template before its onset, and in all
_ONSETS = np.arange(-28, 9)  # tried, in samples from the transient's peak
_SURROUNDINGS = 160


def likeness(white: Singles, peaks: NDArray[np.intp], filters: Floats) -> Singles:
    """For each template at its best onset: the match's size against the surroundings, the share of
    the sound there that it explains, and the onset's distance from the peak."""
    features = np.zeros((len(peaks), 3, len(_SHAPES_MS)), dtype=np.float32)
    padded = np.pad(white, _SURROUNDINGS, mode="reflect")
    stretches = sliding_window_view(padded, 2 * _SURROUNDINGS)
    first = _SURROUNDINGS + _ONSETS[0] - _LEAD
    nearest = (peaks + STEP // 2) // STEP
    for n in np.unique(nearest):
        rows = slice(*np.searchsorted(nearest, [n, n + 1]))
        templates = sps.lfilter(filters[n], 1, _templates())
        templates /= np.linalg.norm(templates, axis=1, keepdims=True)
        windows = sliding_window_view(stretches[peaks[rows]], _LENGTH, axis=1)
        near = windows[:, first : first + len(_ONSETS)]
        match = np.abs(np.ascontiguousarray(near) @ templates.T.astype(np.float32))
        usual = np.abs(np.ascontiguousarray(windows[:, ::7]) @ templates.T.astype(np.float32))
        best, onset = match.max(axis=1), match.argmax(axis=1)
        energy = np.take_along_axis(
            (near[:, :, : _LENGTH * 2 // 3] ** 2).sum(axis=2), onset, axis=1
        )
        features[rows, 0] = 2 * np.log1p(best / (np.median(usual, axis=1) + 0.05)) - 3.5
        features[rows, 1] = 5 * np.minimum(best / np.sqrt(energy + 0.01), 1) - 2.5
        features[rows, 2] = (_ONSETS[onset] + 8) / 10
    return features.reshape(len(peaks), 3 * len(_SHAPES_MS))


@cache
def _templates() -> Floats:
    """Each shape as it sounds after the models' own resampling and rumble filter."""
    fine_hz, templates = 8 * RATE_HZ, []
    for idw_ms, two_cycle_ms in _SHAPES_MS:
        wave = np.pad(crackle_wave(idw_ms, two_cycle_ms, rate_hz=fine_hz), fine_hz // 4)
        templates.append(hear(Signal(wave, fine_hz)).samples[RATE_HZ // 4 - _LEAD :][:_LENGTH])
    return np.array(templates)
