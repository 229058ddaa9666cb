"""Backing up, restoring, exporting a study, and the bin."""

from __future__ import annotations

import io
from collections.abc import Callable
from datetime import date
from functools import partial
from typing import BinaryIO

import streamlit as st

from analysis.io.source import Source
from lungscope.batch import background
from lungscope.review import forget
from lungscope.study_export import export_study
from lungscope.ui.shell import reported
from lungscope.ui.text import counted, plain, report_later
from lungscope.ui.uploads import uploader
from lungscope.ui.viewer import visible_recordings
from lungscope.workspace import Workspace
from lungscope.workspace.backup import restore_backup, write_backup


def show_backup(store: Workspace) -> None:
    st.header("Backup", anchor=False)
    st.markdown(
        "One file holds every patient, recording, label and calibration. It is not encrypted."
    )
    _offer(
        "Download a backup", partial(write_backup, store), f"lungscope-backup-{date.today()}.zip"
    )

    def hold(files: list[Source]) -> None:
        st.session_state["backup"] = files[0]

    def restore() -> None:
        with reported():
            background.dismiss(store.folder)
            kept = restore_backup(store, io.BytesIO(st.session_state.pop("backup").content))
            report_later(
                f"Restored. What was here before is kept as {kept.name} until the bin is emptied.",
                good=True,
            )

    uploader("Restore from a backup", key="backup file", on_upload=hold)
    if file := st.session_state.get("backup"):
        st.warning(f"{plain(file.name)} will take the place of everything that is here now.")
        with st.container(horizontal=True):
            st.button("Restore it", type="primary", on_click=restore)
            st.button("Cancel", on_click=st.session_state.pop, args=("backup",))


def show_study_export(store: Workspace) -> None:
    st.header("Export a study", anchor=False)
    st.markdown(
        "Sounds, flows and labels, without names, codes, dates, file names, notes or embedded "
        "tags. **A voice in a recording stays in it.**"
    )
    codes = st.multiselect(
        "Patients", [patient.code for patient in store.patients.all()], placeholder="All recordings"
    )
    if recordings := [
        r for r in reversed(visible_recordings(store)) if not codes or r.person in codes
    ]:
        _offer(
            f"Export {counted(len(recordings), 'recording')}",
            partial(export_study, store, recordings),
            "study.zip",
        )


def show_bin(store: Workspace) -> None:
    st.header("The bin", anchor=False)
    patients, recordings = store.bin.contents()
    items = [(f"Patient {p.code}", partial(store.bin.take_patient, p.code)) for p in patients]
    items += [(r.name, partial(store.bin.take_recording, r.id)) for r in recordings]
    if not items:
        if not store.bin.leftovers():
            st.markdown("It is empty.")
            return
        st.markdown(
            "It holds only results of cohorts and searches, or earlier copies of the database."
        )
    for number, (title, take) in enumerate(items):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.button("Put back", key=f"put back {number} {title}", on_click=take)
            st.text(title)

    def empty() -> None:
        with reported():
            background.dismiss(store.folder)
            store.bin.empty()
            forget()

    with st.popover("Empty the bin"):
        st.markdown(
            "This removes their sounds and labels for good. Backups that you made still hold them."
        )
        st.button("Remove for good", type="primary", on_click=empty)


def _offer(label: str, write: Callable[[BinaryIO], None], name: str) -> None:
    def content() -> bytes:
        target = io.BytesIO()
        write(target)
        return target.getvalue()

    st.download_button(
        label, content, name, "application/zip", on_click="ignore", icon=":material/download:"
    )
