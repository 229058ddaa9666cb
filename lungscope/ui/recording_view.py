"""The phonopneumogram with its player and view controls."""

from __future__ import annotations

import math
import re
from datetime import date
from typing import Any

import streamlit as st

from analysis.breathing.phases import SITES
from analysis.signals import MIN_SOUND_S, Span
from lungscope.chest_map import LOCATIONS, site_of
from lungscope.review import Review
from lungscope.ui.figures.phonopneumogram import SpectrogramView, phonopneumogram
from lungscope.ui.output import show_figure
from lungscope.ui.player import player
from lungscope.ui.stored import bound, preference
from lungscope.workspace import Workspace

_FIRST_VIEW_S = 120.0
_BEFORE_S, _BREATH_VIEW_S = 1.5, 7.0
_LONGEST_VIEW_S = 600.0


def stretch_slider(review: Review) -> Span:
    """Which part of the recording is drawn and played."""
    duration_s = review.found.sound.duration_s
    last_s = math.ceil(10 * duration_s) / 10
    key = f"{review.recording.id} stretch"
    st.session_state.setdefault(key, (0.0, min(last_s, _FIRST_VIEW_S)))
    if re.fullmatch(r"\d+(\.\d+)?", asked := st.query_params.pop("at", "")):  # a breath to look at
        start_s = min(max(0.0, round(float(asked) - _BEFORE_S, 1)), last_s)
        st.session_state[key] = (start_s, min(last_s, start_s + _BREATH_VIEW_S))
    start_s, end_s = st.slider(
        "Time shown (s)",
        0.0,
        last_s,
        (0.0, last_s),
        step=0.1,
        format="%.1f",
        key=key,
        persist_state="session",
        help="A shorter stretch is drawn in finer detail. At most ten minutes are shown at once.",
    )
    start_s = min(start_s, duration_s - MIN_SOUND_S)
    return Span(
        start_s, min(max(end_s, start_s + MIN_SOUND_S), start_s + _LONGEST_VIEW_S, duration_s)
    )


def show_phonopneumogram(store: Workspace, review: Review) -> None:
    found = review.found
    with st.container(key="phonopneumogram", gap=None):
        chart = st.container()
        with st.container(horizontal=True, vertical_alignment="center"):
            listening = st.container(horizontal=True, gap=None, width="stretch")
            with st.container(width=300):
                shown = stretch_slider(review)
            with st.popover("View"):
                view = _spectrogram_controls(store)
                filtered = st.toggle(
                    "Play the filtered sound", **preference(store, "play filtered", True)
                )
        with chart:
            show_figure(
                phonopneumogram(found, shown=shown, view=view), name="phonopneumogram-figure"
            )
        with listening:
            player(found.filtered if filtered else found.sound, shown, container="phonopneumogram")


def recording_facts(store: Workspace, review: Review) -> None:
    recording = review.recording

    def fact(name: str) -> dict[str, Any]:
        def save(value: object) -> None:
            implied = {"site": site_of(str(value))} if name == "location" and value else {}
            store.recordings.describe(recording.id, {name: value, **implied})

        return bound(f"{recording.id} {name}", getattr(recording, name), save)

    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.selectbox(
            "Recorded at the", SITES, None, placeholder="Unknown", width=140, **fact("site")
        )
        st.selectbox(
            "Place",
            list(LOCATIONS),
            None,
            lambda code: LOCATIONS[code].title,
            width=230,
            **fact("location"),
        )
        if review.audio.channels > 1:
            channels = range(1, review.audio.channels + 1)
            st.selectbox(
                "Channel of the sound",
                channels,
                None,
                placeholder="Mixed",
                width=150,
                **fact("channel"),
            )
        st.text_input("Patient (a code)", None, 60, width=140, **fact("person"))
        st.date_input("Day", None, date(1970, 1, 1), "today", width=170, **fact("recorded_on"))
        st.text_input("Device", None, 60, width=140, **fact("device"))
        st.text_input(
            "Condition", None, 60, width=140, help="Any grouping of your own.", **fact("condition")
        )


def _spectrogram_controls(store: Workspace) -> SpectrogramView:
    usual = SpectrogramView()
    scale = st.radio(
        "Frequency scale",
        ("Linear", "Mel"),
        horizontal=True,
        **preference(store, "spectrogram scale", "Linear"),
    )
    return SpectrogramView(
        mel=scale == "Mel",
        top_hz=st.select_slider(
            "Highest frequency (Hz)",
            (500, 1000, 1500, 2000, 3000, 4000, 8000),
            **preference(store, "spectrogram top", round(usual.top_hz)),
        ),
        window_ms=st.select_slider(
            "Spectrogram window (ms)",
            (5, 10, 25, 50, 100, 200),
            help="Short windows show crackles; long ones show wheezes.",
            **preference(store, "spectrogram window", round(usual.window_ms)),
        ),
        range_db=st.slider(
            "Colour range (dB)",
            20,
            100,
            step=5,
            help="From the loudest sound (light) down to black.",
            **preference(store, "spectrogram range", round(usual.range_db)),
        ),
    )
