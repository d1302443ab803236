"""Saved plans. A plan is a line of revisions, and a revision never changes.

Every change names the revision that it was made on. If that is no longer the newest, it is refused with
MovedOn, so two people can never overwrite each other.
"""

import sqlite3
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from mmsp_core.folders import data_folder
from mmsp_core.model.clock import Clock
from mmsp_core.model.problem import Problem
from mmsp_core.model.result import Result
from mmsp_core.people.roles import OWNER, Person
from mmsp_core.planning.given import Given
from mmsp_core.planning.replanning.outcome import Outcome
from mmsp_core.planning.replanning.replan import Replanning
from mmsp_core.planning.store import actuals, given_format, news, plan_format
from mmsp_core.planning.store.file import StoreError, opened, packed, part, put_part, readable, unpacked

__all__ = ["Entry", "MovedOn", "PlanStore", "StoreError"]

_PLANT = ("recipes", "changeovers", "attribute_changeovers")  # the bulk of an input, and rarely changed
_CONTENT = "state, objective, orders, late, value, time_unit, input, run, experiment, heard, given"
_OUTCOME = """
SELECT new.outcome, old.id FROM plans new
JOIN plans old ON old.plan = new.plan AND old.revision = new.revision - 1
WHERE new.id = ? AND new.outcome IS NOT NULL"""
_ACTIONS_TOLD = 3  # how many of the latest changes the message of MovedOn spells out


class Entry(NamedTuple):
    """What lists show of a revision, read without loading it."""

    id: int
    name: str  # of its plan
    saved: datetime
    state: str  # optimised, stopped, unfinished, edited, uploaded, breaks-rules or no-schedule
    objective: str
    orders: int
    late: int | None
    value: float | None  # of the objective
    time_unit: str
    plan: int  # the id of its plan's first revision
    revision: int  # from 1
    action: str  # what made it, such as "Swapped A and B."
    experiment: str  # see Result.experiment
    heard: int  # the id of the last row of news that this revision includes (see news.py)
    given: str | None  # the digest of the planner's tables that it was made from, for `PlanStore.given`

    @property
    def title(self) -> str:
        return self.name + f", revision {self.revision}" * (self.revision > 1)


class MovedOn(StoreError):
    """Somebody else has changed the plan, or chosen another live one. The message says what they did."""


