"""What has happened since the plan was made, as the Today page asks for it.

Everything is stored as it is typed. So it is there after a refresh or a restart, and in every other tab.
"""

import secrets
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple, TypeVar

import streamlit as st

from mmsp_core.model.clock import DAY, number_text
from mmsp_core.model.notices import InputError, Notice
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.orders import Fact, Order
from mmsp_core.model.records.plant import Downtime
from mmsp_core.model.result import Result
from mmsp_core.planning.editing.amend import NewArrival, unused_name
from mmsp_core.planning.intake import Intake
from mmsp_core.planning.replanning.taps import PROBLEM
from mmsp_core.planning.store.news import DATA, DELIVERY, DOWN, FILE, PROGRESS, RUSH, TAP
from mmsp_core.workbook.report import counted, listed
from mmsp_ui import inputs, saved_plan
from mmsp_ui.data.questions import show_questions_and_notices
from mmsp_ui.kept import kept
from mmsp_ui.replan import files, grid, when
from mmsp_ui.state import workspace
from mmsp_ui.text import plain
from mmsp_ui.widgets import show_notices

# How the keys of each kind's inputs begin.
_INPUTS = {DOWN: "replan.down.", RUSH: "replan.order.", DELIVERY: "replan.delivery."}
T = TypeVar("T")


class News(NamedTuple):
    intake: Intake
    progress: tuple[Fact, ...]
    breakdowns: tuple[Downtime, ...]
    rush: tuple[Order, ...]
    deliveries: tuple[NewArrival, ...]
    readable: bool  # False while a file or the grid has errors
    heard: int  # the last row of news among all this
    summary: str  # such as "2 reports, a breakdown of M1 and the rush order R1"


def ask_news(plan: Result, now: int) -> News:
    """Asks for progress, breakdowns, deliveries, rush orders and files. Each counts once it is typed."""
    clock, errors = plan.problem.clock, list[Notice]()
    before = saved_plan.open_news()
    st.markdown("**Progress.** A batch without a report is taken to run as planned.")
    try:
        progress = grid.ask_progress(plan, now, before)
    except InputError as error:
        progress, errors = (), list(error.notices)
    with st.container():
        show_notices(errors)
    has_deliveries = bool(inputs.deliveries_in(plan.problem) or before.of(DELIVERY))
    count = 3 + has_deliveries
    cells = st.grid(count, min_column_width=205, gap=("small", "medium"))
    for_stops, *for_deliveries, for_orders, for_files = (cells.cell() for _ in range(count))
    with for_files:
        taken = files.ask_files(plan)
    problem = replace(taken.book or plan.problem, clock=clock)  # the inputs count on the plan's clock
    is_typing = any(workspace().values.get(f"{prefix}line") for prefix in _INPUTS.values())
    moment = when.default_moment(plan, now, is_held=is_typing)
    with for_stops:
        breakdowns = _ask_breakdowns(problem, moment)
    with next(iter(for_deliveries), for_stops):
        deliveries = _ask_deliveries(plan.problem)
    with for_orders:
        rush = _ask_rush_orders(problem, moment)
    show_questions_and_notices(taken.questions, taken.notices, key="replan")
    news = saved_plan.open_news()
    typed = (DOWN, breakdowns), (RUSH, rush), (DELIVERY, deliveries)
    if any(news.of(kind) != shown for kind, shown in typed) or any(
        news.of(kind) != before.of(kind) for kind in (PROGRESS, TAP, FILE, DATA)
    ):
        st.rerun()  # more has come in while the page was drawn, and an update must not pass over that
    parts = [counted(len(progress), "report")] * bool(progress)
    troubled = (tap.unit for tap in news.of(TAP).values() if tap.action == PROBLEM and not tap.is_withdrawn)
    parts += [f"a problem on {unit}" for unit in dict.fromkeys(troubled)]
    parts += [f"a breakdown of {down.unit or 'the whole plant'}" for down in breakdowns.values()]
    parts += [f"a new date for {arrival.item}" for arrival in deliveries.values()]
    parts += [f"the rush order {order.name}" for order in rush.values()]
    parts += [*news.of(FILE), *["changed tables"] * bool(news.of(DATA))]
    summary = " and ".join(filter(None, (listed(parts[:-1]), *parts[-1:])))
    readable = taken.is_readable and not errors
    lines = (*breakdowns.values(),), (*rush.values(),), (*deliveries.values(),)
    return News(taken, progress, *lines, readable, news.last, summary)


