"""Showing what users wrote, and file names, as text and never as markup."""

import re

import streamlit as st


def plain(text: str) -> str:
    """Text that Streamlit's Markdown shows as it is.

    Escaping stops formatting and images. Addresses, emoji codes and arrows are recognised after
    unescaping, so an invisible word joiner breaks those up.
    """
    joined = re.sub(r"(?<=[:@<])(?=\S)|(?<=www)(?=\.)|(?<=[->])(?=[->=])", "\u2060", text)
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", " ".join(joined.splitlines()))


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def report_later(problem: str) -> None:
    """Keep an error from a callback or another page for the top of the next page drawn."""
    st.session_state.setdefault("problems", []).append(problem)


def show_reported() -> None:
    for problem in st.session_state.pop("problems", []):
        st.error(plain(problem))