class PlanStore:
    """The saved plans, as one person uses them. A change raises NotAllowed unless `by` is a planner."""

    def __init__(self, path: Path | None = None, by: Person = OWNER) -> None:
        self.path, self.by = path or data_folder() / "plans.sqlite", by

    def entries(self) -> list[Entry]:
        """The newest revision of each plan, newest first."""
        with opened(self.path) as db:
            return _entries(db, "id IN (SELECT max(id) FROM plans GROUP BY plan)")

    def revisions(self, plan: int) -> list[Entry]:
        """Newest first."""
        with opened(self.path) as db:
            return _entries(db, "plan = ?", plan)

    def entry(self, revision: int) -> Entry | None:
        """None if its plan has been deleted."""
        with opened(self.path) as db:
            return _entry(db, revision)

    def live(self) -> int | None:
        """The revision that the plant works to."""
        with opened(self.path) as db:
            return _live(db)

    def live_with_last_news(self) -> tuple[Entry | None, int]:
        """The live revision, and the id of its plan's last news. Poll these to notice any change."""
        with opened(self.path) as db:
            entry = _entry(db, _live(db) or 0)
            return entry, news.last_row(db, entry.plan) if entry else 0

    def newest(self, revision: int, is_live: bool = False) -> tuple[Entry | None, str]:
        """The newest revision of this one's plan (None if deleted), and sentences on what has changed since.

        Pass `is_live` if the caller follows the live plan. If another plan has been made live since, the
        answer is then that plan.
        """
        with opened(self.path) as db:
            return _newest(db, revision, is_live)

    def load(self, revision: int) -> Result:
        with opened(self.path) as db:
            row = db.execute("SELECT run, experiment FROM plans WHERE id = ?", (revision,)).fetchone()
            if row is None:
                raise StoreError("This plan has been deleted.")
            problem = _problem(db, revision)
        with readable("This plan"):
            result = plan_format.run_from_json(unpacked(row[0]), problem)
        return replace(result, experiment=row[1]) if row[1] else result

    def outcome(self, revision: int, clock: Clock) -> tuple[Outcome, int] | None:
        """What an update has changed, and the revision before it. None for a revision that is no update."""
        with opened(self.path) as db, readable("What this update has changed"):
            row = db.execute(_OUTCOME, (revision,)).fetchone()
            return row and (Outcome.from_json(unpacked(row[0]), clock), row[1])

    def units(self, revision: int) -> set[str]:
        """The names of the plan's units. Two plans that share a unit are taken to be of the same plant."""
        with opened(self.path) as db:
            return {name for name, _ in _units_of(db, revision)}

    def given(self, digest: str) -> Given:
        """The planner's tables, by the digest in an Entry or in a piece of news."""
        with opened(self.path) as db, readable("The copy of your files"):
            return given_format.load(db, digest)

    def save(self, result: Result, name: str = "", *, given: Given | None = None) -> int:
        """Adds a plan and returns its number, which also names a plan that has no name.

        If there is no live plan, it becomes live, unless it is an experiment, uploaded or not valid.
        """
        with opened(self.path, writer=self.by, for_new_plan=True) as db:
            number = begin_plan(db, name)
            write(db, number, result, given=given)
            if _live(db) is None and result.origin != "uploaded":
                take_over(db, number, None)
        return number

    def revise(self, parent: int, result: Result, action: str, *, is_live: bool = False) -> int:
        """Adds a revision after `parent`, which must be the newest, and live if `is_live`."""
        with opened(self.path, writer=self.by) as db:
            before = still_newest(db, parent, is_live)
            number = begin_plan(db, "")
            append(db, number, before, action)
            write(db, number, result)
        return number

    def go_back(self, parent: int, to: int, action: str = "", *, is_live: bool = False) -> int:
        """Adds a copy of the earlier revision `to`. News that came in after that one is open again."""
        with opened(self.path, writer=self.by) as db:
            before, earlier = still_newest(db, parent, is_live), _entry(db, to)
            if earlier is None or earlier.plan != before.plan:
                raise StoreError("That revision belongs to another plan.")
            number = _copy(db, before, to, action or f"Went back to revision {earlier.revision}.")
            db.execute("UPDATE plans SET experiment = ? WHERE id = ?", (before.experiment, number))
            note_actuals(db, number)
        return number

    def make_live(self, revision: int, *, in_place_of: int | None) -> int:
        """Returns the new live revision. Raises MovedOn unless `in_place_of` is still the live one.

        An experiment first gets a new revision without that mark, since revisions never change.
        """
        with opened(self.path, writer=self.by) as db:
            chosen = still_newest(db, revision, False)
            if (live := _live(db)) not in (in_place_of, None):
                raise MovedOn(_newest(db, in_place_of or 0, True)[1])
            if chosen.experiment:
                revision = _copy(
                    db, chosen, revision, "Chosen as the live plan, and no longer an experiment."
                )
                db.execute("UPDATE plans SET experiment = '' WHERE id = ?", (revision,))
            if not take_over(db, revision, live):
                raise StoreError("Only a valid plan can be the live one.")
        return revision

    def rename(self, revision: int, name: str) -> None:
        with opened(self.path, writer=self.by) as db:
            if entry := _entry(db, revision):
                db.execute("UPDATE plans SET name = ? WHERE plan = ?", (_title(name, entry.plan), entry.plan))

    def delete(self, revision: int) -> None:
        """Deletes the whole plan, with its history, its news and the files that no other plan uses."""
        with opened(self.path, writer=self.by) as db:
            if entry := _entry(db, revision):
                for table in ("plans", "news", "uses"):
                    db.execute(f"DELETE FROM {table} WHERE plan = ?", (entry.plan,))
                db.execute("DELETE FROM live WHERE plan NOT IN (SELECT id FROM plans)")
                db.execute("DELETE FROM parts WHERE digest NOT IN (SELECT digest FROM uses)")


