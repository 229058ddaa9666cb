"""Taking a recording away: its report, its results, its sound; or deleting it."""

from __future__ import annotations

import io
from collections.abc import Sequence

import numpy as np
import streamlit as st

from analysis import Signal
from analysis.io.audio import wav_bytes
from lungscope.files import safe_stem
from lungscope.results import json_bytes
from lungscope.review import Review
from lungscope.visit import examine
from lungscope.workspace import Workspace
from lungscope.workspace.tables import Recording

_MOST_SAMPLES = 50_000_000  # a download is made in memory


def report_button(
    store: Workspace, recordings: Sequence[Recording], label: str, *, name: str, key: str
) -> None:
    def make() -> bytes:
        from lungscope.report.clinic import report_pdf  # slow to import

        examined = [examine(store, store.recordings.one(recording.id)) for recording in recordings]
        return report_pdf(
            examined, patient=store.patients.get(recordings[0].person), day=recordings[0].day
        )

    st.download_button(
        label,
        make,
        f"{name}.pdf",
        "application/pdf",
        key=f"report {key}",
        on_click="ignore",
        icon=":material/description:",
    )


def recording_actions(store: Workspace, review: Review) -> None:
    recording, sound, stem = review.recording, review.found.sound, safe_stem(review.recording.name)
    downloads = {
        "Sound (WAV)": ("wav", lambda: wav_bytes(sound, exact=True)),
        "Sound (text)": ("txt", lambda: _as_text(sound)),
    }
    if len(sound) > _MOST_SAMPLES:
        downloads = {}
    with st.container(horizontal=True):
        if not review.blind:
            report_button(store, [recording], "Report (PDF)", name=stem, key="recording")
            downloads = {"Results (JSON)": ("json", lambda: json_bytes(review.result)), **downloads}
        for label, (ending, content) in downloads.items():
            st.download_button(
                label, content, f"{stem}.{ending}", on_click="ignore", icon=":material/download:"
            )
        with st.popover("Delete"):
            st.markdown(
                "Move this recording and its labels to the bin? **Your data** brings it back."
            )
            st.button("Move to the bin", on_click=store.bin.put_recording, args=(recording.id,))


def _as_text(sound: Signal) -> bytes:
    text = io.BytesIO()
    np.savetxt(
        text,
        sound.values,
        "%.8g",
        header=f"Sampling rate: {sound.rate_hz:g} Hz\nSound (full scale)",
    )
    return text.getvalue()
