"""Recordings turned into the models' features and targets, and packed into batches."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analysis import match_events
from analysis.learned.front import FRAME_RATE_HZ, hear
from analysis.learned.networks import Array
from analysis.learned.tones import tone_picture
from analysis.learned.transients import find_transients
from analysis.signals import Floats, Signal, Span, covered
from training.augment import Varied, vary
from training.corpus import Entry

_PEAK_AFTER_ONSET_S, _MATCH_S = 0.002, 0.005


@dataclass(frozen=True, eq=False)
class Example:
    """One recording. An item is a candidate crackle, or a frame for the wheeze model.

    Inserted findings give each item a `target`, and clean recordings a target of 0; NaN is unknown.
    Real findings are known only by the breath: `breath_of` each item, -1 outside them.
    """

    frames: Array
    shapes: Array
    frame_of: NDArray[np.intp]
    target: Floats
    shift_ms: Floats
    breath_of: NDArray[np.intp]
    breath_label: Floats
    breath_s: Floats
    inserted: bool
    dataset: str


def make_example(entry: Entry, finding: str, seed: Sequence[int] | None) -> Example:
    """The recording as it is, or varied by `seed`."""
    if seed is None:
        varied = Varied(entry.sound(), entry.breaths)
    else:
        varied = vary(entry, finding, np.random.default_rng(seed))
    heard = hear(varied.sound)
    if finding == "crackles":
        found = find_transients(heard)
        frames, shapes, frame_of = found.frames, found.shapes, found.frame_of
        times_s = found.peaks_ms / 1000
    else:
        frames = tone_picture(heard)
        frame_of = np.arange(len(frames))
        shapes, times_s = np.zeros((len(frames), 0), np.float32), frame_of / FRAME_RATE_HZ
    target = np.full(len(times_s), 0.0 if entry.is_free_of(finding) else np.nan)
    shift_ms = np.full(len(times_s), np.nan)
    if varied.inserted is not None and finding == "crackles":
        _mark_inserted(varied.inserted, times_s, target, shift_ms)
    elif varied.inserted is not None:
        target[covered(varied.inserted, clock=Signal(target, FRAME_RATE_HZ))] = 1
    breaths = varied.breaths if varied.inserted is None else ()
    breath_of = np.full(len(times_s), -1)
    for n, breath in enumerate(breaths):
        inside = (times_s >= breath.start_s) & (times_s < breath.end_s)
        breath_of[inside] = n
        if not getattr(breath, finding):
            target[inside] = 0
    return Example(
        frames.astype(np.float16),
        shapes.astype(np.float16),
        frame_of,
        target,
        shift_ms,
        breath_of,
        np.array([getattr(breath, finding) for breath in breaths], dtype=float),
        np.array([breath.duration_s for breath in breaths], dtype=float),
        varied.inserted is not None,
        entry.dataset,
    )


def _mark_inserted(
    inserted: Sequence[Span], peaks_s: Floats, target: Floats, shift_ms: Floats
) -> None:
    expected_s = [span.start_s + _PEAK_AFTER_ONSET_S for span in inserted]
    matches = match_events(expected_s, peaks_s, tolerance_s=_MATCH_S)
    hits = np.searchsorted(peaks_s, matches.estimate_s)
    target[hits] = 1
    shift_ms[hits] = -1000 * (matches.differences_s + _PEAK_AFTER_ONSET_S)


def pack(examples: Sequence[Example], *, gap: int) -> dict[str, Array]:
    """End to end, `gap` dead frames apart, so that no recording hears the next."""
    first_frame = np.cumsum([0, *(len(e.frames) + gap for e in examples)])
    first_breath = np.cumsum([0, *(len(e.breath_label) for e in examples)])
    frames = np.zeros((first_frame[-1], *examples[0].frames.shape[1:]), np.float16)
    live = np.zeros((first_frame[-1], 1), np.float32)
    for first, example in zip(first_frame, examples, strict=False):
        frames[first : first + len(example.frames)] = example.frames
        live[first : first + len(example.frames)] = 1
    sets = [example.dataset for example in examples]
    joined = ("shapes", "target", "shift_ms", "breath_label", "breath_s")
    return {
        "frames": frames,
        "live": live,
        **{name: np.concatenate([getattr(e, name) for e in examples]) for name in joined},
        "frame_of": np.concatenate([e.frame_of + first_frame[n] for n, e in enumerate(examples)]),
        "breath_of": np.concatenate(
            [
                np.where(e.breath_of < 0, -1, e.breath_of + first_breath[n])
                for n, e in enumerate(examples)
            ]
        ),
        "breath_set": np.concatenate(
            [np.full(len(e.breath_s), sets.index(e.dataset)) for e in examples]
        ),
        "inserted": np.concatenate([np.full(len(e.target), e.inserted) for e in examples]),
    }
