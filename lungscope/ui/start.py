"""The three ways in: a new recording, a sample, or one already stored."""

from __future__ import annotations

import streamlit as st

from analysis.breathing.phases import SITES
from analysis.io.source import Source
from lungscope.intake import add_sample, add_uploads, samples
from lungscope.ui.shell import CALIBRATION, RECORDING, VOLUME, link, open_recording
from lungscope.ui.stored import preference
from lungscope.ui.text import plain, report_later, show_reported
from lungscope.ui.uploads import uploader
from lungscope.workspace import Workspace

_RECENT = 8
_SHOWN_BEST_ON = {"video": "pages/video.py", "bag": CALIBRATION, "later_day": VOLUME}


def add_recording(store: Workspace) -> None:
    st.header("Add your recording", anchor=False)
    site = st.radio(
        "Recorded at the",
        SITES,
        format_func=str.capitalize,
        horizontal=True,
        index=None,
        help="Telling inspiration from expiration works best when the site is known.",
        **preference(store, "site of new recordings", None),
    )

    def keep(files: list[Source]) -> None:
        st.session_state["arrived"] = files

    uploader(
        "A sound (WAV, FLAC, MP3, OGG, M4A), and with it any reference, chest video or labels",
        key="recordings",
        on_upload=keep,
        several=True,
    )
    if files := st.session_state.get("arrived"):
        with st.spinner("Reading…"):
            intake = add_uploads(store, files, site=site)
        del st.session_state["arrived"]
        for problem in intake.problems:
            report_later(problem)
        if intake.added:
            open_recording(intake.added[0])
        show_reported()


def open_sample(store: Workspace) -> None:
    st.header("Open a sample", anchor=False)
    st.caption("All are simulated, so what is in them is known exactly.")
    with st.container(horizontal=True):
        for sample in samples().values():
            if st.button(sample.title, help=sample.description, width=180):
                with st.spinner("Opening…"):
                    recording = add_sample(store, sample)
                open_recording(recording, _SHOWN_BEST_ON.get(sample.key, RECORDING))


def recent_recordings(store: Workspace) -> None:
    recordings = store.recordings.all()
    if recordings:
        st.header("Your recordings", anchor=False)
    for recording in recordings[:_RECENT]:
        facts = [
            f"{recording.duration_s:.0f} s",
            recording.site,
            "simulated" * recording.simulated,
        ]
        link(
            RECORDING,
            f"{plain(recording.name)} :gray[· {' · '.join(filter(None, facts))}]",
            recording,
            icon=":material/graphic_eq:",
        )
    if len(recordings) > _RECENT:
        st.caption(f"All {len(recordings)} are in the list in the sidebar; type there to search.")
