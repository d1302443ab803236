"""Saved plans, in one SQLite file in the user's data folder."""

import json
import math
import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from mmsp_core.folders import data_folder
from mmsp_core.model.problem import Problem
from mmsp_core.model.result import Options, Result
from mmsp_core.planning.store import plan_format
from mmsp_core.solvers.monitor import Progress

CHECKPOINT_SECONDS = 2.0
_APPLICATION_ID = int.from_bytes(b"MMSP")
_TABLE = """
CREATE TABLE plans (
    id INTEGER PRIMARY KEY AUTOINCREMENT,  -- never reused, so that a stale tab cannot hit another plan
    name TEXT NOT NULL,
    saved TEXT NOT NULL,
    state TEXT NOT NULL,
    objective TEXT NOT NULL,
    orders INTEGER NOT NULL,
    late INTEGER,
    value REAL,
    time_unit TEXT NOT NULL,
    input BLOB NOT NULL,  -- input and run: JSON (plan_format.py), compressed with zlib
    run BLOB NOT NULL
)"""
_LIVE_TABLE = "CREATE TABLE IF NOT EXISTS live (plan INTEGER NOT NULL)"  # one row at most


class StoreError(Exception):
    """Saved plans cannot be read or written. The message is a sentence for the planner."""


class Entry(NamedTuple):
    """What the list of plans shows, read without loading the plan."""

    id: int
    name: str
    saved: datetime
    state: str  # optimised, stopped, unfinished, edited, uploaded, breaks-rules or no-schedule
    objective: str
    orders: int
    late: int | None
    value: float | None  # of the objective
    time_unit: str


class PlanStore:
    """Each call is a transaction on its own connection, so threads and processes may share the file."""

    def __init__(self, path: Path | None = None) -> None:
        self.path = path or data_folder() / "plans.sqlite"

    def entries(self) -> list[Entry]:
        """Newest first."""
        with self._open() as db:
            rows = db.execute(
                "SELECT id, name, saved, state, objective, orders, late, value, time_unit"
                " FROM plans ORDER BY id DESC"
            )
            return [Entry(row[0], row[1], datetime.fromisoformat(row[2]), *row[3:]) for row in rows]

    def name(self, plan_id: int) -> str | None:
        """None if it has been deleted."""
        with self._open() as db:
            return next(
                (name for (name,) in db.execute("SELECT name FROM plans WHERE id = ?", (plan_id,))), None
            )

    def live(self) -> int | None:
        """The plan that the plant works to. Until one is chosen, that is the newest valid one."""
        with self._open() as db:
            is_chosen = db.execute("SELECT 1 FROM sqlite_master WHERE name = 'live'").fetchone()
            chosen = "id IN (SELECT plan FROM live) DESC, " if is_chosen else ""
            row = db.execute(
                "SELECT id FROM plans WHERE state NOT IN ('no-schedule', 'breaks-rules')"
                f" ORDER BY {chosen}id DESC LIMIT 1"
            ).fetchone()
        return row and row[0]

    def make_live(self, plan_id: int) -> None:
        with self._open() as db:
            db.execute(_LIVE_TABLE)
            db.execute("DELETE FROM live")
            db.execute("INSERT INTO live VALUES (?)", (plan_id,))

    def load(self, plan_id: int) -> Result:
        with self._open() as db:
            row = db.execute("SELECT input, run FROM plans WHERE id = ?", (plan_id,)).fetchone()
        if row is None:
            raise StoreError("This plan has been deleted.")
        try:
            stored_input, run = (json.loads(zlib.decompress(blob)) for blob in row)
            return plan_format.run_from_json(run, plan_format.input_from_json(stored_input))
        except (zlib.error, ValueError, LookupError, TypeError) as error:
            raise StoreError("This plan is damaged and cannot be opened. The others are unharmed.") from error

    def save(self, result: Result, name: str = "", *, finished: bool = True) -> int:
        """Adds a plan and returns its number, which also names a plan that has no name."""
        values = (_packed(plan_format.input_to_json(result.problem)), *_run_columns(result, finished))
        live = self.live()
        with self._open() as db:
            if db.execute("PRAGMA quick_check(1)").fetchone() != ("ok",):
                raise self._damaged()
            db.execute(
                "INSERT INTO plans"
                " (name, input, saved, state, objective, orders, late, value, time_unit, run)"
                " VALUES ('', ?, ?, ?, ?, ?, ?, ?, ?, ?)",
                values,
            )
            _mark_version(db)
            (plan_id,) = db.execute("SELECT last_insert_rowid()").fetchone()
            db.execute("UPDATE plans SET name = ? WHERE id = ?", (_title(name, plan_id), plan_id))
            if live:  # it stays so, although it is no longer the newest
                db.execute(_LIVE_TABLE)
                db.execute("DELETE FROM live WHERE plan NOT IN (SELECT id FROM plans)")
                db.execute("INSERT INTO live SELECT ? WHERE NOT EXISTS (SELECT 1 FROM live)", (live,))
        return plan_id

    def update(
        self, plan_id: int, result: Result, *, finished: bool = True, same_input: bool = False
    ) -> bool:
        """Replaces a plan and keeps its name. False if it has been deleted."""
        packed_input = None if same_input else _packed(plan_format.input_to_json(result.problem))
        values = (packed_input, *_run_columns(result, finished), plan_id)
        with self._open() as db:
            changed = db.execute(
                "UPDATE plans SET input = coalesce(?, input), saved = ?, state = ?, objective = ?,"
                " orders = ?, late = ?, value = ?, time_unit = ?, run = ? WHERE id = ?",
                values,
            )
            _mark_version(db)
            return changed.rowcount == 1

    def rename(self, plan_id: int, name: str) -> None:
        with self._open() as db:
            db.execute("UPDATE plans SET name = ? WHERE id = ?", (_title(name, plan_id), plan_id))

    def delete(self, plan_id: int) -> None:
        with self._open() as db:
            db.execute("DELETE FROM plans WHERE id = ?", (plan_id,))

    @contextmanager
    def _open(self) -> Iterator[sqlite3.Connection]:
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with closing(sqlite3.connect(self.path, timeout=10)) as db, db:
                self._check_format(db)
                yield db
        except (sqlite3.OperationalError, OSError) as error:
            raise StoreError(f"The saved plans in {self.path} cannot be reached: {error}.") from error
        except sqlite3.DatabaseError as error:
            raise self._damaged() from error

    def _check_format(self, db: sqlite3.Connection) -> None:
        def is_empty() -> bool:
            return db.execute("SELECT count(*) FROM sqlite_master").fetchone() == (0,)

        def pragma(name: str) -> int:
            return db.execute(f"PRAGMA {name}").fetchone()[0]

        if is_empty() and pragma("user_version") == 0:
            # SQLite takes a file of one byte for an empty one, and would write over it.
            if self.path.stat().st_size == 1:
                raise self._damaged()
            db.execute("BEGIN IMMEDIATE")
            if is_empty():  # another thread may have come first
                db.execute(_TABLE)
                db.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
                db.execute(f"PRAGMA user_version = {plan_format.VERSION}")
            db.commit()
        if pragma("application_id") != _APPLICATION_ID:
            raise self._damaged()
        if pragma("user_version") > plan_format.VERSION:
            raise StoreError(
                f"The saved plans in {self.path} were written by a newer MMSP Planner."
                " The file is left as it is. Update the program to use them."
            )

    def _damaged(self) -> StoreError:
        return StoreError(
            f"{self.path} is damaged, or is no file of saved plans. It is left as it is."
            " Put a backup in its place, or move it away to start a new one."
        )


