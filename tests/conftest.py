import pytest
from argon2 import PasswordHasher


@pytest.fixture(autouse=True)
def data_dir(tmp_path_factory, monkeypatch):
    """Each test gets a data folder of its own, never the user's."""
    folder = tmp_path_factory.mktemp("data")
    monkeypatch.setenv("MMSP_DATA_DIR", str(folder))
    return folder


@pytest.fixture(autouse=True, scope="session")
def _session_data_dir(tmp_path_factory):
    """The same for wider fixtures, and for a background run that outlives its test."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MMSP_DATA_DIR", str(tmp_path_factory.mktemp("data")))
        yield


@pytest.fixture
def cheap_passwords(monkeypatch):
    """A hash names its own cost, so a server checks these just as quickly."""
    monkeypatch.setattr("mmsp_core.people.accounts._HASHER", PasswordHasher(1, 8, 1))


@pytest.fixture
def clicks_arrive(monkeypatch):
    """AppTest makes every run look like a server's first, where starting over would swallow the click."""
    monkeypatch.setattr("mmsp_ui.widgets.leave_folder_routing", lambda: None)
