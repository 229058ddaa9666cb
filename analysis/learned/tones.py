"""The picture in which the wheeze model looks for tones."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from analysis.learned.front import Heard, Singles

BINS = slice(4, 100)  # 62 to 1550 Hz


def tone_picture(heard: Heard) -> Singles:
    """By time and frequency: the rise over the slow average, and over neighbouring frequencies.

    A steady hum is part of the average, so it shows in neither.
    """
    rise = np.logaddexp(heard.spectra - heard.average, -1.0).clip(max=14)
    # In a lone breath the wheeze itself shapes the average, so the picture also has it smoothed.
    plain = np.logaddexp(heard.spectra - ndimage.uniform_filter1d(heard.average, 13, axis=1), -1.0)
    peaks = plain - ndimage.uniform_filter1d(plain, 13, axis=1)
    return np.stack([0.4 * rise[:, BINS], 0.7 * peaks[:, BINS]], axis=2).astype(np.float32)
