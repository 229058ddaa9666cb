"""Raters against each other and against the detectors."""

import streamlit as st

from lungscope.ui.raters_view import show_adjudication, show_agreement
from lungscope.ui.shell import page

with page("Raters compared") as store:
    st.title("Raters compared", anchor=False)
    show_agreement(store)
    show_adjudication(store)
