"""What was found, in a clinician's words, for the top of a page."""

from __future__ import annotations

import streamlit as st

from analysis.breathing.phases import UNKNOWN
from lungscope.review import Review
from lungscope.ui.text import counted, plain


def headline(review: Review) -> str:
    found, reference = review.found, review.found.reference
    rate = "The rate cannot be told from the sound"
    if found.rate.bpm is not None:
        rate = f"**{found.rate.bpm:.0f} breaths a minute** by the sound"
    if reference and reference.rate.bpm is not None:
        rate += f"; **{reference.rate.bpm:.0f}** a minute by the reference"
    if review.blind:
        return f"{rate}. Crackles and wheezes are hidden until you finish your blind read."
    marks = counted(len(found.crackles), "possible crackle") if found.crackles else "No crackles"
    if found.wheezes:
        marks += f"** and **{counted(len(found.wheezes), 'wheeze')}"
    return f"{rate}. **{marks}** marked in {found.sound.duration_s:.0f} s."


def phase_source(review: Review) -> str:
    """Where the phase bars come from."""
    found = review.found
    if found.reference:
        how = "found automatically" if found.reference.alignment else "set by you"
        return (
            f"Phases come from the reference, at an offset of {found.reference.offset_s:+.2f} s "
            f"({how}). Entropy follows its flow with r = {found.reference.correlation:.2f}."
        )
    if not found.phases:
        return "No breath phases are heard in this sound."
    if all(phase.phase == UNKNOWN for phase in found.phases):
        return "Phases come from the sound, which does not tell inspiration from expiration here."
    return "Phases are estimated from the sound, taking the louder as inspiration."


def show_warnings(review: Review) -> None:
    with st.container():
        if review.reference_problem:
            st.error("The reference is not used. " + plain(review.reference_problem))
        if warnings := [*review.audio.warnings, *review.found.warnings]:
            st.warning("  \n".join(map(plain, warnings)))
