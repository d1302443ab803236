"""Putting a board on a page, and taking its requests."""

import hashlib
from collections.abc import Callable, Mapping
from functools import cache
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import streamlit as st
from streamlit.components import v1, v2

from mmsp_core.charts.gantt.board import Board
from mmsp_core.model.notices import InputError
from mmsp_core.model.schedule import Key
from mmsp_ui.state import workspace

Request = Mapping[str, Any]

_HERE = Path(__file__).parent


def chosen(name: str) -> Key | None:
    """The batch that is chosen on the board with this name."""
    return workspace().values.get(f"{name}.chosen")


def choose(name: str, key: Key | None, trace: bool = False) -> None:
    """Chooses a batch on the board, or none. Once on, tracing stays on until nothing is chosen."""
    values = workspace().values
    values[f"{name}.chosen"] = key
    values[f"{name}.trace"] = key is not None and (trace or values.get(f"{name}.trace", False))


def show_board(
    name: str, board: Board, edit: Callable[[Request], None] | None = None, locked: str = ""
) -> None:
    """Draws the board. With `edit`, batches can be dragged, unless `locked` gives a reason why not.

    If `edit` raises InputError, the batch goes back to its place and the board shows the message.
    """
    values, key = workspace().values, f"{name}-board"

    def take() -> None:
        if not (request := st.session_state[key].get("request")):
            return
        refusal = ""
        try:
            if request["kind"] == "choose":
                choose(name, request["key"] and tuple(request["key"]), request["trace"])
            elif edit:
                edit(request)
        except InputError as error:
            refusal = f"That is not possible\n{error.plain}"
        finally:
            st.session_state[f"{key}.answer"] = {"id": request["id"], "refusal": refusal}

    wanted = chosen(name), values.get(f"{name}.trace", False), edit is not None
    data = {
        **_addresses(),
        "name": name,
        "scene": board.scene,
        "focus": workspace().derived(f"{name}.focus", lambda: board.focus(*wanted), board, wanted),
        "answer": st.session_state.get(f"{key}.answer"),
        "movable": edit is not None,
        "locked": locked,
    }
    mount = v2.component("mmsp_board", isolate_styles=False, **_sources())
    mount(key=key, data=data, on_request_change=take)


def preload() -> None:
    """Has the browser fetch the board's scripts now, so that it opens at once later."""
    with st.container(key="preload"):
        v2.component("mmsp_preload", js=_sources()["js"])(key="preload-board", data=_addresses())


@cache
def _sources() -> dict[str, Any]:
    files = {"html": "board.html", "css": "board.css", "js": "script/mount.js"}
    return {kind: (_HERE / name).read_text(encoding="utf-8") for kind, name in files.items()}


@cache
def _addresses() -> dict[str, str]:
    """Streamlit serves the folder of any declared component. A new version gets a new address."""
    scripts, plotly = _HERE / "script", find_spec("plotly")
    assert plotly and plotly.origin
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(scripts.glob("*.js")))).hexdigest()
    own = v1.declare_component(digest[:12], path=scripts)
    library = v1.declare_component(
        f"plotly-{version('plotly')}", path=Path(plotly.origin).parent / "package_data"
    )
    return {"script": f"component/{own.name}/board.js", "plotly": f"component/{library.name}/plotly.min.js"}
