"""The label editor: a canvas component, and the exchange of edits with it.

The browser applies and numbers each edit, and sends all unconfirmed ones as state. (Streamlit's
trigger values would drop quick key presses.) Each run here stores them in order, and answers with
the last numbers and whatever the browser does not hold yet.
"""

from __future__ import annotations

import secrets
from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import streamlit as st

from analysis import InputError
from lungscope.review import Review
from lungscope.ui.editor.scene import scene, sound_stretch, with_measurements
from lungscope.ui.sign_in import personal, require_access, signed_in_user
from lungscope.ui.text import plain
from lungscope.workspace import Workspace
from lungscope.workspace.database import WorkspaceError
from lungscope.workspace.labels import FINISH, Edit
from lungscope.workspace.tables import LabelSet

_FOLDER = Path(__file__).parent / "browser"
# With no build step, the scripts are joined in this order into one module.
_SCRIPTS = (
    *("outbox", "marks", "sound", "spectrogram", "timeline", "expanded"),
    *("pointer", "commands", "panel", "view", "editor", "mount"),
)
_JS = "\n".join((_FOLDER / f"{name}.js").read_text("utf-8") for name in _SCRIPTS)
_HTML, _CSS = ((_FOLDER / f"editor.{kind}").read_text("utf-8") for kind in ("html", "css"))
_SOUND = "label editor sound"


def show_editor(
    store: Workspace,
    review: Review,
    label_set: LabelSet,
    *,
    rater: str,
    on_finish: Callable[[], None],
) -> None:
    fixed = scene(store, review, label_set) | {
        "rater": rater,
        "workspace": personal(store.preferences.token()),  # unsent edits wait for their own rater
    }
    _editor(store, review, label_set, fixed, secrets.token_hex(8), on_finish)
    _sound(review)
    # A restarted server knows no fragment until the whole page has run, which this can ask for.
    waker = st.components.v2.component("editor_waker", js=_JS)
    waker(data="waker", key="label editor waker", on_woken_change=lambda: None, height=0)


def _take_edits(store: Workspace) -> tuple[list[Edit], dict[str, Any]]:
    """Store what the browser last sent. Returns the edits that were new, and the answer to it."""
    message = _message(store)
    edits = [_edit(sent) for sent in message.get("edits", [])]
    answer: dict[str, Any] = {"beat": message.get("beat"), "stored": {}, "problem": None}
    try:
        new = _stored(store, edits) if edits else []
    except WorkspaceError as error:
        return [], answer | {"problem": str(error)}
    return new, answer | {"stored": {edit.client: edit.number for edit in edits}}


@st.fragment
def _editor(
    store: Workspace,
    review: Review,
    label_set: LabelSet,
    fixed: dict[str, Any],
    version: str,
    on_finish: Callable[[], None],
) -> None:
    require_access()  # a fragment runs without its page
    new, answer = _take_edits(store)
    if any(edit.action == FINISH and edit.set_id == label_set.id for edit in new):
        on_finish()
    held, last_edit = _message(store), store.labels.last_edit(label_set.id)
    data = answer | {"set_id": label_set.id, "version": version, "edit": last_edit}
    if held.get("version") != version:
        data["scene"] = fixed
    if "scene" in data or held.get("edit") != last_edit:
        today = store.labels.find(label_set.recording_id, label_set.kind, label_set.name)
        data["finished"] = bool(today and today.finished_at)
        data["labels"] = with_measurements(store.labels.entries(label_set.id), review)
    component = st.components.v2.component("editor", html=_HTML, css=_CSS, js=_JS)
    component(data=data, key=_key(store), on_outbox_change=lambda: None)


@st.fragment
def _sound(review: Review) -> None:
    require_access()
    wanted = st.session_state.get(_SOUND, {}).get("wanted") or {}
    around_s = wanted["time"] if wanted.get("recording") == review.recording.id else 0.0
    component = st.components.v2.component("editor_sound", js=_JS)
    component(
        data=sound_stretch(review, around_s), key=_SOUND, on_wanted_change=lambda: None, height=0
    )


def _key(store: Workspace) -> str:
    """A message outlives its page, and must not reach the editor of another workspace."""
    return f"label editor {store.preferences.token()}"


def _message(store: Workspace) -> dict[str, Any]:
    return dict(st.session_state.get(_key(store), {}).get("outbox") or {})


def _edit(sent: dict[str, Any]) -> Edit:
    made_at = datetime.fromtimestamp(sent["at"] / 1000, UTC).replace(tzinfo=None)
    names = ("set_id", "rater", "action", "changes", "only", "client", "number")
    return Edit(**{name: sent[name] for name in names}, made_at=made_at)


def _stored(store: Workspace, edits: list[Edit]) -> list[Edit]:
    """An edit that can never be stored is reported, so that it does not hold up those behind it."""
    try:
        return store.labels.apply(edits, by=signed_in_user())
    except WorkspaceError:
        raise
    except InputError as error:
        if len(edits) > 1:
            return [new for edit in edits for new in _stored(store, [edit])]
        st.toast(plain(f"An edit could not be stored: {error}"), duration="infinite")
        return []
