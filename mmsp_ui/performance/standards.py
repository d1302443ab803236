"""The standard times that are off, each with a button that corrects it."""

import streamlit as st

from mmsp_core.model.problem import Problem
from mmsp_core.model.result import Result
from mmsp_core.planning.given import Given
from mmsp_core.planning.performance.standards import (
    FEWEST_BATCHES,
    OFF_BY,
    OffStandard,
    corrected,
    off_standards,
)
from mmsp_core.planning.store.actuals import DoneStep
from mmsp_core.workbook.report import counted
from mmsp_ui import live, saved_plan
from mmsp_ui.navigation import link_to
from mmsp_ui.state import workspace
from mmsp_ui.text import plain
from mmsp_ui.visitor import need_planner
from mmsp_ui.widgets import main_and_side

_SHOWN = 12


def show_standards(plan: Result, steps: list[DoneStep]) -> None:
    """Compares reported times with the data of the next update, so a corrected time is not listed again."""
    space = workspace()
    data = space.problem or plan.problem
    rows = space.derived("performance.off", lambda: off_standards(data, steps), data, steps)
    in_plan = space.derived(
        "performance.off_in_plan", lambda: off_standards(plan.problem, steps), plan, steps
    )
    with st.container(horizontal=True, vertical_alignment="center", horizontal_alignment="distribute"):
        st.subheader(f"Standard times that are off: {len(rows):,}", anchor=False, width="content")
        if len(rows) > 1 and st.button(f"Correct all {len(rows):,}", icon=":material/done_all:"):
            _correct(data, rows)
    if waiting := {row.standard for row in in_plan} - {row.standard for row in rows}:
        with main_and_side("corrected", vertical_alignment="center"):
            text = f"**{counted(len(waiting), 'time')} corrected.** The next update plans with the new value."
            st.success(f"{text} Correct your own workbook too, or its next upload brings the old one back.")
            link_to("replan", "Update the plan")
    for at, row in enumerate(rows[:_SHOWN]):
        with st.container(
            horizontal=True, vertical_alignment="center", wrap=False, key=f"lever-standard-{at}"
        ):
            doubt = f" :gray[{row.unreported:,} more had no report, and may have kept the standard.]"
            st.markdown(plain(row.text(data)) + doubt * (row.unreported >= row.batches), width="stretch")
            if st.button("Correct it", key=f"performance.correct.{row.standard}"):
                _correct(data, [row])
    st.caption(
        f"A time is named when at least {FEWEST_BATCHES} batches are reported, most of them lie on one side"
        f" of it, and the middle one differs by {OFF_BY:.0%} or more."
        + f" These {_SHOWN} matter most."
        * (len(rows) > _SHOWN)
    )


def _correct(data: Problem, rows: list[OffStandard]) -> None:
    """The new times wait on Today, like any change of the tables."""
    need_planner()
    space, tables = workspace(), saved_plan.data_tables()
    changed = (tables.as_of(data) if tables else Given.of(data)).with_times_of(corrected(data, rows))
    if problem := changed.problem_after(data):
        space.problem, space.given = problem, changed
        live.keep_newer_data(changed)
    else:
        space.values[saved_plan.UNSAVED] = f"The time is not corrected. {changed.reading.notices[0].plain}"
    st.rerun()
