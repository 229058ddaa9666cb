"""Long sounds are worked through in overlapping blocks, so that each step's scratch stays small."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from analysis.signals import Signal, Span

# 12.8 s holds a whole number of samples at every usual rate, and of every model's frames.
MARGIN_S = 12.8
BLOCK_S = 20 * MARGIN_S


def blocks(sound: Signal) -> Iterator[tuple[Signal, Span]]:
    """Each block with its margins, and the span whose results are to be taken from it."""
    count = max(1, round(sound.duration_s / BLOCK_S))
    for n in range(count):
        start_s = sound.start_s + n * BLOCK_S
        core = Span(start_s if n else -np.inf, start_s + BLOCK_S if n < count - 1 else np.inf)
        ends_s = np.clip(
            [core.start_s - MARGIN_S, core.end_s + MARGIN_S], sound.start_s, sound.end_s
        )
        yield sound.between(*ends_s), core


def core_of(result: Signal, core: Span) -> slice:
    return slice(
        *(
            result.index(time_s)
            for time_s in np.clip([core.start_s, core.end_s], result.start_s, result.end_s)
        )
    )


def in_blocks(sound: Signal, work: Callable[[Signal], Signal]) -> Signal:
    """Apply a step whose result at any time depends only on the sound within a margin of it."""
    results = [(work(part), core) for part, core in blocks(sound)]
    return results[0][0].with_values(
        np.concatenate([r.values[core_of(r, core)] for r, core in results])
    )
