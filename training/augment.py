"""Vary a real recording: another pace, stethoscope and noise, imitators, and inserted findings."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import signal as sps

from analysis.labels import LabelledBreath
from analysis.learned.front import RATE_HZ
from analysis.signals import Floats, Signal, Span, band_pass, resample
from analysis.simulate import adventitious
from analysis.simulate.crackles import Shape, insert_crackles, scatter
from analysis.simulate.sound import add_at, coloured_noise, heart_sounds
from training.corpus import Entry

Random = np.random.Generator
_RATE_HZ = 2 * RATE_HZ
_INSERT_SHARE = {"crackles": 0.3, "wheezes": 0.12}


@dataclass(frozen=True)
class Varied:
    """`inserted` is None if nothing was: then the breaths' labels still hold."""

    sound: Signal
    breaths: tuple[LabelledBreath, ...]
    inserted: tuple[Span, ...] | None = None


def vary(entry: Entry, finding: str, random: Random) -> Varied:
    original = entry.sound()
    pace = _log_uniform(random, 0.85, 1.18)
    sound = resample(replace(original, rate_hz=original.rate_hz * pace), _RATE_HZ)
    breaths = tuple(
        replace(b, start_s=b.start_s / pace, end_s=b.end_s / pace) for b in entry.breaths
    )
    level = float(band_pass(sound, 100, 1000).values.std())
    if sound.duration_s > 1.5:
        sound = _with_imitators(sound, level, finding, random)
    insert = entry.is_free_of(finding) and sound.duration_s > 1.5
    insert &= random.random() < _INSERT_SHARE[finding]
    through_stethoscope = random.random() < 0.5
    if not through_stethoscope:
        sound = _other_stethoscope(sound, random)
    inserted = None
    if insert and finding == "crackles":
        sound, inserted = _with_crackles(sound, random, muffled=through_stethoscope)
    elif insert:
        sound, inserted = _with_wheezes(sound, level, random)
    if through_stethoscope:
        sound = _other_stethoscope(sound, random)
    if sound.duration_s > 1.5 and random.random() < 0.3:
        for _ in range(random.integers(1, 2 + int(sound.duration_s))):
            click = adventitious.click(rate_hz=_RATE_HZ, random=random)
            add_at(
                sound.values,
                level * _log_uniform(random, 1, 30) * click,
                int(random.integers(len(sound))),
            )
    return Varied(sound, breaths, inserted)


def _log_uniform(random: Random, low: float, high: float) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def _other_stethoscope(sound: Signal, random: Random) -> Signal:
    samples = sound.values
    if random.random() < 0.25:
        return sound
    for _ in range(random.integers(3)):
        resonance = sps.iirpeak(_log_uniform(random, 80, 1500), random.uniform(0.7, 3), fs=_RATE_HZ)
        samples = samples + random.uniform(-0.7, 3) * sps.lfilter(*resonance, samples)
    for kind, low_hz, high_hz in (("low", 500, 2500), ("high", 40, 200)):
        if random.random() < 0.4:
            edge_hz = _log_uniform(random, low_hz, high_hz)
            sections = sps.butter(random.integers(1, 5), edge_hz, kind, fs=_RATE_HZ, output="sos")
            samples = sps.sosfilt(sections, samples)
    if random.random() < 0.6:
        level = band_pass(sound.with_values(samples), 100, 1000).values.std()
        hiss = coloured_noise(
            ((100, 0), (4000, -random.uniform(0, 30))), len(samples), _RATE_HZ, random
        )
        samples = samples + level * 10 ** (-random.uniform(18, 55) / 20) * hiss
    return sound.with_values(samples)


