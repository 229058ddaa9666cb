"""Wheezes as spans with their frequency. Rhonchi and stridor count as wheezes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import ndimage
from scipy.special import expit

from analysis.learned.front import FRAME_RATE_HZ, FREQUENCIES_HZ, Heard
from analysis.learned.networks import WEIGHTS_FOLDER, Network, load_networks
from analysis.learned.tones import BINS, tone_picture
from analysis.settings.crackles import WheezeSettings
from analysis.signals import Signal, Span, runs

_FRAMES_AT_ONCE, _REACH = 512, 12  # the network looks less than _REACH frames to each side
_LOWEST_HZ = 100  # lower tones are the heart or muscles
_AS_PROMINENT = 1.5  # 6.5 dB; an overtone may stand out this much more than its fundamental
_EDGE_SHARE = 0.5  # a wheeze lasts while confidence stays above this share of the threshold


@dataclass(frozen=True)
class Wheeze(Span):
    confidence: float
    frequency_hz: float


@cache
def shipped_networks() -> tuple[Network, ...]:
    return load_networks(WEIGHTS_FOLDER / "wheezes.npz")


def wheeze_confidence(heard: Heard, networks: Sequence[Network] = ()) -> Signal:
    """From 0 to 1, for each frame."""
    # The outer frames are partly mirror image, which splits any tone; and to the network a hum
    # that meets the end of the picture would seem to stop there. So inner frames carry on.
    picture = np.pad(tone_picture(heard)[2:-2], ((_REACH + 2,) * 2, (0, 0), (0, 0)), "symmetric")
    parts = []
    for first in range(0, len(heard.spectra), _FRAMES_AT_ONCE):
        part = picture[first : first + _FRAMES_AT_ONCE + 2 * _REACH]
        live = np.ones((len(part), 1), dtype=np.float32)
        logits = [network.wheezes(part, live) for network in networks or shipped_networks()]
        parts.append(np.mean(logits, axis=0)[_REACH:-_REACH])
    return Signal(expit(np.concatenate(parts)) * heard.audible, FRAME_RATE_HZ)


def mark_wheezes(
    confidence: Signal, heard: Heard, *, settings: WheezeSettings
) -> tuple[Wheeze, ...]:
    wheezes = []
    for first, last in runs(confidence.values >= _EDGE_SHARE * settings.threshold):
        values = confidence.values[first:last]
        start_s = max(0.0, confidence.time(first - 0.5))
        end_s = min(confidence.time(last - 0.5), heard.duration_s)
        if (
            values.max() >= settings.threshold
            and 1000 * (end_s - start_s) >= settings.min_duration_ms
        ):
            wheezes.append(Wheeze(start_s, end_s, float(values.mean()), _pitch(heard, first, last)))
    return tuple(wheeze for wheeze in wheezes if wheeze.frequency_hz >= _LOWEST_HZ)


def _pitch(heard: Heard, first: int, last: int) -> float:
    """The median over frames of the loudest of the peaks that stand out most."""
    spectra = heard.spectra[first:last]
    prominence = spectra - ndimage.uniform_filter1d(spectra, 13, axis=1)
    standing_out = (prominence + 0.25 * (spectra - heard.average[first:last]).clip(max=0))[:, BINS]
    prominent = standing_out >= standing_out.max(axis=1, keepdims=True) - _AS_PROMINENT
    peaks = np.where(prominent, spectra[:, BINS], -np.inf).argmax(axis=1) + BINS.start
    left, top, right = (spectra[np.arange(len(spectra)), peaks + side] for side in (-1, 0, 1))
    between = np.clip(0.5 * (left - right) / np.minimum(left - 2 * top + right, -1e-6), -0.5, 0.5)
    return float(np.quantile((peaks + between) * FREQUENCIES_HZ[1], 0.5, method="nearest"))
