"""Recording in the browser, place by place."""

import streamlit as st

from lungscope.ui.record_view import show_recording_visit
from lungscope.ui.shell import page

with page("Record") as store:
    st.title("Record", anchor=False)
    show_recording_visit(store)
