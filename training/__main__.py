"""Refit the shipped models: python -m training --data FOLDER

Only the `fit` fold is read. With --cross-validate nothing is written: each quarter of the patients
is scored by a model fitted on the rest, which is how thresholds and designs are chosen.
"""

from __future__ import annotations

import argparse
import multiprocessing
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from analysis.learned.networks import WEIGHTS_FOLDER, Array, Network
from training.corpus import Entry, read_corpus, split_by_patient
from training.examples import Example, make_example
from training.fit import fit
from training.scoring import breath_scores, threshold_table

MEMBERS = {"crackles": 6, "wheezes": 2}
VARIANTS = {"crackles": 8, "wheezes": 4}
_PARTS = 4
_examples: list[list[Example]] = []  # forked workers read these without a copy


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m training", description=__doc__)
    parser.add_argument(
        "--data", type=Path, required=True, help="holds recordings.csv and breaths.csv"
    )
    parser.add_argument("--finding", choices=list(MEMBERS), help="default: both")
    parser.add_argument("--only", metavar="DATASET", help="fit on this data set alone")
    parser.add_argument("--members", type=int, help="networks in the ensemble")
    parser.add_argument("--cross-validate", action="store_true")
    parser.add_argument("--out", type=Path, default=WEIGHTS_FOLDER)
    options = parser.parse_args()
    threadpool_limits(1)
    entries = [
        e for e in read_corpus(options.data, fold="fit") if options.only in (None, e.dataset)
    ]
    for finding in [options.finding] if options.finding else MEMBERS:
        parts = split_by_patient(entries, _PARTS, finding)
        print(f"{finding}: varying {len(entries)} recordings", flush=True)
        with multiprocessing.get_context("fork").Pool() as pool:
            _examples[:] = pool.starmap(partial(_variants, finding), enumerate(entries))
        held_out = (
            range(_PARTS)
            if options.cross_validate
            else [None] * (options.members or MEMBERS[finding])
        )
        print(f"{finding}: fitting {len(held_out)} networks", flush=True)
        with multiprocessing.get_context("fork").Pool() as pool:
            fitted = pool.starmap(partial(_fit, finding, entries, parts), enumerate(held_out), 1)
        if options.cross_validate:
            scores = [
                breath_scores(entry, finding, [Network(fitted[part])])
                for entry, part in zip(entries, parts, strict=True)
            ]
            print(threshold_table(scores))
        else:
            options.out.mkdir(parents=True, exist_ok=True)
            stacked = {name: np.stack([weights[name] for weights in fitted]) for name in fitted[0]}
            np.savez_compressed(options.out / f"{finding}.npz", allow_pickle=False, **stacked)


def _variants(finding: str, n: int, entry: Entry) -> list[Example]:
    seeds = [None, *([variant, n] for variant in range(1, VARIANTS[finding]))]
    return [make_example(entry, finding, seed) for seed in seeds]


def _fit(
    finding: str, entries: Sequence[Entry], parts: Sequence[int], seed: int, held_out: int | None
) -> dict[str, Array]:
    kept = [n for n, part in enumerate(parts) if part != held_out]
    return fit(finding, [entries[n] for n in kept], [_examples[n] for n in kept], seed=seed)


if __name__ == "__main__":
    main()
