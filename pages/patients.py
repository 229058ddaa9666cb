"""Patients and their visits."""

import streamlit as st

from lungscope.ui.patient_view import show_patients
from lungscope.ui.shell import page

with page("Patients") as store:
    st.title("Patients", anchor=False)
    show_patients(store)
