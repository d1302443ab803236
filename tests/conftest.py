import pytest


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
