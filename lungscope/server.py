"""Start the dashboard on this machine only."""

from __future__ import annotations

import ipaddress
import os
import runpy
import sys
from pathlib import Path

from lungscope.places import WORKSPACE_VARIABLE, dashboard_folder


def is_loopback(address: str | None) -> bool:
    try:
        return address == "localhost" or ipaddress.ip_address(address or "").is_loopback
    except ValueError:
        return False


def serve(*, port: int | None, workspace: Path, open_browser: bool) -> None:
    """Run Streamlit in this process until it is stopped.

    The other options are in .streamlit/config.toml beside app.py. These are repeated as flags,
    which outrank environment variables left by other Streamlit projects.
    """
    os.environ[WORKSPACE_VARIABLE] = str(workspace.resolve())
    sys.argv = [
        "streamlit",
        "run",
        str(dashboard_folder() / "app.py"),
        "--server.address=127.0.0.1",
        "--browser.gatherUsageStats=false",
        f"--server.headless={not open_browser}",
        *([f"--server.port={port}"] if port else []),
    ]
    runpy.run_module("streamlit", run_name="__main__", alter_sys=False)
