"""How the sound depends on the airflow."""

import streamlit as st

from lungscope.ui.findings import show_warnings
from lungscope.ui.flow_view import show_band_study, show_power_law
from lungscope.ui.reference_controls import reference_controls
from lungscope.ui.shell import chosen_review, offer_sample, page

with page("Sound and airflow") as store:
    review = chosen_review(store, sample="manoeuvre")
    show_warnings(store, review)
    if comparison := review.found.reference:
        law, bands = st.tabs(["Power law", "Band study"], key="flow tab", on_change="rerun")
        if bands.open:
            with bands:
                show_band_study(store, review)
        else:
            with law:
                show_power_law(review.found, comparison)
    else:
        st.info("This page needs flow or volume recorded with the sound. Add it below.")
        offer_sample(store, "manoeuvre")
        reference_controls(store, review)