class Recorder:
    """Saves one run: its best schedule every few seconds, then its result.

    Trouble with saving never ends the run. It is left in `error`.
    """

    def __init__(
        self, problem: Problem, options: Options, name: str = "", store: PlanStore | None = None
    ) -> None:
        self.plan_id: int | None = None
        self.error = ""
        self._problem = problem
        self._options = options
        self._name = name
        self._store = store or PlanStore()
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
        )
        if best.schedule and not best.violations:
            self._write(best, finished=False)

    def finish(self, result: Result, is_live: bool = False) -> None:
        self._write(result, finished=True, is_live=is_live and result.schedule is not None)

    def _write(self, result: Result, finished: bool, is_live: bool = False) -> None:
        same_input = result.problem is self._problem
        try:
            if self.plan_id is None or not self._store.update(
                self.plan_id, result, finished=finished, same_input=same_input
            ):
                self.plan_id = self._store.save(result, self._name, finished=finished)
            if is_live:
                self._store.make_live(self.plan_id)
            self.error = ""
        except StoreError as error:
            self.error = f"This plan is not saved. {error}"


def _mark_version(db: sqlite3.Connection) -> None:
    """Older plans stay as they are. Once a new one is among them, an older program must refuse the file."""
    db.execute(f"PRAGMA user_version = {plan_format.VERSION}")


def _title(name: str, plan_id: int) -> str:
    return " ".join(name.split()) or f"Plan {plan_id}"


def _packed(data: plan_format.Json) -> bytes:
    return zlib.compress(json.dumps(data, separators=(",", ":")).encode(), level=1)


def _state(result: Result, finished: bool) -> str:
    if result.schedule is None:
        return "no-schedule"
    if result.violations:
        return "breaks-rules"
    if not finished:
        return "unfinished"
    return "stopped" if result.stopped else result.origin


def _run_columns(result: Result, finished: bool) -> tuple[object, ...]:
    return (
        datetime.now().isoformat(timespec="seconds"),
        _state(result, finished),
        result.options.objective,
        len(result.problem.orders),
        result.figures.late if result.figures else None,
        result.score.value if result.score else None,
        result.problem.clock.unit,
        _packed(plan_format.run_to_json(result)),
    )
