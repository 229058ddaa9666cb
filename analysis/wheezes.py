"""Wheezes as spans with their frequency. Rhonchi and stridor count as wheezes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import ndimage
from scipy.special import expit

from analysis.blocks import blocks, core_of
from analysis.learned.front import FRAME_RATE_HZ, FREQUENCIES_HZ, Heard, hear
from analysis.learned.networks import WEIGHTS_FOLDER, Network, load_networks
from analysis.learned.tones import BINS, tone_picture
from analysis.settings.crackles import WheezeSettings
from analysis.signals import Floats, Signal, Span, runs

_FRAMES_AT_ONCE, _REACH = 512, 12  # the network looks less than _REACH frames to each side
_LOWEST_AT_TRACHEA_HZ = 100  # there lower tones are the pulse; on the chest they are rhonchi
_AS_PROMINENT = 1.5  # 6.5 dB; an overtone may stand out this much more than its fundamental
_EDGE_SHARE = 0.5  # a wheeze lasts while confidence stays above this share of the threshold


@dataclass(frozen=True)
class Wheeze(Span):
    confidence: float
    frequency_hz: float


@cache
def shipped_networks() -> tuple[Network, ...]:
    return load_networks(WEIGHTS_FOLDER / "wheezes.npz")


@dataclass(frozen=True)
class WheezeTrack:
    """For each frame: the confidence from 0 to 1, and the pitch of any wheeze there."""

    confidence: Signal
    pitch_hz: Signal
    duration_s: float


def wheeze_track(sound: Signal, networks: Sequence[Network] = ()) -> WheezeTrack:
    parts = []
    for part, core in blocks(sound):
        heard = hear(part)
        confidence = Signal(_confidence(heard, networks), FRAME_RATE_HZ, part.start_s)
        parts.append(np.array([confidence.values, _pitch_hz(heard)])[:, core_of(confidence, core)])
    confidence, pitch_hz = (Signal(values, FRAME_RATE_HZ) for values in np.hstack(parts))
    return WheezeTrack(confidence, pitch_hz, sound.duration_s)


def _confidence(heard: Heard, networks: Sequence[Network]) -> Floats:
    # The outer frames are partly mirror image, which splits any tone; and to the network a hum
    # that meets the end of the picture would seem to stop there. So inner frames carry on.
    picture = np.pad(tone_picture(heard)[2:-2], ((_REACH + 2,) * 2, (0, 0), (0, 0)), "symmetric")
    parts = []
    for first in range(0, len(heard.spectra), _FRAMES_AT_ONCE):
        part = picture[first : first + _FRAMES_AT_ONCE + 2 * _REACH]
        live = np.ones((len(part), 1), dtype=np.float32)
        logits = [network.wheezes(part, live) for network in networks or shipped_networks()]
        parts.append(np.mean(logits, axis=0)[_REACH:-_REACH])
    return np.asarray(expit(np.concatenate(parts)) * heard.audible)


def _pitch_hz(heard: Heard) -> Floats:
    """The loudest of the peaks that stand out most."""
    spectra = heard.spectra
    prominence = spectra - ndimage.uniform_filter1d(spectra, 13, axis=1)
    standing_out = (prominence + 0.25 * (spectra - heard.average).clip(max=0))[:, BINS]
    prominent = standing_out >= standing_out.max(axis=1, keepdims=True) - _AS_PROMINENT
    peaks = np.where(prominent, spectra[:, BINS], -np.inf).argmax(axis=1) + BINS.start
    left, top, right = (spectra[np.arange(len(spectra)), peaks + side] for side in (-1, 0, 1))
    between = np.clip(0.5 * (left - right) / np.minimum(left - 2 * top + right, -1e-6), -0.5, 0.5)
    return np.asarray((peaks + between) * FREQUENCIES_HZ[1])


def mark_wheezes(
    track: WheezeTrack, *, settings: WheezeSettings, site: str | None = None
) -> tuple[Wheeze, ...]:
    confidence, wheezes = track.confidence, []
    for first, last in runs(confidence.values >= _EDGE_SHARE * settings.threshold):
        values = confidence.values[first:last]
        span = Span(
            max(0.0, confidence.time(first - 0.5)),
            min(confidence.time(last - 0.5), track.duration_s),
        )
        hz = float(np.quantile(track.pitch_hz.values[first:last], 0.5, method="nearest"))
        sure = (
            values.max() >= settings.threshold
            and 1000 * span.duration_s >= settings.min_duration_ms
        )
        if sure and (site != "trachea" or hz >= _LOWEST_AT_TRACHEA_HZ):
            wheezes.append(Wheeze(span.start_s, span.end_s, float(values.mean()), hz))
    return tuple(wheezes)