def _with_imitators(sound: Signal, level: float, finding: str, random: Random) -> Signal:
    samples = sound.values.copy()
    if random.random() < 0.2:
        heart = heart_sounds(
            len(samples),
            _RATE_HZ,
            random,
            beats_a_minute=random.uniform(55, 150),
            pitch=_log_uniform(random, 0.8, 2.5),
        )
        samples += level * _log_uniform(random, 0.5, 6) * heart
    if random.random() < 0.15:  # a hum that never stops is no wheeze
        pitch_hz = random.choice([50, 60, _log_uniform(random, 40, 400)])
        for harmonic in random.choice(np.arange(1, 10), random.integers(1, 5), replace=False):
            size = level * _log_uniform(random, 0.05, 1.5)
            samples += size * np.sin(2 * np.pi * harmonic * pitch_hz * sound.times_s)
    for _ in range(random.poisson(0.07 * sound.duration_s)):
        length_s, kind = random.uniform(0.15, 1.2), random.random()
        if kind < 0.4:
            event = adventitious.rubbing(length_s, rate_hz=_RATE_HZ, random=random)
        elif kind < 0.7 and finding == "crackles":  # a snore-like rhonchus counts as a wheeze
            event = adventitious.snore(length_s, rate_hz=_RATE_HZ, random=random)
        else:
            pitch_hz = _log_uniform(random, 75, 550 if finding == "crackles" else 450)
            event = adventitious.voice(length_s, pitch_hz, rate_hz=_RATE_HZ, random=random)
        add_at(
            samples,
            level * _log_uniform(random, 0.5, 6) * event,
            int(random.integers(len(samples))),
        )
    return sound.with_values(samples)


def _with_crackles(
    sound: Signal, random: Random, *, muffled: bool
) -> tuple[Signal, tuple[Span, ...]]:
    """Showers of crackles and lone ones, as the formula gives them or dulled by the chest wall."""
    onsets_s: list[float] = []
    start_s = random.uniform(0.05, 1)
    while start_s < sound.duration_s - 0.1:
        span = Span(start_s, min(start_s + random.uniform(0.15, 1.2), sound.duration_s - 0.05))
        onsets_s += scatter(span, int(_log_uniform(random, 1, 15)), random)
        start_s = span.end_s + random.uniform(0.05, 1.5)
    crackles = []
    for onset_s in onsets_s:
        two_cycle_ms = _log_uniform(random, 4, 18 if muffled else 13)
        idw_ms = two_cycle_ms * random.uniform(0.085, 0.18)
        crackles.append(Shape("", idw_ms, two_cycle_ms).at(sound.time(sound.index(onset_s))))
    usual_gain = _log_uniform(random, 3.5, 9) if muffled else _log_uniform(random, 2, 7)
    if random.random() < 0.15:
        usual_gain *= _log_uniform(random, 2, 10)
    gains = usual_gain * random.lognormal(0, 0.25, len(crackles)) * random.choice([-1, 1])
    added: Floats = insert_crackles(sound, crackles, gain=list(gains)).values - sound.values
    if muffled and random.random() < 0.6:
        added = sps.sosfilt(
            sps.butter(3, random.uniform(450, 1300), fs=_RATE_HZ, output="sos"), added
        )
    return sound.with_values(sound.values + added), tuple(
        Span(c.time_s, c.time_s) for c in crackles
    )


def _with_wheezes(sound: Signal, level: float, random: Random) -> tuple[Signal, tuple[Span, ...]]:
    samples, spans = sound.values.copy(), []
    usual_hz, start_s = _log_uniform(random, 130, 1000), random.uniform(0, 1)
    while start_s < sound.duration_s - 0.3:
        length_s = min(_log_uniform(random, 0.2, 1.5), sound.duration_s - start_s)
        hz = usual_hz * random.lognormal(0, 0.1)
        tone = adventitious.wheeze(
            length_s, hz, rate_hz=_RATE_HZ, random=random, overtone=random.uniform(0, 0.4)
        )
        nearby = band_pass(
            sound.between(start_s, start_s + length_s), 0.7 * hz, 1.4 * hz
        ).values.std()
        size = max(nearby, 0.05 * level) * _log_uniform(random, 1, 8)
        add_at(samples, size * tone, sound.index(start_s))
        spans.append(Span(start_s, start_s + length_s))
        start_s += length_s + random.uniform(0.7, 3)
    return sound.with_values(samples), tuple(spans)
