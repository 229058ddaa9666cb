"""The figures of docs/validation.md: python -m training.validate --data FOLDER

This needs no PyTorch. It reports on the `check` fold; TVAR's thresholds are searched on `fit`.
"""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from analysis import Settings, match_events
from analysis.breathing.phases import Phase
from analysis.crackles.bench import crackle_bench
from analysis.crackles.detectors import detector_of, threshold_of
from analysis.crackles.scenarios import GAINS, ORDERS, SCENARIOS, Healthy, Insertion
from analysis.crackles.search import grid_search
from analysis.learned.networks import WEIGHTS_FOLDER, load_networks
from analysis.signals import Span
from analysis.simulate.crackles import COARSE, FINE, Shape, insert_crackles, scatter
from training.corpus import Entry, read_corpus
from training.scoring import breath_scores, with_intervals

_BENCH_PATIENTS = 20


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m training.validate", description=__doc__)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--weights", type=Path, help="score these weights on breaths, and no more")
    options = parser.parse_args()
    check = read_corpus(options.data, fold="check")
    for path in sorted((options.weights or WEIGHTS_FOLDER).glob("*es.npz")):
        networks = load_networks(path)
        print(with_intervals((breath_scores(e, path.stem, networks) for e in check), path.stem))
    if options.weights:
        return
    for dataset in sorted({entry.dataset for entry in check}):
        for shape in (FINE, COARSE):
            print(
                f"inserted {shape.kind}, {dataset}:",
                inserted_accuracy(normal(check, dataset), shape),
            )
    fitting = _one_each(normal(read_corpus(options.data, fold="fit"), "sprsound"))
    for order in ORDERS:
        print(
            f"TVAR, inserted {order} the filter:",
            tvar_bench(fitting, _one_each(normal(check, "sprsound")), order),
        )


def normal(entries: Sequence[Entry], dataset: str) -> list[Entry]:
    clear = (e for e in entries if e.is_free_of("crackles") and e.is_free_of("wheezes"))
    return [entry for entry in clear if entry.dataset == dataset]


def inserted_accuracy(entries: Sequence[Entry], shape: Shape, *, gain: float = 3.5) -> str:
    """Ten crackles in each labelled breath. A mark anywhere else in the recording is false."""
    settings, random = Settings(), np.random.default_rng(0)
    counts: dict[str, np.ndarray] = {}
    errors_s = []
    for entry in entries:
        sound = entry.sound()
        spans = (
            Span(b.start_s + 0.03, min(b.end_s, sound.duration_s) - 0.03) for b in entry.breaths
        )
        onsets_s = [time_s for span in spans for time_s in scatter(span, 10, random)]
        crackling = insert_crackles(sound, [shape.at(time_s) for time_s in onsets_s], gain=gain)
        marks_s = (
            detector_of(settings).score(crackling, settings, False).over(threshold_of(settings))
        )
        found = match_events(onsets_s, marks_s, tolerance_s=0.003)
        tally = np.array([len(found.reference_s), len(found.missed_s), len(found.extra_s)])
        counts[entry.patient] = counts.get(entry.patient, 0) + tally
        errors_s += list(np.abs(found.differences_s))
    table = np.array(list(counts.values()))
    drawn = table[random.integers(len(table), size=(1000, len(table)))].sum(axis=1)
    low, high = np.percentile(drawn[:, 0] / drawn.sum(axis=1), [2.5, 97.5])
    tp, fn, fp = table.sum(axis=0)
    return (
        f"accuracy {tp / (tp + fn + fp):.3f} ({low:.2f} to {high:.2f}), TP {tp}, FN {fn}, FP {fp}, "
        f"timing error {1000 * np.mean(errors_s):.2f} ms"
    )


def tvar_bench(fitting: Sequence[Healthy], checking: Sequence[Healthy], order: str) -> str:
    cases = [
        Insertion(r, s, g, order, n)
        for n, r in enumerate(fitting)
        for s in SCENARIOS
        for g in GAINS
    ]
    settings = grid_search(cases, Settings.preset("published"))[0].best_settings
    rows = crackle_bench(checking, settings, order=order).rows
    accuracies = [row.accuracy.mean or 0 for row in rows]
    return (
        f"threshold {threshold_of(settings):g}, accuracy {min(accuracies):.3f} to "
        f"{max(accuracies):.3f}, timing error up to "
        f"{max(row.timing_error_ms.mean or 0 for row in rows):.2f} ms"
    )


def _one_each(entries: Sequence[Entry]) -> list[Healthy]:
    """One recording of each patient. The labels give no direction, so spans alternate."""
    chosen = {e.patient: e for e in entries if len(e.breaths) >= 3}
    return [
        Healthy(
            entry.sound(),
            [Phase(b.start_s, b.end_s) for b in sorted(entry.breaths, key=lambda b: b.start_s)],
        )
        for entry in list(chosen.values())[:_BENCH_PATIENTS]
    ]


if __name__ == "__main__":
    main()
