"""A plan in numbers, for the Schedule page."""

import pandas as pd
import streamlit as st

from mmsp_core.charts.gantt.view import View
from mmsp_core.model.clock import Clock, duration_text
from mmsp_core.model.measures.figures import OBJECTIVES, Figures, outcomes
from mmsp_core.model.result import Result
from mmsp_core.model.rules.links import serving_steps
from mmsp_core.model.schedule import units_text
from mmsp_ui.figure_text import figure_text
from mmsp_ui.state import workspace
from mmsp_ui.widgets import due_moment, moment_column

_MEANINGS = {
    "On time": "Of the open orders that have a due date, those that end by it. "
    "Finished orders count in no figure.",
    "Late": "Orders that end after their due date. In brackets: how late they are, summed.",
    "Flow time": "From each order's first start to its due date, or to its end if that is later, summed. "
    "Less flow time means less stock.",
    "Weighted lateness": "Each order's lateness times its weight, summed.",
    "Earliness": "How long finished orders wait for their due date, summed.",
    "Last end": "When the last order is finished.",
    "Changeover time": "On all units, without their fixed setup.",
    "Utilisation": "Processing, as a share of the units' working time from their first batch to their last.",
}


def headline(result: Result) -> None:
    """The figures that every planner asks for, and the one that the plan's goal minimises."""
    problem, schedule, figures = result.problem, result.schedule, result.figures
    assert schedule is not None and figures is not None
    goal, late = OBJECTIVES[result.options.objective], f"{figures.late:,}"
    if figures.late:  # without weights: with them, an order that is 3 h late would show as 60 h
        late += f" ({duration_text(sum(outcome.tardiness for outcome in outcomes(problem, schedule)))})"
    values = {
        "On time": f"{figures.dated_on_time:,} of {figures.dated:,}" if figures.dated else "No due dates",
        "Late": late,
        goal.label: _total(figures, goal.figure, problem.clock),
        "Changeover time": _total(figures, "changeover", problem.clock),
        "Utilisation": f"{figures.utilisation:.0%}",
    }
    with st.container(key="headline", horizontal=True, horizontal_alignment="distribute"):
        for label, value in values.items():
            st.metric(label, value, help=_MEANINGS[label], width="content")


def _total(figures: Figures, name: str, clock: Clock) -> str:
    return figure_text(name, getattr(figures, name), clock)


def highlight_totals(figures: Figures, clock: Clock, view: View) -> str:
    """Markdown for the highlights that are on. The totals are the whole plan's."""
    parts = []
    if view.idle:
        where = "" if view.rows == "unit" else " (the rows by unit show where)"
        parts.append(
            f"Units stand idle between batches for **{_total(figures, 'idle', clock)}** in all{where}."
        )
    if view.waiting:
        parts.append(
            f"Batches wait **{_total(figures, 'waiting', clock)}** between stages, "
            f"and **{_total(figures, 'earliness', clock)}** for their due date."
        )
    if view.restrictions:
        parts.append("A mark shows where a forbidden unit or changeover holds a batch up; point at it.")
    return " ".join(parts)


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
