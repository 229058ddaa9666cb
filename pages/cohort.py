"""Analysing many recordings at once."""

import streamlit as st

from lungscope.ui.cohort_view import show_cohort
from lungscope.ui.shell import page

with page("Analyse a cohort") as store:
    st.title("Analyse a cohort", anchor=False)
    show_cohort(store)
