"""From a reference file and the user's choices to one evenly sampled breathing signal."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline

from analysis.breathing.reference import KINDS, Reference
from analysis.breathing.video import Region, Video
from analysis.errors import InputError
from analysis.io.channels import Block, Channel
from analysis.io.delimited import read_delimited, words
from analysis.io.labchart import is_labchart, read_labchart
from analysis.io.source import SourceLike, load
from analysis.io.text import decode
from analysis.io.video import is_video, read_video
from analysis.signals import Floats, Signal, Span

MIN_REFERENCE_S = 2.0
MIN_REFERENCE_RATE_HZ = 2.0
_MAX_EVEN_SAMPLES = 100_000_000
_GAP_WORTH_A_WARNING_S = 0.25
_LAST_LIKELY_START_S = 60.0  # later first times are a logger's clock, not a late start
_KIND_WORDS = {
    "flow": ("flow", "airflow", "flujo", "fluss", "débit", "debit", "fluxo", "flusso", "caudal"),
    "volume": ("volume", "vol", "volumen"),
    "chest": ("chest", "belt", "thorax", "thoracic", "abdomen", "resp", "respiration", "intensity"),
}
_UNITS = {  # as written, without spaces: kind, and the factor to L/s or L
    **dict.fromkeys(("l/s", "l/sec", "lps"), ("flow", 1.0)),
    **dict.fromkeys(("l/min", "lpm", "slm"), ("flow", 1 / 60)),
    **dict.fromkeys(("ml/s", "ml/sec"), ("flow", 1e-3)),
    "ml/min": ("flow", 1e-3 / 60),
    **dict.fromkeys(("l", "l/s.s", "litres", "liters"), ("volume", 1.0)),
    "ml": ("volume", 1e-3),
}


@dataclass(frozen=True)
class ReferenceFile:
    """All that a reference file holds, before one channel is chosen."""

    name: str
    blocks: tuple[Block, ...]
    video: Video | None = None

    def select(
        self,
        *,
        channel: str | None = None,
        kind: str | None = None,
        rate_hz: float | None = None,
        block: int | None = None,
        invert: bool = False,
        region: Region | None = None,
    ) -> Reference:
        """One channel as a reference. What the file leaves open must be given; see the docs."""
        if block is not None and not 1 <= block <= len(self.blocks):
            raise InputError(f"{self.name} has blocks 1 to {len(self.blocks)}; got block {block}.")
        chosen = self.blocks[(block or 1) - 1]
        rises = None
        if self.video:
            region = region or self.video.proposed_region
            chosen, rises = _movement(self.video, region), self.video.rises_with(region)
        column = self._channel(chosen, channel, kind)
        kind = kind or likely_kind(column)
        if kind not in KINDS:
            raise InputError(
                f"{self.name} does not say whether {column.name!r} is flow, volume or chest "
                "movement. Choose its kind."
            )
        signal, gaps = self._evenly_sampled(
            self._times(chosen, rate_hz), column, smooth=kind == "chest"
        )
        warnings = []
        if block is None and len(self.blocks) > 1:
            warnings.append(f"{self.name} has {len(self.blocks)} blocks; the first is used.")
        if channel is None and len(chosen.channels) > 1:
            warnings.append(f"Of the channels in {self.name}, {column.name!r} is used.")
        unit_kind, factor = _unit(column)
        in_litres = unit_kind == kind
        scale = (factor if in_litres else 1.0) * (-1 if invert else 1)
        return Reference(
            signal.with_values(signal.values * scale),
            kind,
            in_litres,
            (*warnings,),
            gaps,
            rises,
            invert,
        )

    def _channel(self, block: Block, name: str | None, kind: str | None) -> Channel:
        if name is None:
            found = likely_channel(block, kind)
            problem = "does not say which channel is the breathing signal"
        else:
            found = _named(block, name)
            problem = f"has no channel {name!r}"
        if found is None:
            names = ", ".join(repr(channel.name) for channel in block.channels)
            raise InputError(f"{self.name} {problem}. Choose one of: {names}.")
        return found

    def _times(self, block: Block, rate_hz: float | None) -> Floats:
        if rate_hz is not None:
            if not MIN_REFERENCE_RATE_HZ <= rate_hz < math.inf:
                raise InputError(
                    f"The reference rate must be {MIN_REFERENCE_RATE_HZ:g} Hz or more; "
                    f"got {rate_hz:g}."
                )
            return np.arange(len(block.channels[0].values)) / rate_hz
        if block.times_s is None:
            raise InputError(
                f"{self.name} has no time column in a known unit and states no sampling rate. "
                "Enter the rate in Hz."
            )
        return block.times_s

    def _evenly_sampled(
        self, times_s: Floats, channel: Channel, *, smooth: bool
    ) -> tuple[Signal, tuple[Span, ...]]:
        known = ~np.isnan(times_s) & ~np.isnan(channel.values)
        times_s, values = times_s[known], channel.values[known]
        steps = np.diff(times_s)
        if (steps < 0).any():
            at_s = times_s[np.argmax(steps < 0)]
            raise InputError(
                f"Time runs backwards in {self.name} after {at_s:g} s. "
                "Keep one recording in the file, in order."
            )
        span_s = float(steps.sum())
        if span_s < MIN_REFERENCE_S:
            raise InputError(
                f"{self.name} is too short for a reference: {span_s:.2g} s of {channel.name!r}. "
                f"At least {MIN_REFERENCE_S:g} s is needed."
            )
        if np.ptp(values) == 0:
            raise InputError(f"{channel.name!r} in {self.name} is flat: it shows no breathing.")
        step_s = float(np.median(steps[steps > 0]))
        if step_s > 1 / MIN_REFERENCE_RATE_HZ:
            raise InputError(
                f"{self.name} has one time every {step_s:g} s, too few to follow breathing. "
                "If its times are wrong or rounded, enter the rate in Hz."
            )
        if span_s / step_s > min(_MAX_EVEN_SAMPLES, 20 * len(values)):
            raise InputError(f"The times in {self.name} jump by {steps.max():g} s. Check them.")
        even_s, step_s = np.linspace(0, span_s, round(span_s / step_s) + 1, retstep=True)
        start_s = float(times_s[0]) if abs(times_s[0]) <= _LAST_LIKELY_START_S else 0.0
        times_s = times_s - times_s[0]
        gaps = tuple(
            Span(start_s + times_s[n], start_s + times_s[n + 1])
            for n in np.flatnonzero(steps > max(_GAP_WORTH_A_WARNING_S, 2.5 * step_s))
        )
        by_spline = smooth and not gaps and steps.min() > step_s / 4  # near twins make it swing
        even = (
            CubicSpline(times_s, values)(even_s)
            if by_spline
            else np.interp(even_s, times_s, values)
        )
        return Signal(even, float(1 / step_s), start_s), gaps


def open_reference(source: SourceLike) -> ReferenceFile:
    """Read every block and channel of a CSV-like or LabChart text file, or a chest video."""
    file = load(source)
    if is_video(file):
        video = read_video(file)
        return ReferenceFile(file.name, (_movement(video, video.proposed_region),), video)
    text = decode(file)
    read = read_labchart if is_labchart(text) else read_delimited
    return ReferenceFile(file.name, read(text, name=file.name))


def read_reference(
    source: SourceLike,
    *,
    channel: str | None = None,
    kind: str | None = None,
    rate_hz: float | None = None,
    block: int | None = None,
    invert: bool = False,
    region: tuple[float, float, float, float] | None = None,
) -> Reference:
    """Read one flow, volume or chest signal. `block` counts from 1; `rate_hz` overrides times."""
    return open_reference(source).select(
        channel=channel,
        kind=kind,
        rate_hz=rate_hz,
        block=block,
        invert=invert,
        region=Region(*region) if region else None,
    )


def _movement(video: Video, region: Region) -> Block:
    return Block((Channel("Chest movement", "", video.intensity(region)),), video.times_s)


def likely_kind(channel: Channel) -> str | None:
    """The kind that a channel's unit, or else its name, states."""
    named = (k for k, known in _KIND_WORDS.items() if set(known).intersection(words(channel.name)))
    return _unit(channel)[0] or next(named, None)


