"""Short lessons: change something, then see and hear the result. None of them stores anything."""

from __future__ import annotations

import streamlit as st

from lungscope.ui.lessons import (
    agreement,
    blanket,
    crackle,
    entropy,
    imitators,
    sites,
    spectrogram,
    tvar,
)
from lungscope.ui.navigation import PRACTICE
from lungscope.ui.shell import link
from lungscope.ui.stored import bound
from lungscope.workspace import Workspace

LESSONS = {
    module.LESSON.key: module.LESSON
    for module in (sites, spectrogram, crackle, imitators, entropy, tvar, blanket, agreement)
}


def show_lesson(store: Workspace) -> None:
    """The lesson that the address names, or else the first."""
    titles = {key: f"{n}. {lesson.title}" for n, (key, lesson) in enumerate(LESSONS.items(), 1)}
    keys, asked = list(LESSONS), st.query_params.get("lesson")
    lesson = LESSONS[asked if asked in LESSONS else keys[0]]
    _open(lesson.key)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.title("Learn", anchor=False, width="content")
        st.selectbox(
            "Lesson",
            keys,
            format_func=titles.__getitem__,
            label_visibility="collapsed",
            width=400,
            **bound("open lesson", lesson.key, _open),
        )
    st.markdown(f"**Goal: {lesson.goal}** {lesson.text}")
    with st.container(key=f"lesson-{lesson.key}"):
        lesson.show(store)
    st.markdown(f"**Try this.** {lesson.task}")
    st.caption(f"Source: {lesson.source}")
    if later := keys[keys.index(lesson.key) + 1 :]:
        st.button(f"Next: {LESSONS[later[0]].title}", on_click=_open, args=(later[0],))
    else:
        link(PRACTICE, "Next: practise on a case", None, icon=":material/arrow_forward:")


def _open(key: str) -> None:
    if st.query_params.get("lesson") != key:
        st.query_params["lesson"] = key
