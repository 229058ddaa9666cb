import pytest
from hypothesis import settings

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
