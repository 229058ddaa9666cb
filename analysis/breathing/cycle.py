"""The length of a breath as the time after which the sound repeats itself.

Unlike halving the entropy's frequency, this does not need both phases to be heard.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import ndimage
from scipy import signal as sps

from analysis.breathing.onsets import Onsets
from analysis.breathing.rate import LEAST_BREATHS, Rate, peak_rate, rate_near
from analysis.settings.breathing import RateSettings
from analysis.signals import Floats, Signal, Span, covered, highest_usable_hz, resample

_BAND_EDGES_HZ = (100, 200, 400, 800, 1600)
_SOUND_RATE_HZ, _HOP = 4000, 200


def sound_rate(
    sound: Signal, entropy: Signal, onsets: Onsets, *, site: str | None, settings: RateSettings
) -> Rate:
    """The rate from the sound alone.

    Where both phases are plainly heard, as at the trachea, the published rule follows uneven
    breathing better. It is trusted when it agrees with the spacing of the onsets.
    """
    if not onsets.segments:
        return Rate(None, why_not="no breath phases are heard in it")
    halved = peak_rate(entropy, swings=2, pauses=onsets.pauses, settings=settings)
    if settings.rule == "half_peak":
        return halved
    cycles_s = onsets.times_s[2:] - onsets.times_s[:-2]
    confirmed = (
        halved.bpm is not None
        and len(cycles_s) >= 4
        and np.mean(np.abs(cycles_s * halved.bpm / 60 - 1) < 0.3) >= 0.75
    )
    if confirmed and site == "trachea":
        return halved
    repeated = cycle_rate(sound, entropy, pauses=onsets.pauses, settings=settings)
    return halved if confirmed and site is None and repeated.bpm is None else repeated


def cycle_rate(
    sound: Signal, entropy: Signal, *, pauses: Sequence[Span], settings: RateSettings
) -> Rate:
    """The rate from the autocorrelation of band levels, followed over time on the entropy."""
    levels = _band_levels(sound)
    clock = Signal(levels[0], _SOUND_RATE_HZ / _HOP)
    breathing = np.flatnonzero(~covered(pauses, clock=clock))
    levels = levels[:, breathing[0] : breathing[-1] + 1] if len(breathing) else levels[:, :1]
    count = levels.shape[1]
    levels = levels - levels.mean(axis=1, keepdims=True)
    likeness = np.sum([sps.correlate(band, band)[count - 1 :] for band in levels], axis=0)
    lags, _ = sps.find_peaks(likeness)
    bpm = 60 * clock.rate_hz / lags
    lags = lags[(bpm >= settings.min_bpm) & (bpm <= settings.max_bpm)]
    lags = lags[lags * LEAST_BREATHS <= count]
    if not len(lags) or likeness[lags].max() < settings.min_regularity * likeness[0]:
        return Rate(None, why_not="it shows no regular breathing")
    found = 60 * clock.rate_hz / lags[likeness[lags].argmax()]
    over_time = rate_near(found, entropy, harmonics=(1, 2), pauses=pauses, settings=settings)
    return Rate(float(found), over_time.track)


def _band_levels(sound: Signal) -> Floats:
    samples = resample(sound, _SOUND_RATE_HZ).values
    frequencies, _, power = sps.spectrogram(samples, _SOUND_RATE_HZ, "hann", 2 * _HOP, _HOP)
    bands = [
        power[(frequencies >= low) & (frequencies < 2 * low)].sum(axis=0)
        for low in _BAND_EDGES_HZ[:-1]
        if 2 * low <= highest_usable_hz(sound.rate_hz)
    ]
    levels = np.array([np.log(band + 1e-4 * band.mean() + 1e-30) for band in bands])
    return np.asarray(ndimage.median_filter(levels, (1, 5)))
