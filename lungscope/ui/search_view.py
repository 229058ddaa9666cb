"""A grid search of a detector's settings, against inserted crackles or labels."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import pandas as pd
import streamlit as st

from analysis import Settings
from analysis.crackles.detectors import DETECTORS, detector_of, threshold_of
from analysis.crackles.scenarios import GAINS, SCENARIOS, Insertion
from analysis.crackles.search import Case, Curve, grid_search
from analysis.settings.declare import Value
from lungscope.labelling.truth import labelled_cases, truths
from lungscope.ui import insertion_controls
from lungscope.ui.figures.crackles import search_figure
from lungscope.ui.output import offer_table, progress, show_figure
from lungscope.ui.shell import visible_label_sets
from lungscope.ui.text import counted, plain
from lungscope.workspace import Workspace
from lungscope.workspace.recordings import settings_of
from lungscope.workspace.tables import Recording

_ALSO: dict[str, Sequence[Value]] = {
    "tvar.order": (2, 4, 6, 8),
    "tvar.forgetting": (0.93, 0.95, 0.97, 0.99),
    "tvar.window_ms": (2.0, 4.0, 8.0, 16.0),
    "tvar.low_hz": (50.0, 100.0, 200.0),
    "tvar.high_hz": (700.0, 1000.0, 1500.0, 2000.0),
}


@dataclass(frozen=True)
class _Outcome:
    truth: str
    varied: str | None
    curves: list[Curve]


def show_search(store: Workspace, recording: Recording) -> None:
    settings = settings_of(recording)
    truth, cases = _choose_truth(store)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        detector = st.selectbox(
            "Detector to tune",
            list(DETECTORS),
            index=1,
            format_func=lambda key: DETECTORS[key].title,
            width=200,
        )
        varied = st.selectbox(
            "Besides the threshold, vary",
            list(_ALSO) if detector == "tvar" else [],
            index=None,
            format_func=lambda name: settings.spec(name).label,
            placeholder="Nothing",
            width=240,
        )
        asked = st.button("Search", type="primary")
    with progress("Searching…") as report:
        if asked:
            report(0.0)
            curves = grid_search(
                cases(),
                settings.with_value("crackles.detector", detector),
                vary=(varied, _ALSO[varied]) if varied else None,
                progress=report,
            )
            st.session_state["search"] = _Outcome(truth, varied, curves)
    if outcome := st.session_state.get("search"):
        _show_outcome(store, recording, outcome)


def _choose_truth(store: Workspace) -> tuple[str, Callable[[], Sequence[Case]]]:
    """A description of the truth chosen, and a way to load it."""
    labelled = {
        f"{t.name} ({'by breath, ' * t.by_breath}{counted(len(t.sets), 'recording')})": t
        for t in truths(store, visible_label_sets(store))
    }
    name = st.selectbox(
        "Truth",
        ["Inserted crackles", *labelled],
        help="Finished labels of a rater, a consensus or an import are listed here. For published "
        "breath labels, add ICBHI or SPRSound recordings with their label files on the Start page.",
    )
    if name in labelled:
        return name, lambda: labelled_cases(store, labelled[name])
    ids, order = insertion_controls.choose_recordings(store), insertion_controls.choose_order()

    def inserted() -> list[Insertion]:
        return [
            Insertion(recording, scenario, gain, order, seed)
            for seed, recording in enumerate(insertion_controls.healthy_recordings(store, ids))
            for scenario in SCENARIOS
            for gain in GAINS
        ]

    return insertion_controls.described(ids, order), inserted


def _show_outcome(store: Workspace, recording: Recording, outcome: _Outcome) -> None:
    best = max(outcome.curves, key=lambda curve: curve.score.max())
    found, detector = best.best_settings, detector_of(best.settings)
    score = "Accuracy" if best.specificity is None else "Balanced accuracy"

    def title(settings: Settings) -> str:
        name = outcome.varied
        return f"{settings.spec(name).label} {settings.value(name):g}" if name else score

    st.markdown(
        f"{detector.title} does best at a threshold of **{threshold_of(found):g}**"
        + (f" ({title(found)})" if outcome.varied else "")
        + f": **{score.lower()} {best.score.max():.2f}** against {plain(outcome.truth)}. "
        "That figure was tuned on these recordings, so expect less on others."
    )
    curves = {title(curve.settings): curve for curve in outcome.curves}
    logarithmic = detector.grid[-1] > 1
    show_figure(search_figure(curves, score=score, logarithmic=logarithmic), name="grid-search")
    st.caption(
        "Accuracy is TP / (TP + FN + FP), with marks matched one to one."
        if best.specificity is None
        else "The mean of sensitivity and specificity. A breath is flagged by two marks or more."
    )
    tuned = settings_of(recording)
    for name in filter(None, ("crackles.detector", detector.threshold_name, outcome.varied)):
        tuned = tuned.with_value(name, found.value(name))
    with st.container(horizontal=True):
        st.button(
            "Use the best on this recording",
            key="use search",
            disabled=tuned == settings_of(recording),
            on_click=store.recordings.set_settings,
            args=(recording.id, recording.preset, tuned),
        )
        offer_table(_as_table(curves), name="grid-search-curve", label="Download the curves (CSV)")


def _as_table(curves: dict[str, Curve]) -> pd.DataFrame:
    return pd.concat(
        pd.DataFrame(
            {
                "Curve": name,
                "Threshold": curve.thresholds,
                "Score": curve.score,
                "Sensitivity": curve.sensitivity,
                "Specificity": curve.specificity,
            }
        )
        for name, curve in curves.items()
    )
