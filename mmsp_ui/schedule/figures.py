"""A plan in numbers, for the Schedule page."""

from datetime import datetime

import pandas as pd
import streamlit as st

from mmsp_core.charts.gantt.view import View
from mmsp_core.model.clock import MINUTE, Clock, duration_text
from mmsp_core.model.measures.figures import Figures, outcomes
from mmsp_core.model.problem import Problem
from mmsp_core.model.result import Result
from mmsp_core.model.rules.links import serving_steps
from mmsp_core.model.schedule import Schedule, units_text
from mmsp_ui.state import workspace
from mmsp_ui.widgets import moment_column

_MEANINGS = {
    "On time": "Of the open orders that have a due date, those that end by it. "
    "Finished orders count in no figure.",
    "Late": "Orders that end after their due date. In brackets: how late they are, summed.",
    "Flow time": "From each order's first start to its due date, or to its end if that is later, summed. "
    "Less flow time means less stock.",
    "Waiting": "Time that batches wait between two stages, summed.",
    "Changeover time": "On all units, without their fixed setup.",
    "Utilisation": "Processing, as a share of the units' working time from their first batch to their last.",
}


def _time(clock: Clock, value: float) -> str:
    """Decimals on a large total are noise, and would not fit."""
    return duration_text(clock.from_number(round(value) if value >= 1000 else value))


def headline(problem: Problem, schedule: Schedule, figures: Figures) -> None:
    clock, late = problem.clock, f"{figures.late:,}"
    if figures.late:  # without weights: with them, an order that is 3 h late would show as 60 h
        lateness = sum(outcome.tardiness for outcome in outcomes(problem, schedule))
        late += f" ({_time(clock, clock.to_number(lateness))})"
    values = (
        f"{figures.dated_on_time:,} of {figures.dated:,}" if figures.dated else "No due dates",
        late,
        _time(clock, figures.flow_time),
        _time(clock, figures.waiting),
        _time(clock, figures.changeover),
        f"{figures.utilisation:.0%}",
    )
    with st.container(key="headline", horizontal=True, horizontal_alignment="distribute", wrap=False):
        for label, value in zip(_MEANINGS, values, strict=True):
            st.metric(label, value, help=_MEANINGS[label], width="content")


def highlight_totals(figures: Figures, clock: Clock, view: View) -> str:
    """Markdown for the highlights that are on. The totals are the whole plan's."""
    parts = []
    if view.idle:
        where = "" if view.rows == "unit" else " (the rows by unit show where)"
        parts.append(f"Units stand idle between batches for **{_time(clock, figures.idle)}** in all{where}.")
    if view.waiting:
        parts.append(
            f"Batches wait **{_time(clock, figures.waiting)}** between stages, "
            f"and **{_time(clock, figures.earliness)}** for their due date."
        )
    if view.restrictions:
        parts.append("A mark shows where a forbidden unit or changeover holds a batch up; point at it.")
    return " ".join(parts)


def due_moment(clock: Clock, due: int) -> datetime | float:
    """A table sorts dates but cannot say 24:00, so the end of a day reads 23:59."""
    return clock.to_moment(due - MINUTE if clock.day_ending(due) else due)


def order_table(result: Result) -> None:
    problem, schedule, clock = result.problem, result.schedule, result.problem.clock
    assert schedule is not None
    late = f"Late by ({clock.symbol})"

    def table() -> pd.DataFrame:
        return pd.DataFrame(
            {
                "Order": outcome.order.name,
                "Product": outcome.order.product,
                "Start": clock.to_moment(outcome.start),
                "End": clock.to_moment(outcome.end),
                "Due": None if outcome.order.due is None else due_moment(clock, outcome.order.due),
                late: clock.to_number(outcome.tardiness) or None,
                "Units": units_text(serving_steps(problem, schedule, outcome.order.name), " › ")
                or "From stock",
            }
            for outcome in sorted(outcomes(problem, schedule), key=lambda o: (-o.tardiness, o.start))
        )

    columns = dict.fromkeys(("Start", "End", "Due"), moment_column(clock))
    st.dataframe(
        workspace().derived("schedule.orders", table, problem, schedule),
        column_config=columns | {late: st.column_config.NumberColumn(format="%,.2f")},
        hide_index=True,
        placeholder="",
    )
