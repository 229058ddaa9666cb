"""Has the browser load Plotly while it waits for the first page, not after it.

Streamlit offers no way to ask for this. If its file is ever named otherwise, nothing is added,
and the first chart just comes a second later.
"""

from __future__ import annotations

from pathlib import Path

import streamlit
from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_SCRIPT = '<script>addEventListener("load", () => import("./static/js/{}"))</script>'


class PreloadCharts:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app
        files = Path(streamlit.__file__).parent.glob("static/static/js/PlotlyChart.*.js")
        self._script = "".join(_SCRIPT.format(file.name) for file in files).encode()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        ending = b""

        async def send_with_script(message: Message) -> None:
            nonlocal ending
            if message["type"] == "http.response.start" and message["status"] == 200:
                headers = MutableHeaders(scope=message)
                is_page = headers.get("content-type", "").startswith("text/html")
                if is_page and "content-length" in headers and "content-encoding" not in headers:
                    ending = self._script
                    headers["content-length"] = str(int(headers["content-length"]) + len(ending))
            elif ending and not message.get("more_body"):
                message["body"] = message.get("body", b"") + ending
            await send(message)

        await self._app(scope, receive, send_with_script if scope.get("method") == "GET" else send)
