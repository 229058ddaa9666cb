"""Flow, volume and breath phases from a reference signal. Inspiration is positive."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy import ndimage
from scipy import signal as sps
from scipy.integrate import cumulative_trapezoid

from analysis.breathing.phases import EXPIRATION, INSPIRATION, Phase
from analysis.errors import InputError
from analysis.settings.breathing import ReferenceSettings
from analysis.signals import (
    Floats,
    Mask,
    Signal,
    Span,
    covered,
    low_pass,
    resample_slow,
    spans_where,
)

KINDS = ("flow", "volume", "chest")
_RATE_HZ = 100.0
_MOVEMENT_LOW_PASS_HZ = 2.0  # a belt's noise grows when it is differentiated (Reljin et al. 2015)
_HOLD_S = 2.0
_HOLD_SPREAD = 0.06  # of a strong flow
_HOLD_WEIGHT = 50.0
_CLEAR_FLOW = 0.2  # of the phase's peak flow
_LONGEST_GAP_S = 1.5


@dataclass(frozen=True)
class Reference:
    """A breathing signal on its own clock; in L/s or L if `in_litres`, else in any unit."""

    signal: Signal
    kind: str = "flow"
    in_litres: bool = False
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise InputError(f"kind must be one of {', '.join(KINDS)}; got {self.kind!r}.")
        if len(self.signal) < 2 or not np.isfinite(self.signal.values).all():
            raise InputError("A reference needs at least two samples, all of them numbers.")


@dataclass(frozen=True)
class Breathing:
    """What a reference shows once its drift is removed."""

    flow: Signal
    volume: Signal
    phases: tuple[Phase, ...]
    pauses: tuple[Span, ...]
    in_litres: bool

    @property
    def onsets_s(self) -> Floats:
        """Starts of phases, but for one already under way when the reference began."""
        return np.array([p.start_s for p in self.phases if p.start_s > self.flow.time(1)])

    def shifted(self, by_s: float) -> Breathing:
        return replace(
            self,
            flow=self.flow.shifted(by_s),
            volume=self.volume.shifted(by_s),
            phases=tuple(
                replace(p, start_s=p.start_s + by_s, end_s=p.end_s + by_s) for p in self.phases
            ),
            pauses=tuple(Span(p.start_s + by_s, p.end_s + by_s) for p in self.pauses),
        )


def breathing_from(reference: Reference, *, settings: ReferenceSettings) -> Breathing:
    """Remove the drift, integrate the flow, and cut it into phases at the volume's turns."""
    flow = _raw_flow(reference, settings)
    held = _breath_holds(flow)
    flow = flow.with_values(flow.values - _drift(flow, held, settings.drift_window_s))
    volume = flow.with_values(cumulative_trapezoid(flow.values, dx=1 / flow.rate_hz, initial=0))
    phases = _phases(flow, held, settings.min_breath)
    if len(phases) < 2:
        raise InputError("The reference shows no whole breath. Check its channel, kind and rate.")
    if reference.in_litres:
        moved = (np.ptp(volume.between(p.start_s, p.end_s).values) for p in phases)
        phases = [replace(p, volume_l=float(v)) for p, v in zip(phases, moved, strict=True)]
    pauses = spans_where(~covered(phases, clock=flow), clock=flow, min_s=_LONGEST_GAP_S)
    return Breathing(flow, volume, tuple(phases), pauses, reference.in_litres)


def _raw_flow(reference: Reference, settings: ReferenceSettings) -> Signal:
    curve = resample_slow(reference.signal, _RATE_HZ)
    if len(curve) < _RATE_HZ:
        raise InputError("The reference is too short: it lasts under a second.")
    cutoff_hz = settings.low_pass_hz
    if reference.kind == "chest":
        cutoff_hz = min(cutoff_hz, _MOVEMENT_LOW_PASS_HZ)
    curve = low_pass(curve, cutoff_hz)
    if reference.kind == "flow":
        return curve
    return curve.with_values(np.gradient(curve.values) * curve.rate_hz)


