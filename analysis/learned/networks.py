"""The networks, written once: NumPy runs them here, and PyTorch runs the same code to fit them.

Time is always the first axis. `live` is 1 for frames of sound and 0 for padding between recordings.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

Array = Any  # a NumPy array or a PyTorch tensor
Weights = Mapping[str, Array]

WEIGHTS_FOLDER = Path(__file__).parent / "weights"
CONTEXT_STEPS = (1, 2, 4, 8, 16)  # frames; together they reach one second to each side
WHEEZE_STEPS = (1, 2, 4)


class Network:
    """One set of weights, and the few operations that differ between NumPy and PyTorch."""

    def __init__(self, weights: Weights) -> None:
        self.weights = weights

    def crackles(self, shapes: Array, frames: Array, frame_of: Array, live: Array) -> Array:
        """For each candidate: a logit, the onset's distance from the peak in ms, and the logit
        that its shape alone would give."""
        shape = self.layer("shape2", self.layer("shape1", shapes))
        pooled = self.most_in_frame(shape, frame_of, len(frames))
        context = self.context(
            self.layer("frame", self.join([frames, pooled])), CONTEXT_STEPS, live
        )
        both = self.layer("both", self.join([shape, context[frame_of]]))
        own = self.dense("own", shape)
        return self.join([self.dense("logit", both) + own[:, :1], own[:, 1:], own[:, :1]])

    def wheezes(self, picture: Array, live: Array) -> Array:
        """A logit for each frame of a picture whose axes are time, frequency and channel."""
        for name in ("picture1", "picture2", "picture3"):
            picture = self.halve(self.relu(self.convolve(name, picture))) * live[:, :, None]
        while picture.shape[1] > 3:  # the strongest response in low, middle and high frequencies
            picture = self.halve(picture)
        frames = self.layer("frame", picture.reshape(len(picture), -1))
        return self.dense("logit", self.context(frames, WHEEZE_STEPS, live))[:, 0]

    def rates(self, features: Array) -> Array:
        """A logit for each candidate rate, against 0 for there being no breathing."""
        return self.dense("logit", self.layer("rate2", self.layer("rate1", features)))

    def context(self, frames: Array, steps: Sequence[int], live: Array) -> Array:
        for step in steps:
            frames = frames * live
            padded = self.pad(frames, step)
            neighbours = self.join([padded[: -2 * step], frames, padded[2 * step :]])
            frames = frames + self.layer(f"context{step}", neighbours)
        return frames

    def layer(self, name: str, x: Array) -> Array:
        return self.relu(self.dense(name, x))

    def dense(self, name: str, x: Array) -> Array:
        return x @ self.weights[f"{name}.weight"] + self.weights[f"{name}.bias"]

    def relu(self, x: Array) -> Array:
        return np.maximum(x, 0)

    def join(self, parts: list[Array]) -> Array:
        return np.concatenate(parts, axis=1)

    def pad(self, frames: Array, count: int) -> Array:
        return np.pad(frames, ((count, count), (0, 0)))

    def most_in_frame(self, rows: Array, frame_of: Array, frames: int) -> Array:
        most = np.zeros((frames, rows.shape[1]), dtype=rows.dtype)
        np.maximum.at(most, frame_of, rows)
        return most

    def halve(self, picture: Array) -> Array:
        return np.maximum(picture[:, ::2], picture[:, 1::2])

    def convolve(self, name: str, picture: Array) -> Array:
        """A 3 × 3 or 5 × 5 convolution whose weights have the axes out, in, time, frequency."""
        weight = self.weights[f"{name}.weight"]
        size = weight.shape[2:]
        padded = np.pad(picture, [*((n // 2, n // 2) for n in size), (0, 0)])
        # Channels last, as they lie in memory: copying the patches is most of the work.
        patches = sliding_window_view(padded, size, axis=(0, 1)).transpose(0, 1, 3, 4, 2)
        return np.tensordot(patches, weight, ((2, 3, 4), (2, 3, 1))) + self.weights[f"{name}.bias"]


def load_networks(path: Path) -> tuple[Network, ...]:
    """An ensemble from an .npz file of plain arrays, each with one leading row for each member."""
    with np.load(path, allow_pickle=False) as file:
        stacked = {name: file[name].astype(np.float32) for name in file.files}
    members = len(stacked["logit.bias"])
    return tuple(Network({name: rows[n] for name, rows in stacked.items()}) for n in range(members))
