"""Where the dashboard's files and the user's workspace are."""

import os
from pathlib import Path

import platformdirs

WORKSPACE_VARIABLE = "LUNGSCOPE_WORKSPACE"


def dashboard_folder() -> Path:
    """The folder with app.py, pages/ and sample_data/: inside a wheel, or the checkout."""
    package = Path(__file__).resolve().parent
    return package / "dashboard" if (package / "dashboard").is_dir() else package.parent


def workspace_folder() -> Path:
    chosen = os.environ.get(WORKSPACE_VARIABLE)
    return Path(chosen) if chosen else platformdirs.user_data_path("LungScope", appauthor=False)
