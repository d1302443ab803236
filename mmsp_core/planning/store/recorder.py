"""Saves one run: its best schedule every few seconds, then its result."""

import math
import sqlite3
from dataclasses import replace
from typing import NamedTuple

from mmsp_core.model.problem import Problem
from mmsp_core.model.result import Options, Result
from mmsp_core.people.roles import OWNER, NotAllowed, Person
from mmsp_core.planning.given import Given
from mmsp_core.planning.replanning.replan import Replanning
from mmsp_core.planning.store import database
from mmsp_core.planning.store.database import MovedOn, PlanStore
from mmsp_core.planning.store.file import StoreError, opened
from mmsp_core.solvers.monitor import Progress

CHECKPOINT_SECONDS = 2.0
OVERTAKEN = "The plan moved on while this was made"
# A checkpoint is written over only while nobody has built on it.
_UNTOUCHED = """
SELECT 1 FROM plans WHERE id = :id AND id NOT IN (SELECT plan FROM live)
AND NOT EXISTS (SELECT 1 FROM plans WHERE plan = :id AND revision > 1)
AND NOT EXISTS (SELECT 1 FROM news WHERE plan = :id)"""


class Destination(NamedTuple):
    """What becomes of a run's result: a plan of its own or, with a `parent`, that plan's next revision."""

    name: str = ""
    given: Given | None = None  # the planner's tables; None: the parent's, if there is one
    experiment: str = ""
    parent: int | None = None
    action: str = ""  # for the plan's history
    heard: int | None = None  # the id of the last row of news that the run includes
    # With a parent: whether that is live. Without: whether the new plan becomes live in place of `replaces`.
    is_live: bool = False
    replaces: int | None = None
    update: Replanning | None = None  # where the run is an update
    by: Person = OWNER


class Recorder:
    """Trouble with saving never ends the run. It is left in `error`, or in `moved_on`."""

    def __init__(
        self, problem: Problem, options: Options, to: Destination, store: PlanStore | None = None
    ) -> None:
        self.plan_id: int | None = None
        self.error = ""
        self.moved_on = ""  # what others did meanwhile, so that the result is not the next revision
        self._problem = problem
        self._options = options
        self._to = to
        self._path = (store or PlanStore()).path
        self._saved_at = -math.inf
        self._saved_score: object = None

    def progress(self, progress: Progress) -> None:
        point = progress.point
        if point.best in (None, self._saved_score) or point.seconds < self._saved_at + CHECKPOINT_SECONDS:
            return
        self._saved_at, self._saved_score = point.seconds, point.best
        best = Result(
            problem=self._problem,
            options=self._options,
            status="feasible",
            schedule=progress.best_schedule(),
            evaluations=point.evaluations,
            generations=point.generation,
            seconds=point.seconds,
            experiment=self._to.experiment,
        )
        if best.schedule and not best.violations:
            self._write(best, finished=False)

    def finish(self, result: Result) -> None:
        """A change that found no schedule leaves no trace: the plan and its news are as they were."""
        if result.schedule or self._to.parent is None:
            self._write(result, finished=True)

    def _write(self, result: Result, finished: bool) -> None:
        """An unfinished run is saved as a plan of its own, so that its best schedule survives a crash."""
        try:
            with opened(self._path, writer=self._to.by, for_new_plan=self.plan_id is None) as db:
                is_kept = db.execute(_UNTOUCHED, {"id": self.plan_id}).fetchone()
                number = self.plan_id if is_kept and self.plan_id else database.begin_plan(db, self._to.name)
                if finished:
                    self._write_result(db, number, result)
                else:
                    given = None if is_kept else self._to.given
                    database.write(db, number, result, finished=False, with_input=not is_kept, given=given)
            self.plan_id, self.error = number, ""
        except (StoreError, NotAllowed) as error:
            self.error = f"This plan is not saved. {error}"

    def _write_result(self, db: sqlite3.Connection, number: int, result: Result) -> None:
        to = self._to
        if to.parent is not None:
            try:
                database.append(db, number, database.still_newest(db, to.parent, to.is_live), to.action)
                db.execute("UPDATE plans SET heard = coalesce(?, heard) WHERE id = ?", (to.heard, number))
            except MovedOn as error:
                self.moved_on, result = str(error), replace(result, experiment=OVERTAKEN)
        database.write(db, number, result, given=to.given)
        if to.update and to.parent is not None and not self.moved_on:
            database.write_update(db, number, to.update, result)
        if to.parent is None and to.is_live:
            database.take_over(db, number, to.replaces)
