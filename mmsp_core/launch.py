"""`mmsp app`: serve the dashboard."""

import ipaddress
import os
import runpy
import signal
import sys

from mmsp_core.folders import site_folder
from mmsp_core.model.notices import InputError
from mmsp_core.people.accounts import Accounts

_LOOPBACK = "127.0.0.1"


def launch(port: int | None = None, host: str | None = None, open_browser: bool = True) -> None:
    """Serve until interrupted. Without a port, the first free one from 8501 is taken."""
    host = host or _LOOPBACK
    sys.argv = ["streamlit", "run", str(site_folder() / "app.py"), *_flags(port, host, open_browser)]
    if not is_local(host):
        risk = (
            "Without HTTPS, others on the network can read the passwords. The manual says how to set it up."
            if Accounts().users()
            else "Without users the dashboard has no login, so anybody who can reach it can read, change and"
            ' delete saved plans. Add one with "mmsp user add".'
        )
        print(f"Warning: listening on {host}, beyond this computer. {risk}", file=sys.stderr, flush=True)
    _serve()


def _flags(port: int | None, host: str, open_browser: bool) -> list[str]:
    """Everything else is in .streamlit/config.toml, which Streamlit finds beside app.py."""
    if port is not None and not 0 < port < 65536:
        raise InputError(f"There is no port {port}. Choose one from 1 to 65535.")
    flags = [f"--server.address={host}"]
    flags += [] if port is None else [f"--server.port={port}"]
    flags += [] if open_browser else ["--server.headless=true"]
    if host not in (_LOOPBACK, "localhost"):
        flags.append(f"--browser.serverAddress={'localhost' if host in ('0.0.0.0', '::') else host}")
        if "STREAMLIT_SERVER_ALLOWED_HOSTS" not in os.environ:
            # Colleagues reach this computer by names that only they know.
            flags.append(f"--server.allowedHosts={host if is_local(host) else '*'}")
    return flags


def is_local(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _serve() -> None:
    """Runs Streamlit in this process, where the optimiser compiles while the first page loads."""
    from mmsp_core.planning.runs import prepare_in_background

    for stop in (signal.SIGINT, signal.SIGTERM):  # the server closes, and then hands the signal on
        signal.signal(stop, lambda *_: sys.exit(0))
    prepare_in_background()
    runpy.run_module("streamlit", run_name="__main__")
