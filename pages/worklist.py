"""What each rater has labelled, and what is left."""

import streamlit as st

from lungscope.ui.navigation import HOME
from lungscope.ui.rater_controls import required_rater
from lungscope.ui.sample_groups import offer_group
from lungscope.ui.shell import link, page
from lungscope.ui.worklist_view import show_worklist

with page("Worklist") as store:
    st.title("Worklist", anchor=False)
    if store.recordings.all():
        show_worklist(store, required_rater(store))
    else:
        st.info("There are no recordings to label yet.")
        link(HOME, "Add your recordings", None, icon=":material/upload:")
        offer_group(store, "raters")
