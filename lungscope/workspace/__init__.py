"""The user's workspace: one SQLite database, and the original files under their hashes."""

from __future__ import annotations

from pathlib import Path

from lungscope.workspace.bin import Bin
from lungscope.workspace.calibrations import Calibrations
from lungscope.workspace.database import Database
from lungscope.workspace.labels import Labels
from lungscope.workspace.originals import Originals
from lungscope.workspace.patients import Patients
from lungscope.workspace.preferences import Preferences
from lungscope.workspace.recordings import Recordings
from lungscope.workspace.saved_settings import NamedSettings


class Workspace:
    """Opens a folder, creating or upgrading what is in it. Safe to share between threads."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.results_folder = folder / "results"  # of batches; all of it can be worked out again
        self.database = Database(folder / "workspace.sqlite")
        self.originals = Originals(folder / "originals")
        self.recordings = Recordings(self.database, self.originals)
        self.labels = Labels(self.database)
        self.named_settings = NamedSettings(self.database)
        self.calibrations = Calibrations(self.database)
        self.patients = Patients(self.database)
        self.bin = Bin(self.database, self.originals, self.results_folder)
        self.preferences = Preferences(self.database)

    def close(self) -> None:
        self.database.close()
