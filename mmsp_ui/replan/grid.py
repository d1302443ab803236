"""Today's batches, with room to type what really happened."""

from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import pandas as pd
import streamlit as st

from mmsp_core.model.clock import DAY, MINUTE, Clock
from mmsp_core.model.measures import today
from mmsp_core.model.notices import InputError, Notice
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.orders import Fact
from mmsp_core.model.result import Result
from mmsp_core.model.schedule import Key, Step
from mmsp_core.planning.replanning.decisions import batch_name
from mmsp_core.planning.replanning.reports import STATUSES, ProgressReport, fact_of
from mmsp_core.planning.store.news import PROGRESS, TAP, OpenNews
from mmsp_ui import saved_plan
from mmsp_ui.widgets import table_height

Reports = dict[Key, ProgressReport]
_FIELDS = {
    "Actual start": "start",
    "Actual end": "end",
    "Still needs": "remaining",
    "Status": "status",
    "Made": "made",
}
_STEADY = 10 * MINUTE
_ROWS, _ROW_HEIGHT = 7, 30  # in sight, and in pixels
_LETTER = 6  # pixels; the grid itself would size a column by its usual cell, and cut the others
_RANKS = {"Running": 0, "Not started": 1, "Aborted": 1, "Taken as done": 1, "To come": 2, "Done": 3}


@dataclass
class _Grid:
    """Its rows stay as they are while the planner types, or it would lose the cursor."""

    about: tuple[object, ...]
    since: int
    steps: list[Step]
    key: str
    typed: dict[tuple[int, str], object] = field(default_factory=dict)  # by row and column


def ask_progress(plan: Result, now: int, news: OpenNews, is_locked: bool = False) -> tuple[Fact, ...]:
    """Raises InputError, once the grid is drawn, for what cannot be used."""
    reports = news.reports(plan)
    grid = _grid_for(plan, now, reports, news.of(PROGRESS))
    if not grid.steps:
        st.caption("No batch has run since the last update, and none is planned for this day.")
        return ()
    frame = _frame(plan, grid.steps, now, reports)
    st.data_editor(
        frame, key=grid.key, on_change=_keep, args=(plan, grid), hide_index=True, placeholder="",
        row_height=_ROW_HEIGHT, height=table_height(min(len(frame), _ROWS), _ROW_HEIGHT),
        column_config=_config(plan, frame),
        disabled=is_locked or [title for title in frame if title not in _FIELDS],
    )  # fmt: skip
    facts, errors = [], list[Notice]()
    for step in (step for step in grid.steps if step.key in reports):
        try:
            facts.append(fact_of(plan.problem, step, reports[step.key], now))
        except InputError as error:
            errors += error.notices
    if errors:
        raise InputError(errors)
    return tuple(facts)


def _grid_for(plan: Result, now: int, reports: Reports, typed: Collection[Key]) -> _Grid:
    """Reports from elsewhere show in place, unless they lack a row or differ from what was typed here."""
    assert plan.schedule is not None
    clock = plan.problem.clock
    about = plan, today.day_of(clock, now), None if clock.plan_start else now
    grid: _Grid | None = st.session_state.get("replan.grid")
    if grid and grid.about == about and grid.key in st.session_state:
        keys = [step.key for step in grid.steps]
        shown = (
            getattr(reports.get(keys[row], ProgressReport()), _FIELDS[title]) for row, title in grid.typed
        )
        is_current = list(shown) == list(grid.typed.values()) and reports.keys() & plan.schedule.step <= {
            *keys
        }
        if is_current and (reports or 0 <= now - grid.since < _STEADY):
            return grid
    count = st.session_state["replan.grids"] = st.session_state.get("replan.grids", 0) + 1
    grid = _Grid(about, now, _todays_steps(plan, now, reports, typed), f"replan.grid.{count}")
    st.session_state["replan.grid"] = grid
    return grid


def _keep(plan: Result, grid: _Grid) -> None:
    """Each new cell goes on top of what is stored by now, which may be a tap of a moment ago."""
    news = saved_plan.open_news()
    reports, tapped = news.reports(plan), {key for tap in news.of(TAP).values() for key in tap.steps}
    for row, cells in st.session_state[grid.key]["edited_rows"].items():
        key = grid.steps[int(row)].key
        report = before = reports.get(key, ProgressReport())
        for title, cell in cells.items():
            value = getattr(ProgressReport(), _FIELDS[title]) if pd.isna(cell) else cell
            if grid.typed.get((int(row), title), ...) != value:
                grid.typed[int(row), title], report = value, report._replace(**{_FIELDS[title]: value})
        report = report if report._replace(unit="") != ProgressReport() else ProgressReport()
        if report != before:  # an empty row is stored where it has to overrule a tap
            saved_plan.tell(PROGRESS, key, report if report != ProgressReport() or key in tapped else None)


