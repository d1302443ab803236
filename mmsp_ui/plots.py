"""Putting a chart on a page. Charts bring their own look, so Streamlit's theme for them is off."""

import time
from typing import Any

import streamlit as st
from plotly.graph_objects import Figure

_FRAME_SECONDS = 2.5


def show_chart(figure: Figure, key: str, **arguments: Any) -> Any:
    """A chart with the dashboard's toolbar."""
    config = {
        "displaylogo": False,
        "modeBarButtons": [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "resetScale2d", "toImage"]],
        "doubleClick": "reset",
        "showTips": False,
        "toImageButtonOptions": {"filename": key, "scale": 2},
    }
    return st.plotly_chart(figure, key=key, config=config, theme=None, **arguments)


def live_chart(figure: Figure, key: str) -> None:
    """A chart that changes with every poll. The key is made of letters and hyphens.

    Streamlit blanks a chart while it changes, so each frame is drawn out of sight and shown at the next poll.
    """
    drawn_at, hidden, frames = st.session_state.get(f"{key}-frames", (0.0, 0, {}))
    if time.monotonic() - drawn_at > _FRAME_SECONDS:  # left from another run or an earlier visit
        hidden, frames = 0, {0: figure}
    hidden = 1 - hidden
    frames = {**frames, hidden: figure}
    st.session_state[f"{key}-frames"] = time.monotonic(), hidden, frames
    with st.container(key=f"frames-{key}"):
        # First, so that the frame is hidden before it changes. The span keeps the style in this place.
        st.html(f"<span></span><style>.st-key-{key}-{hidden} {{ opacity: 0 !important; }}</style>")
        for slot, frame in sorted(frames.items()):
            st.plotly_chart(frame, key=f"{key}-{slot}", config={"staticPlot": True}, theme=None)