def show_news(plan: Result, now: int) -> None:
    """The same for somebody who may only look."""
    news = saved_plan.open_news()
    with suppress(InputError):
        grid.ask_progress(plan, now, news, is_locked=True)
    for down in news.of(DOWN).values():
        st.markdown(plain(inputs.downtime_text(down, plan.problem.clock)))
    st.caption("Only a planner can enter news here, or update the plan.")


def begin_breakdown(unit: str) -> None:
    """Fills in the line for a breakdown. One that was being typed stays, as a line below it."""
    _forget(_INPUTS[DOWN])
    workspace().values[f"{_INPUTS[DOWN]}unit"] = unit


def forget_choices_unless_for(plan: Result) -> None:
    """Drops choices that were made for another plan.

    The chosen moment holds for one revision. Decisions on interrupted batches hold until the next update.
    """
    values, saved = workspace().values, saved_plan.entry()
    about = (saved.plan, saved.heard) if saved else None
    if values.get("replan.plan") is not plan:
        when.forget()
        if values.get("replan.about") != about:
            _forget("replan.decision.")
    values.update({"replan.plan": plan, "replan.about": about})


def _forget(prefix: str) -> None:
    values = workspace().values
    for key in [key for key in values if key.startswith(prefix)]:
        del values[key]


def _ask_lines(
    kind: str, ask: Callable[[list[T]], T | None], text: Callable[[T], str], label: str
) -> dict[str, T]:
    """One line that is being typed in this tab, and below it all others. `ask` gets those others."""
    values, prefix, lines = workspace().values, _INPUTS[kind], saved_plan.open_news().of(kind)
    own = values.get(f"{prefix}line")
    if own and own not in lines:  # an update has taken it in, or another tab has removed it
        own = None
        _forget(prefix)
    others = {key: line for key, line in lines.items() if key != own}
    typed = ask([*others.values()])
    if typed != lines.get(own):
        own = own or secrets.token_hex(6)
        saved_plan.tell(kind, own, typed)
        values[f"{prefix}line"] = own if typed else None
    if typed and st.button(label, icon=":material/add:", type="tertiary"):
        _forget(prefix)
        st.rerun()
    for key, line in others.items():
        if inputs.removable_lines([text(line)], key=f"replan.line.{key}") is not None:
            saved_plan.tell(kind, key, None)
            st.rerun()
    return others | {own: typed} if own and typed else others


def _ask_breakdowns(problem: Problem, now: int) -> dict[str, Downtime]:
    key = _INPUTS[DOWN].removesuffix(".")

    def ask(_: list[Downtime]) -> Downtime | None:
        unit = inputs.ask_unit(
            problem, "Breakdown of", key=key, default=None, index=None, placeholder="No unit"
        )
        if unit is None:
            return None
        with st.container(horizontal=True):
            return inputs.ask_downtime(problem, now, key=key, unit=unit)

    return _ask_lines(DOWN, ask, partial(inputs.downtime_text, clock=problem.clock), "Another breakdown")


def _ask_deliveries(problem: Problem) -> dict[str, NewArrival]:
    def ask(_: list[NewArrival]) -> NewArrival | None:
        if not inputs.deliveries_in(problem):
            return None
        key = _INPUTS[DELIVERY].removesuffix(".")
        return inputs.ask_arrival(
            problem, "Late delivery of", key=key, default=None, index=None, placeholder="No delivery"
        )

    return _ask_lines(DELIVERY, ask, partial(inputs.arrival_text, clock=problem.clock), "Another delivery")


def _ask_rush_orders(problem: Problem, now: int) -> dict[str, Order]:
    key = _INPUTS[RUSH].removesuffix(".")

    def ask(others: list[Order]) -> Order | None:
        product = kept(
            st.selectbox, "Rush order for", key=f"{key}.product", default=None, index=None,
            options=sorted(problem.products), placeholder="No product",
        )  # fmt: skip
        if product is None:
            return None
        suggestion = unused_name(replace(problem, orders=(*problem.orders, *others)), "Rush")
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
        return Order(name.strip() or suggestion, product, due, weight=weight, quantity=quantity)

    def text(order: Order) -> str:
        amount = f"{number_text(order.quantity)} of " if order.quantity else ""
        return f"{order.name}: {amount}{order.product}, due {problem.clock.due_text(order.due or 0)}"

    return _ask_lines(RUSH, ask, text, "Another rush order")