def _todays_steps(plan: Result, now: int, reports: Reports, typed: Collection[Key]) -> list[Step]:
    """And all since the last update. Those that most likely need a word come first."""
    assert plan.schedule is not None
    problem, (first, last) = plan.problem, today.day_of(plan.problem.clock, now)
    since = min(first, problem.past.now)
    steps = (s for s in plan.schedule.steps if (s.start < last and s.end >= since) or s.key in reports)

    def rank(step: Step) -> tuple[bool, int, int]:
        return step.key not in typed, _RANKS[_state(problem, step, now, reports)], abs(step.start - now)

    return sorted(steps, key=rank)


def _state(problem: Problem, step: Step, now: int, reports: Reports) -> str:
    return (
        reports[step.key].status_told.capitalize()
        if step.key in reports
        else today.state_of(problem, step, now)
    )


def _frame(plan: Result, steps: list[Step], now: int, reports: Reports) -> pd.DataFrame:
    problem, clock = plan.problem, plan.problem.clock
    rows = [
        {
            "Order": batch_name(problem, step),
            "Unit": reports.get(step.key, ProgressReport()).unit or step.unit,
            "In the plan": _span_text(clock, step, now),
            "State": _state(problem, step, now, reports),
            **{
                title: getattr(reports.get(step.key, ProgressReport()), name)
                for title, name in _FIELDS.items()
            },
            # These come last, so that a narrow window hides them before any column that is typed in.
            "Quantity": problem.quantity_in(*step.key),
            "Product": problem.order[step.order].product,
        }
        for step in steps
    ]
    return (
        pd.DataFrame(rows)
        .astype(dict.fromkeys(("Quantity", "Still needs", "Made"), float))
        .round({"Quantity": 2})
    )


def _span_text(clock: Clock, step: Step, now: int) -> str:
    """Such as "19:30 to Tue 04:30". Within three days of now, the weekday says enough and saves room."""
    start, end = clock.to_moment(step.start), clock.to_moment(step.end)
    is_near = max(abs(step.start - now), abs(step.end - now)) < 3 * DAY
    if not (is_near and isinstance(start, datetime) and isinstance(end, datetime)):
        return today.short_span(clock, (step.start, step.end), now)
    is_today = today.day_of(clock, step.start) == today.day_of(clock, now)
    since = format(start, "%H:%M" if is_today else "%a %H:%M")
    return f"{since} to {end:%H:%M}" if end.date() == start.date() else f"{since} to {end:%a %H:%M}"


def _has_quantities(plan: Result) -> bool:
    return any(order.quantity for order in plan.problem.orders)


def _config(plan: Result, frame: pd.DataFrame) -> dict[str, Any]:
    clock, column = plan.problem.clock, st.column_config
    how = (
        "Such as 14:30, or 2027-03-01 14:30."
        if clock.plan_start
        else f"In {clock.unit} after the plan start."
    )
    return {
        "Order": column.TextColumn(pinned=True),
        "Product": column.TextColumn() if any(o.product != o.name for o in plan.problem.orders) else None,
        "Quantity": column.NumberColumn(format="localized", width=66) if _has_quantities(plan) else None,
        "In the plan": column.TextColumn(width=20 + _LETTER * max(map(len, frame["In the plan"]))),
        "Actual start": column.TextColumn(help=how, width=102),
        "Actual end": column.TextColumn(help=how, width=97),
        "Still needs": column.NumberColumn(
            f"Still needs ({clock.symbol})", help="Working time from now, for a batch that is running.",
            min_value=0.0, max_value=1e6, width=115,
        ),
        "Status": column.SelectboxColumn(options=STATUSES, help="Where the times do not tell.", width=78),
        "Made": column.NumberColumn(
            help="The good quantity, if not as planned. What is missing is planned again.",
            min_value=0.0, max_value=1e9, width=70,
        ) if _has_quantities(plan) else None,
    }  # fmt: skip