# The steps of a write. Each is called within one transaction, here and by the recorder of a run.


def begin_plan(db: sqlite3.Connection, name: str) -> int:
    """Adds an empty row as the first revision of a new plan, and returns its id. `write` fills it."""
    number = db.execute(
        "INSERT INTO plans (name, saved, state, objective, orders, time_unit, input, run)"
        " VALUES ('', '', '', '', 0, '', '', '')"
    ).lastrowid
    assert number is not None
    db.execute("UPDATE plans SET plan = id, name = ? WHERE id = ?", (_title(name, number), number))
    return number


def still_newest(db: sqlite3.Connection, revision: int, is_live: bool) -> Entry:
    newest, how = _newest(db, revision, is_live)
    if newest is None or newest.id != revision:
        raise MovedOn(how)
    return newest


def append(db: sqlite3.Connection, number: int, parent: Entry, action: str) -> None:
    """Makes a row the revision after `parent`. It inherits the tables and any experiment mark.

    If the parent is live, the new revision becomes live in its place.
    """
    db.execute(
        "UPDATE plans SET name = ?, plan = ?, revision = ?, action = ?, experiment = ?, heard = ?, given = ?"
        " WHERE id = ?",
        (
            *(parent.name, parent.plan, parent.revision + 1, action),
            *(parent.experiment, parent.heard, parent.given, number),
        ),
    )
    db.execute("UPDATE live SET plan = ? WHERE plan = ?", (number, parent.id))
    db.execute("DELETE FROM uses WHERE plan = ?", (number,))


def write(
    db: sqlite3.Connection,
    number: int,
    result: Result,
    *,
    finished: bool = True,
    with_input: bool = True,
    given: Given | None = None,
) -> None:
    (plan,) = db.execute("SELECT plan FROM plans WHERE id = ?", (number,)).fetchone()
    columns: dict[str, Any] = {
        "saved": _now(),
        "state": _state(result, finished),
        "objective": result.options.objective,
        "orders": len(result.problem.book_orders),
        "late": result.figures.late if result.figures else None,
        "value": result.score.value if result.score else None,
        "time_unit": result.problem.clock.unit,
        "run": packed(plan_format.run_to_json(result)),
    }
    if result.experiment:
        columns["experiment"] = result.experiment
    if with_input:
        stored = plan_format.input_to_json(result.problem)
        plant = put_part(db, plan, packed({name: stored.pop(name) for name in _PLANT}))
        columns["input"] = packed(stored | {"plant": plant})
    if given:
        columns["given"] = given_format.save(db, plan, given)
    settings = ", ".join(f"{name} = ?" for name in columns)
    db.execute(f"UPDATE plans SET {settings} WHERE id = ?", (*columns.values(), number))


def take_over(db: sqlite3.Connection, number: int, live: int | None) -> bool:
    """Makes a revision live, and returns whether it did.

    It must be valid and no experiment, and `live` must still be the live revision. If both plans are of the
    same plant, the old plan's open news moves to the new one.
    """
    new, old = _entry(db, number), _entry(db, _live(db) or 0)
    if new is None or new.experiment or new.state in ("no-schedule", "breaks-rules"):
        return False
    if old and old.id != live:
        return False
    if old and old.plan != new.plan and _units_of(db, old.id) & _units_of(db, number):
        news.hand_over(db, old.plan, old.heard, new.plan)
    db.execute("DELETE FROM live")
    db.execute("INSERT INTO live VALUES (?)", (number,))
    note_actuals(db, number)
    return True


