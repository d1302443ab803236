"""What the plant has really done. It is noted from the live plan, and outlives that and its orders.

A row is open while the live plan still has its order, and a later revision then corrects it. Once the order
has left, the row is closed, so a new order may have the same name.
"""

import sqlite3
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from mmsp_core.model.book.calendar import Calendars
from mmsp_core.model.clock import Clock
from mmsp_core.model.measures.figures import outcomes
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.orders import AS_PLANNED, END_ASSUMED
from mmsp_core.model.rules.links import last_keys
from mmsp_core.model.rules.loads import loads_on
from mmsp_core.model.schedule import Key, Schedule
from mmsp_core.planning.store.file import opened
from mmsp_core.samples import is_sample

_EPOCH = datetime(1970, 1, 1)


class DoneStep(NamedTuple):
    """Moments are on the clock of the problem for which the row is read."""

    name: str  # of its order
    place: int
    batch: int
    product: str
    quantity: float | None
    unit: str
    start: int
    end: int
    worked: int | None  # its own processing time; None where a load or a cleaning hides that
    is_reported: bool  # False: it was only taken to have run as planned
    planned_unit: str | None
    delay: int | None  # of its start, against the plan that the floor worked to


class DoneOrder(NamedTuple):
    name: str
    unit: str  # on which it ended
    end: int
    lateness: int | None  # None: it had no due date
    is_reported: bool


class Actuals(NamedTuple):
    steps: list[DoneStep]
    orders: list[DoneOrder]


def note(db: sqlite3.Connection, plan: int, problem: Problem) -> None:
    """Records the finished steps and orders of the revision that has become live."""
    timeline, shift = _timeline(plan, problem), _shift(problem.clock)
    steps = [row._replace(start=row.start + shift, end=row.end + shift) for row in _done_steps(problem)]
    orders = [row._replace(end=row.end + shift) for row in _done_orders(problem)]
    for table, fields, rows in (
        ("done_steps", DoneStep._fields, steps),
        ("done_orders", DoneOrder._fields, orders),
    ):
        still_open = db.execute(f"SELECT rowid, name FROM {table} WHERE is_open AND plan = ?", (plan,))
        outdated = [(number,) for number, name in still_open.fetchall() if name in problem.order]
        db.executemany(f"DELETE FROM {table} WHERE rowid = ?", outdated)
        db.execute(f"UPDATE {table} SET is_open = 0 WHERE is_open")
        db.executemany(
            f"INSERT OR REPLACE INTO {table} (timeline, plan, is_open, {', '.join(fields)})"
            f" VALUES (?, ?, 1{', ?' * len(fields)})",
            ((timeline, plan, *row) for row in rows),
        )


def forget_after(db: sqlite3.Connection, plan: int, before: Problem) -> None:
    """Deletes what is recorded for the time after the revision `before`, which an update records anew.

    There are such rows only if an earlier update has been undone.
    """
    since = before.past.now + _shift(before.clock)
    for table in ("done_steps", "done_orders"):
        query = f"DELETE FROM {table} WHERE timeline = ? AND end > ? AND plan = ?"
        db.execute(query, (_timeline(plan, before), since, plan))


def read(path: Path, plan: int, problem: Problem, span: int) -> Actuals:
    """What the problem's plant has done in the last `span` milliseconds before its now, oldest first."""
    shift = _shift(problem.clock)
    now = problem.past.now + shift
    with opened(path) as db:

        def rows(table: str, fields: tuple[str, ...]) -> sqlite3.Cursor:
            query = f"SELECT {', '.join(fields)} FROM {table} WHERE timeline = ? AND end BETWEEN ? AND ?"
            return db.execute(f"{query} ORDER BY end", (_timeline(plan, problem), now - span, now))

        steps = [DoneStep(*row) for row in rows("done_steps", DoneStep._fields)]
        orders = [DoneOrder(*row) for row in rows("done_orders", DoneOrder._fields)]
    return Actuals(
        [
            row._replace(start=row.start - shift, end=row.end - shift)
            for row in steps
            if row.unit in problem.unit
        ],
        [row._replace(end=row.end - shift) for row in orders if row.unit in problem.unit],
    )


def _timeline(plan: int, problem: Problem) -> int:
    """All real plans with dates share the timeline 0. A sample, or a plan without dates, has its own."""
    return 0 if problem.clock.plan_start and not is_sample(problem) else plan


def _shift(clock: Clock) -> int:
    """Stored moments count from 1970, since plans differ in their start."""
    return (clock.plan_start - _EPOCH) // timedelta(milliseconds=1) if clock.plan_start else 0


def _is_reported(problem: Problem, key: Key) -> bool:
    return problem.past.rows[key].status not in (AS_PLANNED, END_ASSUMED)


def _done_steps(problem: Problem) -> Iterator[DoneStep]:
    past, worked = problem.past, _processing_times(problem)
    for key, step in past.steps.items():
        if past.is_done(key):
            row, product = past.rows[key], problem.order[step.order].product
            delay = None if row.planned_start is None else step.start - row.planned_start
            yield DoneStep(
                *(*key, product, problem.quantity_in(*key), step.unit, step.start, step.end),
                *(worked.get(key), _is_reported(problem, key), row.planned_unit, delay),
            )


def _processing_times(problem: Problem) -> dict[Key, int]:
    """How long each finished step really took, without the breaks for which its unit paused.

    A load tells only the time of its slowest batch.
    Where only the end was reported, the start is the planned one. It cannot lie before the unit was free.
    """
    calendars, found = Calendars(problem), dict[Key, int]()
    for name, steps in Schedule(tuple(problem.past.steps.values())).by_unit.items():
        unit = problem.unit[name]
        for before, load in pairwise([(), *loads_on(unit, steps)]) if not unit.cleans_within else ():
            step = max(
                load, key=lambda s: problem.duration(problem.order[s.order], s.place, name, s.batch) or 0
            )
            is_assumed = step.start == problem.past.rows[step.key].planned_start
            start = max([step.start, *(other.end for other in before if is_assumed)])
            if start < step.end:
                found[step.key] = (
                    calendars[name].working_time(start, step.end) if unit.can_pause else step.end - start
                )
    return found


def _done_orders(problem: Problem) -> Iterator[DoneOrder]:
    steps = problem.past.steps
    for row in outcomes(problem, Schedule(tuple(steps.values())), finished=True):
        last = max((steps[key] for key in last_keys(problem, row.order)), key=lambda step: step.end)
        lateness = None if row.order.due is None else row.tardiness
        yield DoneOrder(row.order.name, last.unit, last.end, lateness, _is_reported(problem, last.key))
