"""The editor with 500 labels on two minutes of sound."""

from collections.abc import Iterator

import numpy as np

from analysis import Label
from benchmarks.common import SCREEN, Row, add_two_minutes, dashboard
from lungscope.workspace.labels import RATER
from tests.browser.editing import open_editor, place_of, press, saved

# From a key's own time stamp until the frame that shows its effect has been painted.
_TIME_KEYS = """() => {
    window.delays = [];
    const editor = window.lungscopeEditor;
    const perform = editor.perform.bind(editor);
    editor.perform = (...command) => {
        const pressed = window.event.timeStamp;
        perform(...command);
        requestAnimationFrame(() => setTimeout(() => delays.push(performance.now() - pressed)));
    };
}"""
# A turn of the wheel on every frame: in from the whole recording to samples and out, twice.
_TIME_ZOOM = """async ([clientX, clientY]) => {
    const stamps = [];
    for (let frame = 0; frame < 400; frame++) {
        const deltaY = frame % 200 < 100 ? -35 : 35;
        const turn = new WheelEvent("wheel", { deltaY, clientX, clientY });
        window.lungscopeEditor.timeline.canvas.dispatchEvent(turn);
        stamps.push(await new Promise(requestAnimationFrame));
    }
    return stamps;
}"""


def rows() -> Iterator[Row]:
    with dashboard() as (store, server, browser):
        recording = add_two_minutes(store)
        labels = [Label(t, t, "crackle") for t in np.linspace(0.5, 119.5, 500)]
        own = store.labels.open(recording.id, RATER, "AB")
        store.labels.add(own, labels, rater="AB", finish=False)
        page = open_editor(browser.new_page(viewport=SCREEN), server.start(), recording)
        press(page, ["ArrowRight", "0"], apart_ms=1000)
        page.evaluate(_TIME_KEYS)
        press(page, "fc." * 50, apart_ms=60)
        saved(page)
        median, most = np.percentile(page.evaluate("delays"), [50, 95])
        frames_ms = np.diff(page.evaluate(_TIME_ZOOM, place_of(page, 60)))
    yield (
        "Editor: key to edit painted, 500 labels",
        f"{median:.0f} ms; 95% within {most:.0f} ms",
        "50 ms",
    )
    yield "Editor: zooming", f"{1000 / frames_ms.mean():.0f} frames a second", ""
