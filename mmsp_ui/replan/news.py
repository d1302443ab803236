"""What has happened since the plan was made, as the Today page asks for it."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple, TypeVar

import streamlit as st

from mmsp_core.model.clock import DAY
from mmsp_core.model.notices import InputError, Notice
from mmsp_core.model.problem import Problem
from mmsp_core.model.records import Downtime, Fact, Order
from mmsp_core.model.result import Result
from mmsp_core.planning.editing.amend import unused_name
from mmsp_core.workbook.read import Reading, inspect
from mmsp_core.workbook.recognise.mapping import FileMapping
from mmsp_ui import inputs
from mmsp_ui.data.loaded import remembered, uploads_of
from mmsp_ui.kept import kept
from mmsp_ui.own_files import remember_own_files
from mmsp_ui.replan import grid, when
from mmsp_ui.state import workspace
from mmsp_ui.widgets import show_notices

_BREAKDOWNS, _RUSH, _FILES = "replan.breakdowns", "replan.rush", "replan.files"
T = TypeVar("T")


class News(NamedTuple):
    book: Problem | None
    progress: tuple[Fact, ...]
    breakdowns: tuple[Downtime, ...]
    rush: tuple[Order, ...]
    readable: bool  # False while a file or the grid has errors


def ask_news(plan: Result, now: int) -> News:
    """All that is typed counts, whether or not another line is begun."""
    clock, errors = plan.problem.clock, list[Notice]()
    batches, others = st.columns((5, 3), gap="medium")
    with batches:
        st.markdown("**Progress.** A batch without a report is taken to run as planned.")
        try:
            progress = grid.ask_progress(plan, now)
        except InputError as error:
            progress, errors = (), list(error.notices)
        show_notices(errors)
    with others:
        book, readable = _ask_book(plan)
        problem = replace(book or plan.problem, clock=clock)  # the inputs count on the plan's clock
        breakdowns = _ask_breakdowns(problem, when.default_moment(plan, now))
        rush = _ask_rush_orders(problem, when.default_moment(plan, now))
    return News(book, progress, breakdowns, rush, readable and not errors)


def forget_news_unless_for(plan: Result) -> None:
    """What was entered for one plan is part of the next, or does not concern it."""
    values = workspace().values
    if values.get("replan.plan") is not plan:
        values["replan.plan"] = plan
        when.forget()
        stale = (
            _BREAKDOWNS,
            _RUSH,
            _FILES,
            grid.REPORTS,
            "replan.decision.",
            "replan.down.",
            "replan.order.",
        )
        for key in [key for key in values if key.startswith(stale)]:
            del values[key]


def _listed(key: str, typed: T | None, text: Callable[[T], str], label: str, blank: str) -> tuple[T, ...]:
    """The lines that are put aside under `key`, and the one being typed. `blank` is its first input's key."""
    values = workspace().values
    entered: list[T] = values.setdefault(key, [])
    if typed and st.button(label, icon=":material/add:", type="tertiary"):
        entered.append(typed)
        values.update({blank: None, "replan.order.name": ""} if key == _RUSH else {blank: None})
        st.rerun()
    if (position := inputs.removable_lines([*map(text, entered)], key=key)) is not None:
        del entered[position]
        st.rerun()
    return (*entered, typed) if typed else tuple(entered)


def _ask_breakdowns(problem: Problem, now: int) -> tuple[Downtime, ...]:
    key, down = "replan.down", None
    unit = inputs.ask_unit(problem, "Breakdown of", key=key, default=None, index=None, placeholder="No unit")
    if unit is not None:
        with st.container(horizontal=True):
            down = inputs.ask_downtime(problem, now, key=key, unit=unit)
    text = partial(inputs.downtime_text, clock=problem.clock)
    return _listed(_BREAKDOWNS, down, text, "Another breakdown", f"{key}.unit")


def _ask_rush_orders(problem: Problem, now: int) -> tuple[Order, ...]:
    key, order = "replan.order", None
    product = kept(
        st.selectbox, "Rush order for", key=f"{key}.product", default=None, index=None,
        options=sorted(problem.products), placeholder="No product",
    )  # fmt: skip
    if product is not None:
        entered = workspace().values.get(_RUSH, [])
        suggestion = unused_name(replace(problem, orders=(*problem.orders, *entered)), "Rush")
        with st.container(horizontal=True, vertical_alignment="bottom"):
            due = inputs.ask_moment("Due", problem.clock, now + 2 * DAY, key=f"{key}.due")
            quantity = inputs.ask_quantity(problem, product, key=key)
            name = kept(
                st.text_input, "Order name", key=f"{key}.name", default="", placeholder=suggestion,
                max_chars=100, width=200,
            )  # fmt: skip
            weight = kept(
                st.number_input, "Weight", key=f"{key}.weight", default=1.0, min_value=0.0, max_value=1e6,
                step=1.0, format="%g", width=160, help="Its lateness counts so many times another's.",
            )  # fmt: skip
        order = Order(name.strip() or suggestion, product, due, weight=weight, quantity=quantity)

    def text(order: Order) -> str:
        return f"{order.name}: {order.product}, due {problem.clock.due_text(order.due or 0)}"

    return _listed(_RUSH, order, text, "Another rush order", f"{key}.product")


def _read_book(files: Sequence[tuple[str, bytes]], mapping: FileMapping, plan: Result) -> Reading:
    reading = inspect(*files, mapping=mapping, base=plan.problem)
    if reading.problem:
        remember_own_files(reading, uploads_of(files, reading.sheets))
    return reading


def _ask_book(plan: Result) -> tuple[Problem | None, bool]:
    space = workspace()
    label = "Files: all open orders, progress, or a filled-in list"
    files = inputs.remember_upload(
        label, key=_FILES, accept_multiple_files=True, help="Tables that the files lack stay as they are."
    )
    if files:
        mapping = remembered()
        reading = space.derived("replan.book", lambda: _read_book(files, mapping, plan), files, mapping, plan)
        show_notices(notice for notice in reading.notices if notice.severity != "note")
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
