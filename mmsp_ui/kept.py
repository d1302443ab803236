"""Widgets whose value outlives a page change and a refresh, which Streamlit's own state does not."""

from collections.abc import Callable
from inspect import signature
from typing import Any

import streamlit as st

from mmsp_ui.state import workspace


def begin_page() -> None:
    """Notes which widgets the browser is showing. Call it before a page draws its first widget."""
    st.session_state["kept.before"] = st.session_state.get("kept.now", set())
    st.session_state["kept.now"] = set()


def kept(widget: Callable[..., Any], label: str, *, key: str, default: Any, **arguments: Any) -> Any:
    """Draw a widget whose value lives in `workspace().values[key]`.

    Pass `options` by name; a kept choice that is no longer among them is dropped. Not for use in a form.
    """
    values = workspace().values
    value = values.get(key, default)
    if "options" in arguments:
        options = arguments["options"] = list(arguments["options"])
        if isinstance(default, list):
            value = [choice for choice in value if choice in options]
        elif value not in options:
            value = default
    values[key] = value
    # The browser forgets a widget that was not drawn. Telling it every time would wipe what is being typed.
    on_screen = key in st.session_state.get("kept.before", ())
    if not on_screen or key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value
    st.session_state.setdefault("kept.now", set()).add(key)

    def keep() -> None:
        values[key] = st.session_state[key]

    return widget(label, key=key, on_change=keep, **_starting_at(widget, value, arguments) | arguments)


def _starting_at(widget: Callable[..., Any], value: Any, arguments: dict[str, Any]) -> dict[str, Any]:
    """A widget in a closed menu is built when the menu opens, and by then knows only its own default."""
    if "index" in signature(widget).parameters:
        options = arguments["options"]
        return {"index": options.index(value)} if value in options else {}
    return {"value" if "value" in signature(widget).parameters else "default": value}