def _breath_holds(flow: Signal) -> Mask:
    """Where the flow stays level near its mean. A ventilator's steady flow is level, not near."""
    centred = flow.values - flow.values.mean()
    strong = np.percentile(np.abs(centred), 95)
    size = round(_HOLD_S * flow.rate_hz) | 1
    mean = ndimage.uniform_filter1d(centred, size)
    variance = ndimage.uniform_filter1d(centred**2, size) - mean**2
    level = (variance < (_HOLD_SPREAD * strong) ** 2) & (np.abs(mean) < 0.15 * strong)
    return np.asarray(ndimage.maximum_filter1d(level, round(0.75 * size)), dtype=bool)


def _drift(flow: Signal, held: Mask, window_s: float) -> Floats:
    """The flow's zero: its level in breath-holds, and its mean over many breaths elsewhere."""
    if window_s == 0:
        return np.zeros(len(flow))
    # A part of a breath at either end would pull the mean, so the ends are faded.
    fade = min(1.0, 16 * flow.rate_hz / len(flow))
    weights = np.where(held, _HOLD_WEIGHT, sps.windows.tukey(len(flow), fade) + 1e-3)
    window = sps.windows.hann(round(window_s * flow.rate_hz) + 2 | 1)
    total = sps.oaconvolve(flow.values * weights, window, "same")
    return np.asarray(total / sps.oaconvolve(weights, window, "same"))


def _phases(flow: Signal, held: Mask, min_breath: float) -> list[Phase]:
    moving = np.where(held, 0.0, flow.values)
    volume = np.cumsum(moving)
    lobe_ends = np.flatnonzero(np.diff(np.sign(moving), prepend=np.nan, append=np.nan))
    swings = np.sort(np.abs(np.diff(np.append(0, volume)[lobe_ends])))
    deep = swings[np.searchsorted(np.cumsum(swings), swings.sum() / 2)]
    phases = []
    for first, last in pairwise(_turns(volume, min_breath * deep) if deep > 0 else []):
        sign = np.sign(volume[last] - volume[first])
        start, end = _lobe(sign * flow.values, sign * moving, first, last)
        phases.append(
            Phase(flow.time(start), flow.time(end), INSPIRATION if sign > 0 else EXPIRATION)
        )
    for n, (phase, following) in enumerate(pairwise(phases)):
        if following.start_s - phase.end_s < _LONGEST_GAP_S:
            phases[n] = replace(phase, end_s=following.start_s)
    return [phase for phase in phases if phase.duration_s * flow.rate_hz >= 2]


def _turns(volume: Floats, least_swing: float) -> list[int]:
    """Alternating highs and lows that are each `least_swing` from the one before."""
    bends = np.flatnonzero(np.diff(np.sign(np.diff(volume)))) + 1
    turns: list[int] = []
    low = high = direction = 0
    for n in [*bends, len(volume) - 1]:
        low = n if volume[n] < volume[low] else low
        high = n if volume[n] > volume[high] else high
        if direction <= 0 and volume[n] - volume[low] >= least_swing:
            turns.append(low)
            direction, high = 1, n
        elif direction >= 0 and volume[high] - volume[n] >= least_swing:
            turns.append(high)
            direction, low = -1, n
    return [*turns, high if direction > 0 else low]


def _lobe(flow: Floats, moving: Floats, first: int, last: int) -> tuple[float, float]:
    """Where a positive lobe leaves and regains zero, found by walking down its two flanks."""
    part = moving[first : last + 1]
    clear = first + np.flatnonzero(part >= _CLEAR_FLOW * part.max())
    return _foot(flow, int(clear[0]), -1), _foot(flow, int(clear[-1]), 1)


def _foot(flow: Floats, at: int, step: int) -> float:
    least_fall = flow[at] * 0.005
    while 0 <= at + step < len(flow) and flow[at] - flow[at + step] > least_fall:
        if flow[at + step] <= 0:
            return float(at + step * flow[at] / (flow[at] - flow[at + step]))
        at += step
    return at
