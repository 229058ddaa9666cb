import os
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser.driver import Server, find_browser

PATIENCE_MS = 90_000  # the first run compiles


@pytest.fixture(scope="package")
def browser():
    with sync_playwright() as playwright:
        found = find_browser(playwright)
        if found is None:
            give_up = pytest.fail if os.environ.get("CI") else pytest.skip
            give_up("no Chromium, Chrome or Edge was found; set LUNGSCOPE_BROWSER to one")
        expect.set_options(timeout=PATIENCE_MS)
        yield playwright.chromium.launch(executable_path=Path(found))


@pytest.fixture
def new_page(browser):
    """Opens pages as separate visitors. A request to another host is stopped and fails the test."""
    contexts, faults = [], []

    def is_foreign(url):
        return url.startswith(("http", "ws")) and urlsplit(url).hostname != "127.0.0.1"

    def stop(route):
        faults.append(f"request to {route.request.url}")
        route.abort()

    def open_page():
        context = browser.new_context(viewport={"width": 1366, "height": 768})
        context.set_default_timeout(PATIENCE_MS)
        context.route(is_foreign, stop)
        context.on("weberror", lambda error: faults.append(f"script error: {error.error}"))
        contexts.append(context)
        page = context.new_page()
        page.on("websocket", lambda socket: is_foreign(socket.url) and faults.append(socket.url))
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []


@pytest.fixture
def page(new_page):
    return new_page()


@pytest.fixture
def server(tmp_path):
    """Not yet started. A traceback in its log fails the test."""
    dashboard = Server(tmp_path / "server.log")
    dashboard.log.touch()
    yield dashboard
    dashboard.kill()
    assert "Traceback" not in dashboard.log.read_text(errors="replace")
