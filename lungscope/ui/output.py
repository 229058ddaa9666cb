"""Figures and tables, each with its download."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from lungscope.files import csv_bytes


def show_figure(figure: go.Figure, *, name: str) -> None:
    """The camera in the figure's toolbar saves it. No button sends it anywhere."""
    config = {
        "displaylogo": False,
        "displayModeBar": True,
        "modeBarButtons": [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
        "toImageButtonOptions": {"filename": name, "scale": 3},
    }
    st.plotly_chart(figure, config=config, key=name)


def show_table(
    table: pd.DataFrame,
    *,
    name: str,
    decimals: Mapping[str, int] | None = None,
    height: int | None = None,
) -> None:
    """`decimals` rounds columns on the page; the download keeps every digit."""
    formats = {
        column: st.column_config.NumberColumn(format=f"%.{digits}f")
        for column, digits in (decimals or {}).items()
    }
    st.dataframe(
        table, hide_index=True, column_config=formats, placeholder="–", height=height or "auto"
    )
    offer_table(table, name=name)


def offer_table(table: pd.DataFrame, *, name: str, label: str = "Download table (CSV)") -> None:
    st.download_button(
        label,
        lambda: b"\xef\xbb\xbf" + csv_bytes(table),  # the mark tells Excel that this is UTF-8
        f"{name}.csv",
        "text/csv",
        key=f"download {name}",
        on_click="ignore",
        icon=":material/download:",
    )


@contextmanager
def progress(text: str) -> Iterator[Callable[[float], object]]:
    """A bar that shows once work reports its share done. Its place on the page is always kept."""
    place = st.empty()
    try:
        yield lambda done: place.progress(done, text)
    finally:
        place.empty()
