"""The dispatch lists of one day or shift."""

from datetime import date, datetime

import streamlit as st

from mmsp_core.model import today
from mmsp_core.model.calendar import Span
from mmsp_core.model.clock import DAY
from mmsp_core.model.result import Result
from mmsp_core.workbook.export.dispatch import dispatch_workbook
from mmsp_core.workbook.files.save import file_name
from mmsp_ui.kept import kept
from mmsp_ui.saved_plan import caution, plan_title
from mmsp_ui.widgets import workbook_button

_DAYS = 15  # on offer


def offer_lists(plan: Result, now: int, is_next: bool) -> None:
    """`is_next` says that this is the planner's next step."""
    clock, name, first = plan.problem.clock, plan_title(), today.day_of(plan.problem.clock, now)
    why_not = caution()

    def day_text(ahead: int) -> str:
        moment = clock.to_moment(first[0] + ahead * DAY)
        return f"{moment:%a %d %b}" if isinstance(moment, date) else f"Day {first[0] // DAY + ahead + 1}"

    def shift_text(span: Span) -> str:
        return "The whole day" if span == day else " to ".join(f"{clock.to_moment(at):%H:%M}" for at in span)

    button = st.container(width="content")
    with st.popover("Day or shift", icon=":material/calendar_month:", key="replan.list"):
        ahead = kept(
            st.selectbox, "Day", key="replan.list.day", default=0, options=range(_DAYS), format_func=day_text
        )
        day = first[0] + ahead * DAY, first[1] + ahead * DAY
        periods = dict.fromkeys([day, *today.shifts_of(plan.problem, day)])
        period = kept(
            st.radio, "Shift", key="replan.list.shift", default=day, options=periods, format_func=shift_text
        )
    what = day_text(ahead) + f", {shift_text(period)}" * (period != day)
    start = clock.to_moment(period[0])
    with button:
        workbook_button(
            "Print today's list" if period == first else f"Print the list for {what}",
            lambda: dispatch_workbook(plan, name, period, today.wall_clock(), why_not()),
            file_name(
                f"Dispatch list {start:%Y-%m-%d %H%M}"
                if isinstance(start, datetime)
                else f"Dispatch list {what}"
            ),
            type="primary" if is_next else "secondary",
            disabled=bool(plan.violations),
            help="A page for each unit. Fill in the actual times, and drop the file here as progress.",
        )
