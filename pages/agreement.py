"""Agreement over a whole study."""

import streamlit as st

from lungscope.ui.shell import page
from lungscope.ui.study_source import choose_pairs
from lungscope.ui.study_view import show_study

with page("Agreement in a study") as store:
    st.title("Agreement in a study", anchor=False)
    if pairs := choose_pairs(store):
        show_study(store, pairs)
