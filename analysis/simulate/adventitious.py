"""Wheezes, and the sounds that imitate crackles and wheezes. Each has unit SD unless it says so."""

from __future__ import annotations

import numpy as np
from scipy import signal as sps

from analysis.signals import Floats
from analysis.simulate.sound import coloured_noise


def wheeze(
    duration_s: float,
    hz: float,
    *,
    rate_hz: float,
    random: np.random.Generator,
    overtone: float = 0.2,
) -> Floats:
    """A tone that glides and wavers around `hz`, with an overtone of the given relative size."""
    share = np.linspace(0, 1, round(duration_s * rate_hz))
    glide = random.uniform(-0.15, 0.15) * (share - 0.5) + random.uniform(0, 0.08) * np.sin(
        np.pi * share
    )
    waver = 0.01 * coloured_noise(((1, 0), (15, 0), (40, -50)), len(share), rate_hz, random)
    turns = 2 * np.pi * np.cumsum(hz * (1 + glide - glide.mean() + waver)) / rate_hz
    tone = np.sin(turns) + (overtone if 4.5 * hz < rate_hz else 0) * np.sin(2 * turns)
    return _unit(tone * sps.windows.tukey(len(share), 0.4))


def voice(
    duration_s: float, pitch_hz: float, *, rate_hz: float, random: np.random.Generator
) -> Floats:
    """Glottal pulses through two formants, in syllables: speech at 80-250 Hz, crying above."""
    count = round(duration_s * rate_hz)
    slow = ((0.5, 0), (3, 0), (8, -50))
    pitch = pitch_hz * np.exp(0.1 * coloured_noise(slow, count, rate_hz, random))
    turns = 2 * np.pi * np.cumsum(pitch) / rate_hz
    harmonics = np.arange(1, int(0.45 * rate_hz / pitch.max()) + 1)[:, None]
    sound = (np.cos(harmonics * turns) / harmonics**0.7).sum(axis=0)
    for hz in (random.uniform(300, 800), random.uniform(900, 1700)):
        sound = sound + 3 * sps.lfilter(*sps.iirpeak(hz, 5, fs=rate_hz), sound)
    syllables = np.clip(coloured_noise(slow, count, rate_hz, random) + 1, 0, 1.5)
    return _unit(sound * syllables * sps.windows.tukey(count, 0.2))


def snore(duration_s: float, *, rate_hz: float, random: np.random.Generator) -> Floats:
    """A flapping airway: thumps like crackles, but evenly spaced, 25 to 90 a second."""
    count = round(duration_s * rate_hz)
    waver = coloured_noise(((0.5, 0), (4, 0), (12, -50)), count, rate_hz, random)
    beats = np.cumsum(random.uniform(25, 90) * np.exp(0.08 * waver)) / rate_hz
    sound = np.diff(np.floor(beats), prepend=0) * random.lognormal(0, 0.2, count)
    sound = sps.lfilter(
        *sps.iirpeak(random.uniform(120, 600), random.uniform(1, 4), fs=rate_hz), sound
    )
    sound = sps.sosfilt(sps.butter(2, random.uniform(400, 1500), fs=rate_hz, output="sos"), sound)
    return _unit(sound * sps.windows.tukey(count, 0.5))


def rubbing(duration_s: float, *, rate_hz: float, random: np.random.Generator) -> Floats:
    """Skin or cloth moving under the sensor: rough, wide-band noise with a deep rumble."""
    count = round(duration_s * rate_hz)
    spectrum = ((20, 0), (100, -random.uniform(0, 12)), (2000, -random.uniform(15, 40)))
    roughness = coloured_noise(((5, 0), (60, -5), (150, -40)), count, rate_hz, random)
    noise = coloured_noise(spectrum, count, rate_hz, random)
    return _unit(noise * np.exp(random.uniform(0.5, 1) * roughness) * sps.windows.tukey(count, 0.3))


def click(*, rate_hz: float, random: np.random.Generator) -> Floats:
    """With peak 1: an electrical spike, a pop, a tick of noise, or a knock that rings on."""
    times_s = np.arange(round(0.08 * rate_hz)) / rate_hz
    kind = random.integers(4)
    if kind == 0:
        sound = (times_s <= random.uniform(0, 0.0005)).astype(float)
    elif kind == 1:
        sound = np.exp(-times_s / random.uniform(0.0003, 0.01))
    elif kind == 2:
        sound = random.standard_normal(len(times_s)) * np.exp(-times_s / random.uniform(3e-4, 3e-3))
    else:
        hz = np.exp(random.uniform(np.log(50), np.log(1700)))
        sound = np.sin(2 * np.pi * hz * times_s) * np.exp(-times_s / random.uniform(0.008, 0.02))
    return np.asarray(random.choice([-1, 1]) * sound / np.abs(sound).max())


def _unit(sound: Floats) -> Floats:
    return np.asarray(sound / (sound.std() or 1.0))
