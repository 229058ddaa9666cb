"""Tuning the crackle detectors, by hand and by grid search."""

import streamlit as st

from lungscope.ui.detector_view import show_detectors
from lungscope.ui.search_view import show_search
from lungscope.ui.settings import named_settings, settings_panel
from lungscope.ui.shell import chosen_review, page, stop_if_blind

with page("Tune crackle detection") as store:
    review = chosen_review(store, sample="early_coarse_crackles")
    stop_if_blind(review)
    by_hand, search = st.tabs(["Side by side", "Grid search"], key="tuning tab", on_change="rerun")
    if search.open:
        with search:
            show_search(store, review.recording)
    else:
        with by_hand:
            show_detectors(store, review)
    st.header("Keep these settings", anchor=False)
    named_settings(store, review.recording)
    settings_panel(store, review.recording, ["crackles", "tvar"])
