"""The breath phases of the chosen recording, one by one."""

import streamlit as st

from lungscope.ui.findings import phase_source
from lungscope.ui.phase_view import phase_headline, show_phase_figures, show_phase_table
from lungscope.ui.settings import settings_panel
from lungscope.ui.shell import chosen_review, offer_sample, page

with page("Breath phases") as store:
    review = chosen_review(store, sample="manoeuvre")
    if review.found.best_phases:
        st.markdown(f"{phase_headline(review.found)}  \n:small[{phase_source(review)}]")
        show_phase_figures(review.found)
        show_phase_table(review.found)
    else:
        st.info(f"{phase_source(review)} Lower the entropy threshold, or add a reference.")
        offer_sample(store, "manoeuvre")
    settings_panel(store, review.recording, ["fractal", "sound", "onsets"])
