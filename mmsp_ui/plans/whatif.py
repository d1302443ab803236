"""What if: a copy of a saved plan, run with other data."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial, reduce
from typing import NamedTuple

import streamlit as st

from mmsp_core.model.clock import number_text
from mmsp_core.model.notices import InputError
from mmsp_core.model.problem import Problem
from mmsp_core.model.result import Result
from mmsp_core.planning.compare import compare
from mmsp_core.planning.editing.amend import with_arrival, with_capacity, with_downtime, with_due
from mmsp_core.planning.given import Given
from mmsp_core.planning.runs import submit_run
from mmsp_core.planning.store.recorder import Destination
from mmsp_core.workbook.checks.whole_book import check
from mmsp_ui import inputs
from mmsp_ui.compare.plans import offer_pair
from mmsp_ui.current_plan import options_to_continue
from mmsp_ui.kept import kept
from mmsp_ui.run_settings import ask_time_budget
from mmsp_ui.running import follow, progress_line, run_status, show_run_trouble
from mmsp_ui.state import Run, workspace
from mmsp_ui.text import plain
from mmsp_ui.visitor import person
from mmsp_ui.widgets import main_and_side, show_notices

_COPY, _JOB = "whatif.copy", "whatif.job"


class _Supposition(NamedTuple):
    text: str
    apply: Callable[[Problem], Problem]


@dataclass
class _Copy:
    plan: Result
    name: str
    tables: Given | None
    suppositions: list[_Supposition] = field(default_factory=list)
    run: Run | None = None

    @property
    def problem(self) -> Problem:
        return reduce(lambda problem, change: change.apply(problem), self.suppositions, self.plan.problem)

    @property
    def title(self) -> str:
        return f"{self.name}, if {' and '.join(supposition.text for supposition in self.suppositions)}"


def begin_what_if(plan: Result, name: str, tables: Given | None) -> None:
    workspace().values[_COPY] = _Copy(plan, name, tables)


def has_what_if() -> bool:
    return _COPY in workspace().values


def show_what_if() -> None:
    """Asks for changes to the copy, and runs it. The tab's own plan stays as it is."""
    values = workspace().values
    copy: _Copy = values[_COPY]
    with st.container(border=True):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.subheader(f"What if? A copy of {plain(copy.name)}", anchor=False)
            if st.button("Back to the plans", icon=":material/arrow_back:"):
                del values[_COPY]
                st.rerun()
        running = copy.run if copy.run and copy.run.job.active else None
        _ask_suppositions(copy)
        with st.container(horizontal=True, vertical_alignment="bottom"):
            ask_time_budget()
            idle = bool(copy.suppositions) and not running
            if st.button(
                "Run the copy",
                type="secondary" if copy.run else "primary",
                icon=":material/play_arrow:",
                disabled=not idle,
            ):
                problem, options = copy.problem, options_to_continue(copy.plan)
                to = Destination(copy.title, copy.tables, experiment="A what-if", by=person())
                values[_JOB] = submit_run(problem, options, start_from=copy.plan.schedule, to=to)
                copy.run = Run(problem, options, values[_JOB])
                st.rerun()
        if running:
            follow(running.job, lambda: progress_line(*run_status(running), running.job))
        elif copy.run:
            _show_outcome(copy, copy.run)


def _ask_suppositions(copy: _Copy) -> None:
    problem = copy.plan.problem
    asks = {"A unit is down": _ask_downtime, "Another due date": _ask_due}
    if inputs.deliveries_in(problem):
        asks["A delivery moves"] = _ask_arrival
    if problem.resources:
        asks["Another capacity"] = _ask_capacity
    for tab, (label, ask) in zip(st.tabs(list(asks)), asks.items(), strict=True):
        with tab:
            with st.container(horizontal=True, vertical_alignment="bottom"):
                supposition = ask(problem)
                pressed = st.button("Add the change", icon=":material/add:", key=f"whatif.add.{label}")
            if pressed:
                _add(copy, supposition)
    if (position := inputs.removable_lines([s.text for s in copy.suppositions], key="whatif")) is not None:
        del copy.suppositions[position]
        copy.run = None
        st.rerun()


def _add(copy: _Copy, supposition: _Supposition) -> None:
    """Unless it is there already, or rules out every schedule."""
    if any(other.text == supposition.text for other in copy.suppositions):
        return
    try:
        errors = [notice for notice in check(supposition.apply(copy.problem)) if notice.severity == "error"]
    except InputError as error:
        errors = list(error.notices)
    show_notices(errors)
    if not errors:
        copy.suppositions, copy.run = [*copy.suppositions, supposition], None


def _ask_downtime(problem: Problem) -> _Supposition:
    down = replace(inputs.ask_downtime(problem, problem.now or 0, key="whatif.down"), reason="What if")
    return _Supposition(inputs.downtime_text(down, problem.clock), partial(with_downtime, downtime=[down]))


def _ask_due(problem: Problem) -> _Supposition:
    names = [order.name for order in problem.book_orders]
    order = kept(st.selectbox, "Order", key="whatif.order", default=problem.orders[0].name, options=names)
    due = inputs.ask_moment("Due", problem.clock, problem.order[order].due or 0, key="whatif.due")
    text = f"{order} is due at {problem.clock.due_text(due)}"
    return _Supposition(text, partial(with_due, order=order, due=due))


def _ask_arrival(problem: Problem) -> _Supposition:
    first = next(iter(inputs.deliveries_in(problem)))
    arrival = inputs.ask_arrival(problem, "Delivery", key="whatif.arrival", default=first)
    assert arrival is not None
    return _Supposition(inputs.arrival_text(arrival, problem.clock), partial(with_arrival, arrival=arrival))


def _ask_capacity(problem: Problem) -> _Supposition:
    capacities = {resource.name: resource.peak for resource in problem.resources}
    name = kept(
        st.selectbox, "Resource", key="whatif.resource", default=next(iter(capacities)), options=capacities,
        format_func=lambda name: f"{name} (now {number_text(capacities[name])})",
    )  # fmt: skip
    capacity = kept(
        st.number_input, "Capacity", key=f"whatif.capacity.{name}", default=capacities[name] + 1.0,
        min_value=0.0, step=1.0, format="%g", width=200,
    )  # fmt: skip
    text = f"{name} has a capacity of {number_text(capacity)}"
    return _Supposition(text, partial(with_capacity, resource=name, capacity=capacity))


def _show_outcome(copy: _Copy, run: Run) -> None:
    show_run_trouble(run)
    if (result := run.job.value) and result.schedule:
        before, after = "The original", "The what-if"
        sentence = compare(copy.plan, result, (before, after)).sentence
        with main_and_side("what-if", vertical_alignment="center"):
            st.success(plain(sentence), icon=":material/balance:")
            if st.button("Compare the two", type="primary", icon=":material/compare_arrows:"):
                offer_pair({before: copy.plan, after: result})
        if result.score and copy.plan.score and result.score < copy.plan.score:
            st.caption("The copy has also been searched for longer, which may account for part of its gain.")
