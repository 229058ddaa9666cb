"""A file field that hands each upload over once and is then empty again."""

from __future__ import annotations

from collections.abc import Callable

import streamlit as st

from analysis.io.source import Source


def uploader(
    label: str,
    *,
    key: str,
    on_upload: Callable[[list[Source]], None],
    several: bool = False,
    help: str | None = None,
) -> None:
    """No ending is refused: the readers go by content, and name the cause if they cannot."""
    turn = st.session_state.setdefault(f"{key} turn", 0)

    def hand_over() -> None:
        given = st.session_state[f"{key} {turn}"]
        if given:
            st.session_state[f"{key} turn"] = turn + 1
            on_upload([Source(f.name, f.getvalue()) for f in (given if several else [given])])

    st.file_uploader(
        label, key=f"{key} {turn}", accept_multiple_files=several, on_change=hand_over, help=help
    )