def likely_channel(block: Block, kind: str | None = None) -> Channel | None:
    """The only channel, or the first flow, else volume, else chest; one in litres if any is."""
    if len(block.channels) == 1:
        return block.channels[0]
    for wanted in [kind] if kind else KINDS:
        if found := [channel for channel in block.channels if likely_kind(channel) == wanted]:
            return min(found, key=lambda channel: _unit(channel)[0] is None)
    return None


def _named(block: Block, name: str) -> Channel | None:
    """The channel of that exact name, else of that name in any case and without its unit."""

    def bare(title: str) -> str:
        return re.split(r"[(\[]", title)[0].strip().casefold()

    exact = [channel for channel in block.channels if channel.name == name]
    found = exact or [channel for channel in block.channels if bare(channel.name) == bare(name)]
    return found[0] if len(found) == 1 else None


def _unit(channel: Channel) -> tuple[str | None, float]:
    """From the stated unit, or one that ends the name, as in `flow_l_s` or `volume_ml`."""
    found = [word for word in words(channel.name) if word != "per"]
    written = [channel.unit.replace(" ", "").lower()] if channel.unit else []
    for unit in written or ["/".join(found[-2:]), "/".join(found[1:][-1:])]:
        if unit in _UNITS:
            return _UNITS[unit]
    return None, 1.0
