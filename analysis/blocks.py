"""Long sounds are worked through in blocks, so that memory does not grow with their length."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.signals import Floats, Signal, Span
from analysis.spool import gathered

# Blocks start on a sample at every rate, and on a frame and a whitening step of the models.
BLOCK_S = 128.0
_MODEL_MARGIN_S = 7.68  # the models hear less than this to each side
FILTER_MARGIN_S = 2.0


def blocks(sound: Signal, *, margin_s: float = _MODEL_MARGIN_S) -> Iterator[tuple[Signal, Span]]:
    """Each block with its margins, and the span whose results are to be taken from it."""
    count = max(1, round(sound.duration_s / BLOCK_S))
    for n in range(count):
        start_s = sound.start_s + n * BLOCK_S
        core = Span(start_s if n else -np.inf, start_s + BLOCK_S if n < count - 1 else np.inf)
        ends_s = np.clip(
            [core.start_s - margin_s, core.end_s + margin_s], sound.start_s, sound.end_s
        )
        yield sound.between(*ends_s), core


def core_of(result: Signal, core: Span) -> slice:
    ends_s = np.clip([core.start_s, core.end_s], result.start_s, result.end_s)
    return slice(*map(result.index, ends_s))


def in_blocks(sound: Signal, work: Callable[[Signal], Signal]) -> Signal:
    """Apply a filter, or another step that forgets the sound within a second or two."""
    results = ((work(part), core) for part, core in blocks(sound, margin_s=FILTER_MARGIN_S))
    first = next(results)
    cores = (result.values[core_of(result, core)] for result, core in chain([first], results))
    return gathered(cores, first[0].rate_hz, first[0].start_s)


def by_frame(signal: Signal, size: int, measure: Callable[[Floats], NDArray[Any]]) -> NDArray[Any]:
    """`measure` is given frames as rows, and returns a row or a value for each.

    The last frame is filled up with its last sample.
    """
    padded = (np.pad(chunk, (0, -len(chunk) % size), "edge") for chunk in signal.chunks(size))
    return np.concatenate([measure(chunk.reshape(-1, size)) for chunk in padded])


def outline(signal: Signal, columns: int) -> Signal:
    """For drawing: the lowest and the highest sample of each column in turn. Gaps are ignored."""
    if len(signal) <= 2 * columns:
        return signal
    size = -(-len(signal) // columns)
    ends = by_frame(
        signal,
        size,
        lambda rows: np.column_stack([np.fmin.reduce(rows, 1), np.fmax.reduce(rows, 1)]),
    )
    return Signal(ends.ravel(), 2 * signal.rate_hz / size, signal.start_s)
