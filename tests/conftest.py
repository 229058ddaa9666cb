import pytest
from hypothesis import settings

from analysis import blocks, signals, spectra, spool
from lungscope.places import WORKSPACE_VARIABLE
from lungscope.workspace import Workspace

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def workspace_folder(tmp_path, monkeypatch):
    """No test may reach the user's own workspace."""
    monkeypatch.setenv(WORKSPACE_VARIABLE, str(tmp_path / "workspace"))
    return tmp_path / "workspace"


@pytest.fixture
def store(workspace_folder):
    workspace = Workspace(workspace_folder)
    yield workspace
    workspace.close()


@pytest.fixture
def cramped(monkeypatch):
    """Once called, three minutes count as long: in blocks, on disk, and never to be read whole."""
    read = spool.SpooledSignal.values.fget

    def in_stretches(signal):
        assert signal.duration_s < 160, "a long sound was read whole"
        return read(signal)

    def cramp():
        monkeypatch.setattr(blocks, "BLOCK_S", 64.0)
        monkeypatch.setattr(spool, "HELD_SAMPLES", 500_000)
        monkeypatch.setattr(signals, "_CHUNK", 200_000)
        monkeypatch.setattr(spectra, "_SAMPLES_AT_ONCE", 500_000)
        monkeypatch.setattr(spool.SpooledSignal, "values", property(in_stretches))

    return cramp
