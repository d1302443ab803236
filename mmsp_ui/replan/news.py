"""What has happened since the plan was made, as the Replan page asks for it."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

import streamlit as st

from mmsp_core.model.clock import DAY, MINUTE
from mmsp_core.model.notices import InputError
from mmsp_core.model.problem import Problem
from mmsp_core.model.records import Downtime, Order
from mmsp_core.model.result import Result
from mmsp_core.planning.editing.amend import unused_name, with_downtime, with_orders
from mmsp_core.workbook.read import Reading, inspect
from mmsp_core.workbook.recognise.mapping import FileMapping
from mmsp_ui import inputs
from mmsp_ui.data.loaded import remembered, uploads_of
from mmsp_ui.kept import kept
from mmsp_ui.own_files import remember_own_files
from mmsp_ui.state import workspace
from mmsp_ui.widgets import show_notices

_BREAKDOWNS, _RUSH, _FILES = "replan.breakdowns", "replan.rush", "replan.files"
_QUARTER = 15 * MINUTE


class News(NamedTuple):
    book: Problem | None
    breakdowns: tuple[Downtime, ...]
    rush: tuple[Order, ...]
    readable: bool  # False while an uploaded book has errors


def ask_when(plan: Result) -> tuple[int, int]:
    """The moment of replanning and the frozen period."""
    clock, values = plan.problem.clock, workspace().values
    default = values.setdefault("replan.default_now", _present(plan))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        now = inputs.ask_moment(
            "Replan from", clock, default, key="replan.now",
            help="Batches that have started by then, or whose changeover has, stay as they are.",
        )  # fmt: skip
        freeze = kept(
            st.number_input, f"Frozen period ({clock.symbol})", key="replan.freeze", default=0.0,
            min_value=0.0, max_value=1e6, step=1.0, format="%g", width=200,
            help="Batches that begin within so long after that moment stay too, such as this shift's.",
        )  # fmt: skip
    return now, clock.from_number(freeze)


def ask_news(plan: Result, now: int) -> News:
    values = workspace().values
    breakdown_tab, rush_tab, book_tab = st.tabs(["Breakdown", "Rush order", "New order book"])
    with book_tab:
        book, readable = _ask_book(plan)
    clock = plan.problem.clock
    problem = replace(book or plan.problem, clock=clock)  # the inputs count on the plan's clock
    with breakdown_tab:
        _ask_breakdown(problem, now)
    with rush_tab:
        _ask_rush_order(problem, now)
    breakdowns, rush = values.setdefault(_BREAKDOWNS, []), values.setdefault(_RUSH, [])
    for key, lines in (
        (_BREAKDOWNS, [inputs.downtime_text(down, clock) for down in breakdowns]),
        (_RUSH, [f"{o.name}: {o.product}, due {clock.moment_text(o.due)}" for o in rush]),
    ):
        if (position := inputs.removable_lines(lines, key=key)) is not None:
            del values[key][position]
            st.rerun()
    return News(book, tuple(breakdowns), tuple(rush), readable)


def forget_news_unless_for(plan: Result) -> None:
    """What was entered for one plan is part of the next, or does not concern it."""
    values = workspace().values
    if values.get("replan.plan") is not plan:
        values["replan.plan"] = plan
        for key in (_BREAKDOWNS, _RUSH, _FILES, "replan.default_now"):
            values.pop(key, None)
        for key in [key for key in values if key.startswith("replan.decision.")]:
            del values[key]


def _present(plan: Result) -> int:
    """The wall clock if it falls within the plan, else the plan's own beginning."""
    clock, first = plan.problem.clock, plan.problem.now or 0
    if clock.plan_start is None or plan.schedule is None:
        return first
    present = clock.from_date(datetime.now()) // _QUARTER * _QUARTER
    return present if first <= present <= max(step.end for step in plan.schedule.steps) else first


def _ask_breakdown(problem: Problem, now: int) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        down = inputs.ask_downtime(problem, now, key="replan.down")
        pressed = st.button("Add the breakdown", icon=":material/add:")
    if pressed:
        try:
            with_downtime(problem, [down])
            workspace().values.setdefault(_BREAKDOWNS, []).append(down)
        except InputError as error:
            show_notices(error.notices)


def _ask_rush_order(problem: Problem, now: int) -> None:
    values = workspace().values
    entered: list[Order] = values.setdefault(_RUSH, [])
    problem = replace(problem, orders=(*problem.orders, *entered))
    suggestion = unused_name(problem, "Rush")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        product, quantity = inputs.ask_product(problem, key="replan.order")
        due = inputs.ask_moment("Due", problem.clock, now + 2 * DAY, key="replan.order.due")
        name = kept(
            st.text_input, "Order name", key="replan.order.name", default="", placeholder=suggestion,
            max_chars=100, width=160,
        )  # fmt: skip
        weight = kept(
            st.number_input, "Weight", key="replan.order.weight", default=1.0, min_value=0.0, max_value=1e6,
            step=1.0, format="%g", width=130, help="Its lateness counts so many times an ordinary order's.",
        )  # fmt: skip
        pressed = st.button("Add the order", icon=":material/add:")
    if pressed:
        order = Order(name.strip() or suggestion, product, due, weight=weight, quantity=quantity)
        try:
            with_orders(problem, [order])
        except InputError as error:
            show_notices(error.notices)
            return
        entered.append(order)
        values["replan.order.name"] = ""
        st.rerun()


def _read_book(files: Sequence[tuple[str, bytes]], mapping: FileMapping, plan: Result) -> Reading:
    reading = inspect(*files, mapping=mapping, base=plan.problem)
    if reading.problem:
        remember_own_files(reading, uploads_of(files, reading.sheets))
    return reading


def _ask_book(plan: Result) -> tuple[Problem | None, bool]:
    space = workspace()
    label = "All open orders. The orders alone are enough: tables that the files lack stay as they are."
    files = inputs.remember_upload(label, key=_FILES, accept_multiple_files=True)
    if files:
        mapping = remembered()
        reading = space.derived("replan.book", lambda: _read_book(files, mapping, plan), files, mapping, plan)
        show_notices(reading.notices)
        if reading.problem is None:
            st.caption(
                "The Data page asks what is unclear, and remembers your answers. Load the files there, "
                "then return."
            )
        return reading.problem, reading.problem is not None
    if space.has_newer_data(plan.problem) and kept(
        st.toggle, "Use the newer data from the Data page", key="replan.loaded", default=True
    ):
        return space.problem, True
    return None, True
