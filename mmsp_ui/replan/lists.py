"""The dispatch lists of one day or shift."""

from datetime import date, datetime
from typing import Any

import streamlit as st

from mmsp_core.model.book.calendar import Span
from mmsp_core.model.clock import DAY
from mmsp_core.model.measures import today
from mmsp_core.model.result import Result
from mmsp_core.planning.store.news import DOWN
from mmsp_core.workbook.export.dispatch import dispatch_workbook
from mmsp_core.workbook.files.save import file_name
from mmsp_ui.kept import kept
from mmsp_ui.saved_plan import caution, entry, open_news, plan_title
from mmsp_ui.state import workspace
from mmsp_ui.web.html import path_to
from mmsp_ui.web.printed import print_address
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
    menu = st.popover("Day or shift", icon=":material/calendar_month:", key="replan.list")
    with menu:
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
    label = "Print today's list" if period == first else f"Print the list for {what}"
    look: Any = {"type": "primary" if is_next else "secondary", "disabled": bool(plan.violations)}
    breakdowns, saved = list(open_news().of(DOWN).values()), entry()
    with menu if saved else button:  # a plan that is not saved has no address to print
        workbook_button(
            "The same as a workbook" if saved else label,
            lambda: dispatch_workbook(plan, name, period, today.wall_clock(), why_not(), breakdowns),
            file_name(
                f"Dispatch list {start:%Y-%m-%d %H%M}"
                if isinstance(start, datetime)
                else f"Dispatch list {what}"
            ),
            help="Fill in the actual times, and drop the file here as progress.",
            **(look | {"type": "secondary"} if saved else look),
        )
    if saved:
        button.link_button(label, print_address(saved.id, period), icon=":material/print:", **look)
    if workspace().is_live:
        purpose = "A page for each unit, on which operators report Start, Done and Problem from a phone."
        st.link_button("Floor screens", path_to("floor"), icon=":material/mobile:", help=purpose)