def write_update(db: sqlite3.Connection, number: int, task: Replanning, result: Result) -> None:
    """Stores what an update has changed and, if the plan is live, the work that it found finished."""
    db.execute(
        "UPDATE plans SET outcome = ? WHERE id = ?", (packed(Outcome.of(task, result).to_json()), number)
    )
    if (entry := _entry(db, number)) and _live(db) == number:
        actuals.forget_after(db, entry.plan, task.old.problem)
        actuals.note(db, entry.plan, task.carried_out)
        actuals.note(db, entry.plan, result.problem)


def note_actuals(db: sqlite3.Connection, number: int) -> None:
    """Records the finished work of a live revision. One that is damaged or not live is skipped."""
    if (entry := _entry(db, number)) and _live(db) == number:
        with suppress(StoreError):
            actuals.note(db, entry.plan, _problem(db, number))


def _problem(db: sqlite3.Connection, revision: int) -> Problem:
    with readable("This plan"):
        stored = unpacked(db.execute("SELECT input FROM plans WHERE id = ?", (revision,)).fetchone()[0])
        stored |= unpacked(part(db, stored["plant"])) if "plant" in stored else {}
        return plan_format.input_from_json(stored)


def _units_of(db: sqlite3.Connection, revision: int) -> set[tuple[str, bool]]:
    """Its units, each with whether the plan has dates. A plan that is damaged has none."""
    try:
        with readable("This plan"):
            stored = unpacked(db.execute("SELECT input FROM plans WHERE id = ?", (revision,)).fetchone()[0])
            return {(unit["name"], bool(stored["plan_start"])) for unit in stored["units"]}
    except StoreError:
        return set()


def _copy(db: sqlite3.Connection, parent: Entry, original: int, action: str) -> int:
    number = begin_plan(db, "")
    append(db, number, parent, action)
    content = f"({_CONTENT}) = (SELECT {_CONTENT} FROM plans WHERE id = ?)"
    db.execute(f"UPDATE plans SET saved = ?, {content} WHERE id = ?", (_now(), original, number))
    return number


def _entries(db: sqlite3.Connection, condition: str, *values: object) -> list[Entry]:
    query = f"SELECT {', '.join(Entry._fields)} FROM plans WHERE {condition} ORDER BY id DESC"
    return [
        Entry(row[0], row[1], datetime.fromisoformat(row[2]), *row[3:]) for row in db.execute(query, values)
    ]


def _entry(db: sqlite3.Connection, revision: int) -> Entry | None:
    return next(iter(_entries(db, "id = ?", revision)), None)


def _live(db: sqlite3.Connection) -> int | None:
    return next((number for (number,) in db.execute("SELECT plan FROM live")), None)


def _newest(db: sqlite3.Connection, revision: int, is_live: bool) -> tuple[Entry | None, str]:
    seen, live = _entry(db, revision), _entry(db, _live(db) or 0) if is_live else None
    if live and (seen is None or live.plan != seen.plan):
        return live, f'"{live.title}" has become the live plan.'
    if seen is None:
        return None, "The plan has been deleted."
    later = _entries(db, "plan = ? AND revision > ?", seen.plan, seen.revision)
    told = [f"{entry.saved:%H:%M}: {entry.action}" for entry in reversed(later[:_ACTIONS_TOLD])]
    if (untold := len(later) - len(told)) > 0:
        told.insert(0, f"{untold:,} earlier {'change' if untold == 1 else 'changes'}, and then")
    return later[0] if later else seen, " ".join(told)


def _title(name: str, plan: int) -> str:
    return " ".join(name.split()) or f"Plan {plan}"


def _now() -> str:
    return datetime.now().isoformat(timespec="seconds")


def _state(result: Result, finished: bool) -> str:
    if result.schedule is None:
        return "no-schedule"
    if result.violations:
        return "breaks-rules"
    if not finished:
        return "unfinished"
    return "stopped" if result.stopped else result.origin
