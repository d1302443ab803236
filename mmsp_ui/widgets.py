"""What every page is made of: header, empty states, notices, charts, and widgets that keep their value."""

import re
import time
from collections.abc import Callable, Iterable
from inspect import signature
from typing import TYPE_CHECKING, Any, NamedTuple, NoReturn

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from mmsp_core.model.notices import Notice
from mmsp_core.model.problem import Problem
from mmsp_core.model.result import Result
from mmsp_ui.frame import leave_folder_routing
from mmsp_ui.state import workspace

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


class PageEntry(NamedTuple):
    title: str
    icon: str


PAGES = {
    "data": PageEntry("Data", ":material/table_view:"),
    "optimise": PageEntry("Optimise", ":material/play_circle:"),
    "schedule": PageEntry("Schedule", ":material/view_timeline:"),
    "export": PageEntry("Export", ":material/download:"),
    "compare": PageEntry("Compare", ":material/compare_arrows:"),
    "replan": PageEntry("Replan", ":material/update:"),
    "plans": PageEntry("Plans", ":material/folder_open:"),
    "study": PageEntry("Study", ":material/science:"),
}
"""By the name of the script in pages/."""

_NOTICES_SHOWN = 50
_FRAME_SECONDS = 2.5
_WORD_JOINER = "\u2060"


def plain(text: object) -> str:
    """A user's text, safe wherever Streamlit reads Markdown: labels, messages, captions."""
    # Streamlit finds addresses, :emoji: and arrows after it has undone the escapes, so split those unseen.
    split = re.sub(r"(?<=:)(?=//|[\w/+-]+:)|(?<=www)(?=\.)|(?=@)|(?<=[<-])(?=[->])", _WORD_JOINER, str(text))
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", split).replace("\n", "  \n")


def page_header(title: str, purpose: str = "") -> DeltaGenerator:
    """The first call of every page. More can be put on the line that it returns."""
    leave_folder_routing()
    workspace()
    st.session_state["kept.before"] = st.session_state.get("kept.now", set())
    st.session_state["kept.now"] = set()
    line = st.container(horizontal=True, vertical_alignment="center", gap="medium", key="page-header")
    line.title(title, anchor=False, width="content")
    if purpose:
        line.caption(purpose)
    return line


def link_to(page: str, label: str, *, primary: bool = False) -> None:
    """A link to one of PAGES that looks like a button."""
    with st.container(key=f"{'primary' if primary else 'secondary'}-link-{page}-{label}", width="content"):
        st.page_link(f"pages/{page}.py", label=label, icon=PAGES[page].icon)


def empty_state(title: str, advice: str, page: str, label: str) -> NoReturn:
    """Say what to do next, link there, and end the page."""
    with st.container(border=True, horizontal_alignment="center", key="empty-state"):
        st.subheader(title, anchor=False, text_alignment="center")
        st.markdown(advice, text_alignment="center")
        link_to(page, label, primary=True)
    st.stop()


def need_problem() -> Problem:
    """The loaded data; without any, the page ends with an empty state."""
    problem = workspace().problem
    if problem is None:
        advice = "Drop your spreadsheets on the Data page, or load a sample there with one click."
        empty_state("No orders yet", advice, "data", "Load data")
    return problem


def need_plan() -> Result:
    """The current plan, which has a schedule; without one, the page ends with an empty state."""
    space = workspace()
    if space.result is None or space.result.schedule is None:
        need_problem()
        if space.running:
            advice = "This page fills in when the run ends. Stop it to take the best plan so far."
            empty_state("The schedule is on its way", advice, "optimise", "Watch the run")
        advice = "Your data is loaded. Choose a goal and press Run; it takes about ten seconds."
        empty_state("No schedule yet", advice, "optimise", "Make a schedule")
    return space.result


def show_notices(notices: Iterable[Notice]) -> None:
    """One box for the errors, one for the warnings and one for the notes."""
    notices = list(notices)
    boxes = (("error", st.error, "error"), ("warning", st.warning, "warning"), ("note", st.info, "info"))
    for severity, box, icon in boxes:
        lines = [
            (f"**{plain(notice.place)}:** " if notice.place else "")
            + plain(f"{notice.message} {notice.cure}".strip())
            for notice in notices
            if notice.severity == severity
        ]
        if len(lines) > _NOTICES_SHOWN:
            lines[_NOTICES_SHOWN:] = [f"And {len(lines) - _NOTICES_SHOWN:,} more."]
        if lines:
            body = lines[0] if len(lines) == 1 else "\n".join(f"- {line}" for line in lines)
            box(body, icon=f":material/{icon}:")


def kept(widget: Callable[..., Any], label: str, *, key: str, default: Any, **arguments: Any) -> Any:
    """Draw a widget whose value outlives a page change and a refresh, in `workspace().values[key]`.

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


def show_chart(figure: "Figure", key: str, **arguments: Any) -> Any:
    """A chart with the dashboard's toolbar."""
    config = {
        "displaylogo": False,
        "modeBarButtons": [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "resetScale2d", "toImage"]],
        "doubleClick": "reset",
        "showTips": False,
        "toImageButtonOptions": {"filename": key, "scale": 2},
    }
    return st.plotly_chart(figure, key=key, config=config, **arguments)


def live_chart(figure: "Figure", key: str) -> None:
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
            st.plotly_chart(frame, key=f"{key}-{slot}", config={"staticPlot": True})
