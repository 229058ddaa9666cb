"""The breaths and phases of the chosen recording."""

import streamlit as st

from lungscope.ui.breath_view import breath_headline, show_breaths, show_flipping, show_pauses
from lungscope.ui.findings import phase_source, show_warnings
from lungscope.ui.phase_view import show_phase_figures, show_phase_table
from lungscope.ui.settings import settings_panel
from lungscope.ui.shell import chosen_review, offer_sample, page

with page("Breaths and phases") as store:
    review = chosen_review(store, sample="manoeuvre")
    found = review.found
    st.markdown(f"{breath_headline(found)}  \n:small[{phase_source(review)}]")
    show_warnings(store, review)
    if found.best_phases:
        show_flipping(store, review)
        titles = ["Breath by breath", "Pauses", "Spectra and fractal dimension"]
        breaths, pauses, spectra = st.tabs(titles, key="phases tab", on_change="rerun")
        with breaths:
            show_breaths(found)
        with pauses:
            show_pauses(found)
        if spectra.open:
            with spectra:
                show_phase_figures(found)
                show_phase_table(found)
    else:
        st.info("Lower the entropy threshold, or add a reference, to see phases.")
        offer_sample(store, "manoeuvre")
    settings_panel(store, review.recording, ["rate", "fractal", "sound", "onsets"])
