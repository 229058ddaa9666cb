"""The editor with 500 labels on two minutes of simulated sound: python -m benchmarks.editor"""

import os
import tempfile
from pathlib import Path

import numpy as np
from playwright.sync_api import Page, sync_playwright

from analysis import Label
from analysis.io.audio import wav_bytes
from analysis.io.source import Source
from analysis.simulate import flow
from analysis.simulate.sound import breath_sound
from lungscope.places import WORKSPACE_VARIABLE
from lungscope.workspace import Workspace
from lungscope.workspace.labels import RATER
from tests.browser.driver import Server, find_browser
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


def measure(page: Page) -> None:
    press(page, ["ArrowRight", "0"], apart_ms=1000)
    page.evaluate(_TIME_KEYS)
    press(page, "fc." * 50, apart_ms=60)
    saved(page)
    delays_ms = page.evaluate("delays")
    print(
        f"Key to edit painted: median {np.median(delays_ms):.0f} ms, 95% within "
        f"{np.percentile(delays_ms, 95):.0f} ms"
    )
    frames_ms = np.diff(page.evaluate(_TIME_ZOOM, place_of(page, 60)))
    print(
        f"Zooming: {1000 / frames_ms.mean():.0f} frames a second, 95% of frames within "
        f"{np.percentile(frames_ms, 95):.0f} ms"
    )


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        os.environ[WORKSPACE_VARIABLE] = folder
        store = Workspace(Path(folder))
        sound = breath_sound(flow.steady(31).flow, site="chest", rate_hz=44100).between(0, 120)
        recording = store.recordings.add(Source("two minutes.wav", wav_bytes(sound)))
        labels = [Label(t, t, "crackle") for t in np.linspace(0.5, 119.5, 500)]
        store.labels.add(
            store.labels.open(recording.id, RATER, "AB"), labels, rater="AB", finish=False
        )
        store.close()
        server = Server(Path(folder) / "server.log")
        try:
            browser = playwright.chromium.launch(executable_path=find_browser(playwright))
            page = browser.new_page(viewport={"width": 1366, "height": 768})
            measure(open_editor(page, server.start(), recording))
        finally:
            server.kill()


if __name__ == "__main__":
    main()
