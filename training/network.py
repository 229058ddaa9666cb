"""The product's networks on PyTorch tensors, with their layers' sizes."""

from __future__ import annotations

import torch
from torch.nn import functional

from analysis.learned.networks import CONTEXT_STEPS, WHEEZE_STEPS, Array, Network
from training.examples import Example

_SHAPE, _CONTEXT = 32, 32
_DROPOUT = 0.15


def layer_sizes(finding: str, example: Example) -> dict[str, tuple[int, ...]]:
    """Dense layers as (in, out); convolutions as (out, in, time, frequency)."""
    if finding == "crackles":
        return {
            "shape1": (example.shapes.shape[1], 96),
            "shape2": (96, _SHAPE),
            "own": (_SHAPE, 2),
            "frame": (example.frames.shape[1] + _SHAPE, _CONTEXT),
            **{f"context{step}": (3 * _CONTEXT, _CONTEXT) for step in CONTEXT_STEPS},
            "both": (_SHAPE + _CONTEXT, 32),
            "logit": (32, 1),
        }
    return {
        "picture1": (8, 2, 5, 5),
        "picture2": (16, 8, 3, 3),
        "picture3": (16, 16, 3, 3),
        "frame": (3 * 16, _CONTEXT),
        **{f"context{step}": (3 * _CONTEXT, _CONTEXT) for step in WHEEZE_STEPS},
        "logit": (_CONTEXT, 1),
    }


class TorchNetwork(Network):
    """Starts from random weights. Dropout is on while gradients are."""

    def __init__(self, sizes: dict[str, tuple[int, ...]]) -> None:
        weights = {}
        for name, size in sizes.items():
            outputs = size[1] if len(size) == 2 else size[0]
            weight = torch.randn(size)
            spread = (outputs / weight.numel()) ** 0.5 * (0.4 if "context" in name else 1)
            weights[f"{name}.weight"] = (weight * spread).requires_grad_()
            weights[f"{name}.bias"] = torch.full(
                (outputs,), -2.0 * (name == "logit")
            ).requires_grad_()
        super().__init__(weights)

    def layer(self, name: str, x: Array) -> Array:
        if name in ("shape2", "frame", "both"):
            x = functional.dropout(x, _DROPOUT, torch.is_grad_enabled())
        return super().layer(name, x)

    def relu(self, x: Array) -> Array:
        return torch.relu(x)

    def join(self, parts: list[Array]) -> Array:
        return torch.cat(parts, dim=1)

    def pad(self, frames: Array, count: int) -> Array:
        return functional.pad(frames, (0, 0, count, count))

    def most_in_frame(self, rows: Array, frame_of: Array, frames: int) -> Array:
        most = rows.new_zeros((frames, rows.shape[1]))
        return most.scatter_reduce(0, frame_of[:, None].expand_as(rows), rows, "amax")

    def halve(self, picture: Array) -> Array:
        return functional.max_pool2d(picture[None].permute(0, 3, 1, 2), (1, 2))[0].permute(1, 2, 0)

    def convolve(self, name: str, picture: Array) -> Array:
        weight, bias = self.weights[f"{name}.weight"], self.weights[f"{name}.bias"]
        image = picture[None].permute(0, 3, 1, 2)
        return functional.conv2d(image, weight, bias, padding=weight.shape[2] // 2)[0].permute(
            1, 2, 0
        )
