"""Candidate crackles: every brief rise over the surrounding sound, with its shape.

Times here are milliseconds, as array indices.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import ndimage
from scipy import signal as sps

from analysis.learned.front import FREQUENCIES_HZ, HOP, RATE_HZ, Heard, Singles
from analysis.learned.templates import likeness
from analysis.learned.whitening import error_filters, whitened

_PER_MS = RATE_HZ // 1000
_FRAME_MS = HOP // _PER_MS
_BANDS = ((130, 16), (230, 12), (350, 10), (500, 8), (700, 6), (950, 5), (1250, 4), (1600, 3.5))
_BAND_GROUPS = ((0, 3), (2, 5), (4, 8))
_BANK_LENGTH = 65
_BACKGROUND_STEP_MS, _BACKGROUND_STEPS = 4, 31
_LEAST_RISE = 5.0  # in power, over the background's median
_LEAST_GAP_MS = 6
_AROUND_MS = np.array(
    [-40, -28, -20, -14, -10, -7, -5, -3, -2, -1, 0, 1, 2, 3, 5, 7, 10, 14, 20, 28, 40]
)
_WAVE = np.arange(-20, 36)  # samples around the peak
_COARSE_EDGES_HZ = np.geomspace(60, 1850, 21)
_EDGE_MS = 12


@dataclass(frozen=True, eq=False)
class Transients:
    """`shapes` has a row for each candidate, and `frames` one for each frame of the sound."""

    peaks_ms: NDArray[np.intp]
    shapes: Singles
    frames: Singles

    @property
    def frame_of(self) -> NDArray[np.intp]:
        return np.minimum((self.peaks_ms + _FRAME_MS // 2) // _FRAME_MS, len(self.frames) - 1)


def find_transients(heard: Heard) -> Transients:
    predictors = error_filters(heard)
    white = whitened(heard.samples, predictors)
    power = _band_power(white)
    background = _background(power)
    rise = power / background
    groups = [rise[:, first:last].mean(axis=1) for first, last in _BAND_GROUPS]
    salience = np.max([*groups, 0.6 * rise[:, -1]], axis=0)
    # Where sound starts out of digital silence, or the recording ends, there is a step.
    silent = ndimage.maximum_filter1d(~heard.audible, 5)
    salience[np.repeat(silent, _FRAME_MS)[: len(salience)]] = 0
    salience[:_EDGE_MS] = salience[-_EDGE_MS:] = 0
    peaks, _ = sps.find_peaks(salience, height=_LEAST_RISE, distance=_LEAST_GAP_MS)
    levels = np.log(rise + 0.5)
    around = levels[np.clip(peaks[:, None] + _AROUND_MS, 0, len(levels) - 1)]
    shapes = [
        0.6 * around.reshape(len(peaks), len(_AROUND_MS) * levels.shape[1]) - 0.4,
        0.4 * np.log(background[peaks]).clip(-6, 10),
        _waves(white, peaks),
        likeness(white, _PER_MS * peaks, predictors),
    ]
    return Transients(peaks, np.hstack(shapes).astype(np.float32), _frames(heard, levels))


def _filter_bank() -> Singles:
    """Cosine and sine atoms of unit energy for each band, as columns."""
    times_ms = (np.arange(_BANK_LENGTH) - _BANK_LENGTH // 2) / _PER_MS
    atoms = []
    for hz, length_ms in _BANDS:
        taper = np.cos(np.pi * np.clip(times_ms / length_ms, -0.5, 0.5)) ** 2
        atoms.append(taper / np.linalg.norm(taper) * np.exp(2j * np.pi * hz * times_ms / 1000))
    return np.vstack([np.real(atoms), np.imag(atoms)]).T.astype(np.float32)


def _band_power(white: Singles) -> Singles:
    """Power each millisecond, in each band and last in all of them together."""
    frames = sliding_window_view(np.pad(white, _BANK_LENGTH // 2), _BANK_LENGTH)[::_PER_MS]
    parts = (np.ascontiguousarray(frames) @ _filter_bank()) ** 2
    whole = np.convolve(white**2, np.array([1, 2, 2, 2, 1], dtype=np.float32) / 8, "same")
    return np.column_stack([parts[:, : len(_BANDS)] + parts[:, len(_BANDS) :], whole[::_PER_MS]])


def _background(power: Singles) -> Singles:
    """Each band's running median, which dense crackles hardly raise."""
    steps = np.ascontiguousarray(power[::_BACKGROUND_STEP_MS].T)
    medians = np.array([ndimage.median_filter(row, _BACKGROUND_STEPS) for row in steps])
    smooth = ndimage.uniform_filter1d(medians, 9).clip(min=0) + 0.01
    return np.asarray(np.repeat(smooth.T, _BACKGROUND_STEP_MS, axis=0)[: len(power)])


def _waves(white: Singles, peaks_ms: NDArray[np.intp]) -> Singles:
    """The whitened waveform around each peak, at unit height and with its tallest swing upward."""
    waves = white[np.clip(_PER_MS * peaks_ms[:, None] + _WAVE, 0, len(white) - 1)]
    tallest = np.take_along_axis(waves, np.abs(waves).argmax(axis=1, keepdims=True), axis=1)
    return np.asarray(1.5 * waves / np.where(tallest == 0, 1, tallest))


def _frames(heard: Heard, levels: Singles) -> Singles:
    """For each frame, the coarse spectrum against its average, and each band's spikiness."""
    edges = np.unique(np.searchsorted(FREQUENCIES_HZ, _COARSE_EDGES_HZ))
    relative = np.exp((heard.spectra - heard.average).clip(-12, 30))
    coarse = np.log(np.add.reduceat(relative, edges, axis=1)[:, :-1] / np.diff(edges))
    count = len(coarse)
    padded = np.pad(levels, ((_FRAME_MS // 2, _FRAME_MS), (0, 0)))[: count * _FRAME_MS]
    by_frame = padded.reshape(count, _FRAME_MS, -1)
    features = [
        0.4 * coarse.clip(-5, 10),
        0.7 * by_frame.max(axis=1) - 1.2,
        2 * by_frame.std(axis=1) - 1,
    ]
    return np.hstack(features).astype(np.float32)
