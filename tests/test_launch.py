import sys
import tomllib

import pytest

from mmsp_core import launch
from mmsp_core.folders import data_folder, site_folder
from mmsp_core.model.notices import InputError


@pytest.fixture
def flags(monkeypatch):
    """Launches without serving, and gives the flags that Streamlit would get."""
    monkeypatch.setattr(launch, "_serve", lambda: None)
    monkeypatch.setattr(sys, "argv", [])
    monkeypatch.delenv("STREAMLIT_SERVER_ALLOWED_HOSTS", raising=False)

    def launched(**arguments):
        launch.launch(**arguments)
        return sys.argv[3:]

    return launched


def test_by_default_only_this_computer_is_served(flags, capsys):
    assert flags() == ["--server.address=127.0.0.1"]
    assert capsys.readouterr().err == ""


def test_listening_beyond_this_computer_warns(flags, capsys):
    assert "--server.allowedHosts=*" in flags(host="0.0.0.0")
    assert "no login" in capsys.readouterr().err


def test_host_names_chosen_by_the_administrator_are_kept(flags, monkeypatch):
    monkeypatch.setenv("STREAMLIT_SERVER_ALLOWED_HOSTS", "planner.example")
    assert not any("allowedHosts" in flag for flag in flags(host="0.0.0.0"))


def test_an_impossible_port_is_refused(flags):
    with pytest.raises(InputError, match="no port 70000"):
        flags(port=70000)


def test_plain_streamlit_is_private_too():
    config = tomllib.loads((site_folder() / ".streamlit" / "config.toml").read_text())
    assert config["server"]["address"] == "127.0.0.1"
    assert config["browser"]["gatherUsageStats"] is False
    assert config["client"]["showErrorDetails"] == "none"


def test_the_data_folder_follows_its_environment_variable(data_dir):
    assert data_folder() == data_dir
