"""Today's batches, with room to type what really happened."""

from typing import Any

import pandas as pd
import streamlit as st

from mmsp_core.model import today
from mmsp_core.model.clock import MINUTE
from mmsp_core.model.notices import InputError, Notice
from mmsp_core.model.records import Fact
from mmsp_core.model.result import Result
from mmsp_core.model.schedule import Key, Step
from mmsp_core.planning.replanning.reports import STATUSES, Report, fact_of
from mmsp_core.planning.store.news import PROGRESS
from mmsp_ui import saved_plan
from mmsp_ui.replan.standing import short_moment

Reports = dict[Key, Report]
_TITLES = "Actual start", "Actual end", "Still needs", "Status", "Made"
_COLUMNS = dict(zip(Report._fields, _TITLES, strict=True))
_STEADY = 10 * MINUTE
_HEIGHT = 283  # pixels
_RANKS = {"Running": 0, "Taken as done": 1, "To come": 2, "Done": 3}


def ask_progress(plan: Result, now: int, reports: Reports) -> tuple[Fact, ...]:
    """Raises InputError, once the grid is drawn, for what cannot be used."""
    problem = plan.problem
    # The rows stay as they are while the planner types, or the grid would lose the cursor.
    about = (plan, today.day_of(problem.clock, now), now if not problem.clock.plan_start else None)
    shown: Any = st.session_state.get("replan.grid")
    is_stale = shown is None or shown[0] != about or (not reports and not 0 <= now - shown[1] < _STEADY)
    if is_stale or shown[-1] != reports or f"replan.grid.{shown[2]}" not in st.session_state:
        steps = _todays_steps(plan, now, reports)
        count = st.session_state["replan.grids"] = st.session_state.get("replan.grids", 0) + 1
        frame = _frame(plan, steps, now, reports)
        shown = st.session_state["replan.grid"] = (about, now, count, steps, frame, dict(reports))
    *_, count, steps, frame, in_grid = shown
    if not steps:
        st.caption("No batch has run since the last update, and none is planned for this day.")
        return ()

    def keep() -> None:
        for row, cells in st.session_state[f"replan.grid.{count}"]["edited_rows"].items():
            typed = {**frame.iloc[int(row)], **cells}
            given = {field: typed[title] for field, title in _COLUMNS.items() if not pd.isna(typed[title])}
            key, report = steps[int(row)].key, Report(**given)
            if report != in_grid.get(key, Report()):
                in_grid.pop(key, None)
                in_grid.update({key: report} if report != Report() else {})
                saved_plan.tell(PROGRESS, key, in_grid.get(key))

    st.data_editor(
        frame, key=f"replan.grid.{count}", on_change=keep, hide_index=True, placeholder="",
        height=_HEIGHT if len(steps) > 7 else "auto", column_config=_config(plan),
        disabled=[title for title in frame if title not in _COLUMNS.values()],
    )  # fmt: skip
    facts, errors = [], list[Notice]()
    for step in (step for step in steps if step.key in reports):
        try:
            facts.append(fact_of(problem, step, reports[step.key], now))
        except InputError as error:
            errors += error.notices
    if errors:
        raise InputError(errors)
    return tuple(facts)


def _todays_steps(plan: Result, now: int, told: Reports) -> list[Step]:
    """And all since the last update. Those that most likely need a word come first."""
    assert plan.schedule is not None
    problem, (first, last) = plan.problem, today.day_of(plan.problem.clock, now)
    since = min(first, problem.past.now)
    steps = (s for s in plan.schedule.steps if (s.start < last and s.end >= since) or s.key in told)

    def rank(step: Step) -> tuple[bool, int, int]:
        return step.key not in told, _RANKS[today.state_of(problem, step, now)], abs(step.start - now)

    return sorted(steps, key=rank)


def _frame(plan: Result, steps: list[Step], now: int, reports: Reports) -> pd.DataFrame:
    problem, clock = plan.problem, plan.problem.clock
    rows = [
        {
            "Order": step.order + f"/{step.batch}" * problem.is_split(step.order),
            "Unit": step.unit,
            "In the plan": f"{short_moment(clock, step.start, now)} to {short_moment(clock, step.end, now)}",
            "State": today.state_of(problem, step, now),
            **dict(zip(_COLUMNS.values(), reports.get(step.key, Report()), strict=True)),
        }
        for step in steps
    ]
    frame = pd.DataFrame(rows)
    return frame.astype({_COLUMNS["remaining"]: float, _COLUMNS["made"]: float}) if rows else frame


def asks_made(plan: Result) -> bool:
    return any(order.quantity for order in plan.problem.orders)


def _config(plan: Result) -> dict[str, Any]:
    clock, column = plan.problem.clock, st.column_config
    how = (
        "Such as 14:30, or 2027-03-01 14:30."
        if clock.plan_start
        else f"In {clock.unit} after the plan start."
    )
    return {
        "Actual start": column.TextColumn(help=how, width=100),
        "Actual end": column.TextColumn(help=how, width=100),
        "Still needs": column.NumberColumn(
            f"Still needs ({clock.symbol})", help="Working time from now, for a batch that is running.",
            min_value=0.0, max_value=1e6, width=115,
        ),
        "Status": column.SelectboxColumn(options=STATUSES, help="Where the times do not tell.", width=100),
        "Made": column.NumberColumn(
            help="The good quantity, if not as planned. What is missing is planned again.",
            min_value=0.0, max_value=1e9, width=70,
        ) if asks_made(plan) else None,
    }  # fmt: skip
