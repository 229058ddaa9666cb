"""Fit one network."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np
import torch

from analysis.learned.networks import CONTEXT_STEPS, Array
from analysis.signals import Floats
from training.corpus import Entry
from training.examples import Example, pack
from training.losses import Batch, crackle_loss, wheeze_loss
from training.network import TorchNetwork, layer_sizes

STEPS = {"crackles": 800, "wheezes": 800}  # longer learns the labels' errors
_BATCH = {"crackles": 20, "wheezes": 10}


def fit(
    finding: str,
    entries: Sequence[Entry],
    variants: Sequence[Sequence[Example]],
    *,
    seed: int,
    steps: int | None = None,
) -> dict[str, Array]:
    """The fitted weights. `variants` holds several varied examples of each entry."""
    torch.set_num_threads(1)
    torch.manual_seed(seed)
    random = np.random.default_rng(seed)
    steps = steps or STEPS[finding]
    network = TorchNetwork(layer_sizes(finding, variants[0][0]))
    optimiser = torch.optim.AdamW(network.weights.values(), weight_decay=0.1, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimiser, 4e-3, total_steps=steps, pct_start=0.15
    )
    loss = crackle_loss if finding == "crackles" else wheeze_loss
    chances = _chances(entries, finding)
    for _ in range(steps):
        drawn = random.choice(len(entries), _BATCH[finding], p=chances)
        examples = [variants[n][int(random.integers(len(variants[n])))] for n in drawn]
        optimiser.zero_grad()
        loss(network, as_tensors(pack(examples, gap=max(CONTEXT_STEPS)))).backward()
        torch.nn.utils.clip_grad_norm_(network.weights.values(), 2.0)
        optimiser.step()
        schedule.step()
    return {name: weight.detach().numpy() for name, weight in network.weights.items()}


def as_tensors(arrays: dict[str, Array]) -> Batch:
    tensors = {name: torch.from_numpy(array) for name, array in arrays.items()}
    return {name: t.float() if t.is_floating_point() else t for name, t in tensors.items()}


def _chances(entries: Sequence[Entry], finding: str) -> Floats:
    """Patients with many recordings are drawn less for each, and rare wheezes more."""
    recordings = Counter(entry.patient for entry in entries)
    weights = np.array([recordings[entry.patient] ** -0.5 for entry in entries])
    if finding == "wheezes":
        weights *= [3 if any(b.wheezes for b in entry.breaths) else 1 for entry in entries]
    return np.asarray(weights / weights.sum())
