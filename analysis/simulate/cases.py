"""The simulated cases that ship as samples."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from analysis.breathing.phases import INSPIRATION
from analysis.crackles.marks import Crackle
from analysis.signals import Signal, Span
from analysis.simulate import flow
from analysis.simulate.crackles import FINE, Shape, insert_crackles, scatter
from analysis.simulate.sound import breath_sound


@dataclass(frozen=True)
class Case:
    """A sound and its truth. With `offset_s`, the flow is also a reference, started late."""

    key: str
    title: str
    description: str
    site: str
    sound: Signal
    pattern: flow.Pattern
    crackles: tuple[Crackle, ...] = ()
    offset_s: float | None = None


def all_cases() -> tuple[Case, ...]:
    return (
        _with_crackles(
            "late_fine_crackles",
            "Late fine crackles",
            "Chest sound with fine crackles in the last third of each inspiration.",
            shape=FINE,
            portion=(0.62, 0.92),
            count=8,
            seed=1,
        ),
        _manoeuvre(),
        _normal_chest(),
        _with_crackles(
            "early_coarse_crackles",
            "Early coarse crackles",
            "Chest sound with coarse crackles in the first third of each inspiration.",
            shape=Shape("coarse", 1.4, 12.0),
            portion=(0.08, 0.33),
            count=4,
            seed=2,
        ),
    )


def _manoeuvre() -> Case:
    pattern = flow.manoeuvre(26, seed=3)
    return Case(
        "manoeuvre",
        "Trachea with airflow",
        "Ever deeper, then ever shallower breaths, with a spirometer's flow as the reference.",
        "trachea",
        breath_sound(pattern.flow, site="trachea", seed=3),
        pattern,
        offset_s=1.3,
    )


def _normal_chest() -> Case:
    pattern = flow.steady(5, seed=4)
    sound = breath_sound(pattern.flow, site="chest", seed=4)
    return Case(
        "normal_chest",
        "Normal chest",
        "Five calm breaths, with heart sounds.",
        "chest",
        sound,
        pattern,
    )


def _with_crackles(
    key: str,
    title: str,
    description: str,
    *,
    shape: Shape,
    portion: tuple[float, float],
    count: int,
    seed: int,
) -> Case:
    random = np.random.default_rng(seed)
    pattern = flow.steady(5, rate_bpm=18, seed=seed)
    crackles = []
    for phase in (p for p in pattern.phases if p.phase == INSPIRATION):
        span = Span(*(phase.start_s + share * phase.duration_s for share in portion))
        for time_s in scatter(span, count + int(random.integers(-1, 2)), random):
            stretch = random.uniform(0.88, 1.12)
            varied = Shape(shape.kind, stretch * shape.idw_ms, stretch * shape.two_cycle_ms)
            crackles.append(varied.at(time_s))
    breath = breath_sound(pattern.flow, site="chest", seed=seed)
    sound = insert_crackles(breath, crackles, gain=list(random.uniform(4, 9, len(crackles))))
    return Case(key, title, description, "chest", sound, pattern, tuple(crackles))
