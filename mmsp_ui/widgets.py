"""What every page is made of: a header, empty states, messages and downloads."""

from collections.abc import Callable, Iterable
from datetime import datetime
from functools import partial
from typing import Any, NoReturn

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from mmsp_core.model.clock import MINUTE, Clock
from mmsp_core.model.notices import InputError, Notice
from mmsp_core.model.older_formats import literal_warnings
from mmsp_core.model.problem import Problem
from mmsp_core.model.result import Result
from mmsp_core.workbook import limits
from mmsp_core.workbook.files.save import XLSX_TYPE
from mmsp_core.workbook.files.writer import tables_workbook
from mmsp_core.workbook.report import counted
from mmsp_ui.kept import begin_page
from mmsp_ui.navigation import leave_folder_routing, link_to
from mmsp_ui.plan_line import plan_line
from mmsp_ui.state import workspace
from mmsp_ui.text import plain
from mmsp_ui.visitor import admit

_NOTICES_IN_SIGHT, _NOTICES_SHOWN = 6, 50  # those between are scrolled to
_TABLE_HEADER = 35  # pixels, with the borders


def page_header(title: str, purpose: str = "") -> DeltaGenerator:
    """The first call of every page. More can be put on the line that it returns."""
    leave_folder_routing()
    admit()
    workspace()
    begin_page()
    with st.container(key="plan-line-place"):  # always there, so that the page below keeps its place
        plan_line(title)
    line = st.container(horizontal=True, vertical_alignment="center", gap="medium", key="page-header")
    line.title(title, anchor=False, width="content")
    if purpose:
        line.caption(purpose)
    return line


def main_and_side(name: str, **arguments: Any) -> DeltaGenerator:
    """A row for a main part, which takes all spare width, and for parts of a fixed width beside it.

    In a narrow window, style.css moves those below the main part instead of squeezing it.
    """
    return st.container(horizontal=True, key=f"main-and-side-{name}", **arguments)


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
        if space.run and not space.run.has_schedule and space.has_data(space.run.problem):
            advice = "The last run ended without one. The Optimise page says why."
            empty_state("No schedule yet", advice, "optimise", "Try again")
        advice = "Your data is loaded. Choose a goal and press Run; it takes about ten seconds."
        empty_state("No schedule yet", advice, "optimise", "Make a schedule")
    return space.result


def show_stored_meaning(problem: Problem) -> None:
    """Warns if an earlier release stored this plan, and its tables would be read differently today."""
    show_notices(workspace().derived("plans.literal", lambda: literal_warnings(problem), problem))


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
        title = counted(len(lines), severity) if len(lines) > _NOTICES_IN_SIGHT else None
        if len(lines) > _NOTICES_SHOWN:
            lines[_NOTICES_SHOWN:] = [f"And {len(lines) - _NOTICES_SHOWN:,} more."]
        if lines:
            body = lines[0] if len(lines) == 1 else "\n".join(f"- {line}" for line in lines)
            box(body, title=title, icon=f":material/{icon}:")


def show_error(error: object, lead: str = "") -> None:
    error = error.plain if isinstance(error, InputError) else error
    st.error(f"**{lead}.** {plain(error)}" if lead else plain(error), icon=":material/error:")


def uploader(label: str, **arguments: Any) -> None:
    """A file uploader with the same size limit as the reader."""
    st.file_uploader(label, max_upload_size=limits.FILE_BYTES // limits.MEGABYTE, **arguments)


def file_drop(
    label: str, take: Callable[[list[tuple[str, bytes]]], None], *, key: str, **arguments: Any
) -> None:
    """An uploader that passes each upload to `take` and then empties itself, ready for the next."""
    count = st.session_state.get(f"{key}-count", 0)

    def hand_over() -> None:
        if files := st.session_state[f"{key}-{count}"]:
            take([(file.name, file.getvalue()) for file in files])
            st.session_state[f"{key}-count"] = count + 1

    uploader(label, accept_multiple_files=True, key=f"{key}-{count}", on_change=hand_over, **arguments)


def workbook_button(label: str, make: Callable[[], bytes], name: str, **arguments: Any) -> None:
    """A download button. The workbook is made only on the click, so that the page opens at once."""
    st.download_button(
        label, partial(_made_or_why_not, make), name, XLSX_TYPE, icon=":material/download:",
        on_click="ignore", **arguments,
    )  # fmt: skip


def _made_or_why_not(make: Callable[[], bytes]) -> bytes:
    """By then the page cannot be written to, so the file itself says what is wrong."""
    try:
        return make()
    except InputError as error:
        return tables_workbook({"Not written": [["The workbook could not be written"], [error.plain]]})


def moment_column(clock: Clock) -> Any:
    """The format of a table's column of moments: dates, or numbers in a book without a plan start."""
    if clock.plan_start:
        return st.column_config.DatetimeColumn(format="ddd D MMM YYYY HH:mm")
    return st.column_config.NumberColumn(format=f"%,.2f {clock.symbol}")


def due_moment(clock: Clock, due: int) -> datetime | float:
    """A due date for a table. That cannot show 24:00, so the end of a day reads 23:59."""
    return clock.to_moment(due - MINUTE if clock.day_ending(due) else due)


def table_height(rows: int, row_height: int) -> int:
    """In pixels, for a table that shows so many whole rows under its header."""
    return _TABLE_HEADER + rows * row_height
