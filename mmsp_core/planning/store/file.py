"""The SQLite file in which everything is kept, and its upgrade from older versions.

It holds three things apart: the planner's tables as they were given (`parts`), what has happened (`news`,
`done_steps` and `done_orders`), and the revisions of plans (`plans`). Only `live`, one row, says
which revision the plant works to.
"""

import hashlib
import json
import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from mmsp_core.people.accounts import Accounts
from mmsp_core.people.roles import PLAN, Person, Right

VERSION = 4
_APPLICATION_ID = int.from_bytes(b"MMSP")
_SQLITE_PATIENCE = 10  # seconds that one writer waits for another

_VERSION_2 = """
CREATE TABLE plans (  -- a row for each revision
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
_VERSION_3 = (
    "ALTER TABLE plans ADD plan INTEGER",  # the id of the plan's first revision
    "ALTER TABLE plans ADD revision INTEGER NOT NULL DEFAULT 1",  # its parent has the number before
    "ALTER TABLE plans ADD action TEXT NOT NULL DEFAULT ''",
    "ALTER TABLE plans ADD experiment TEXT NOT NULL DEFAULT ''",
    "ALTER TABLE plans ADD heard INTEGER NOT NULL DEFAULT 0",  # it has taken in the news up to this id
    "ALTER TABLE plans ADD given TEXT",  # the digest of the part that lists the planner's tables
    "UPDATE plans SET plan = id",
    "CREATE UNIQUE INDEX revisions ON plans (plan, revision)",
    "CREATE TABLE IF NOT EXISTS live (plan INTEGER NOT NULL)",  # one row at most, with a revision's id
    """CREATE TABLE news (  -- rows are only added; the last one for a kind and key counts
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        plan INTEGER NOT NULL,
        told TEXT NOT NULL,
        kind TEXT NOT NULL,
        key TEXT NOT NULL,
        content TEXT  -- JSON; NULL takes the news back
    )""",
    "CREATE INDEX news_of_plan ON news (plan, id)",
    # Sheets, files and recipes that many revisions share are kept once, under the digest of their content.
    "CREATE TABLE parts (digest TEXT PRIMARY KEY, content BLOB NOT NULL)",
    "CREATE TABLE uses (plan INTEGER NOT NULL, digest TEXT NOT NULL, PRIMARY KEY (plan, digest))",
)
_VERSION_4 = (
    "ALTER TABLE plans ADD outcome BLOB",  # of an update: what it has changed, as compressed JSON
    "ALTER TABLE news ADD author TEXT NOT NULL DEFAULT ''",
    "CREATE INDEX news_by_key ON news (key)",
    # actuals.py describes the columns of these two.
    """CREATE TABLE done_steps (
        timeline, plan, is_open, name, place, batch, product, quantity, unit, start, end, worked, is_reported,
        planned_unit, delay, UNIQUE (timeline, end, name, place, batch)
    )""",
    """CREATE TABLE done_orders (
        timeline, plan, is_open, name, unit, end, lateness, is_reported, UNIQUE (timeline, end, name)
    )""",
    "CREATE INDEX open_steps ON done_steps (plan) WHERE is_open",
    "CREATE INDEX open_orders ON done_orders (plan) WHERE is_open",
)
# Versions 1 and 2 took the newest valid plan to be live unless one was chosen.
_LIVE_AS_BEFORE = """
SELECT id FROM plans WHERE state NOT IN ('no-schedule', 'breaks-rules')
ORDER BY id IN (SELECT plan FROM live) DESC, id DESC LIMIT 1"""
# They told a what-if, or a test of one rule, by its name alone.
_EXPERIMENTS_AS_BEFORE = """
UPDATE plans SET experiment = CASE WHEN instr(name, ', if ') THEN 'A what-if' ELSE 'A test of one rule' END
WHERE (name IN ('Old rule', 'New rule') OR instr(name, ', if ')) AND id NOT IN (SELECT plan FROM live)"""

_checked: set[Path] = set()


class StoreError(Exception):
    """Saved plans cannot be read or written. The message is a sentence for the planner."""


@contextmanager
def opened(
    path: Path, *, writer: Person | None = None, right: Right = PLAN, for_new_plan: bool = False
) -> Iterator[sqlite3.Connection]:
    """One transaction on a connection of its own, so threads and processes may share the file.

    Only a `writer` can change anything, and only with that `right`. Otherwise it raises NotAllowed.
    A writer has the file to itself from its first read on: what it has checked still holds when it writes.
    The search for damage reads the whole file, so it precedes only the first write and every new plan.
    """
    if writer:
        Accounts(path.parent).check(writer, right)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with closing(sqlite3.connect(path, timeout=_SQLITE_PATIENCE)) as db, db:
            _make_current(db, path)
            if for_new_plan or (writer and path not in _checked):
                _check(db, path)
                _checked.add(path)
            db.execute(f"PRAGMA query_only = {writer is None}")
            db.execute("BEGIN IMMEDIATE" if writer else "BEGIN")
            yield db
    except (sqlite3.OperationalError, OSError) as error:
        raise StoreError(f"The saved plans in {path} cannot be reached: {error}.") from error
    except sqlite3.DatabaseError as error:
        raise _damaged(path) from error


def packed(data: Any) -> bytes:
    return zlib.compress(json.dumps(data, separators=(",", ":")).encode(), level=1)


def unpacked(blob: bytes) -> Any:
    return json.loads(zlib.decompress(blob))


def put_part(db: sqlite3.Connection, plan: int, content: bytes) -> str:
    """Keeps the content for as long as the plan exists, and returns its digest."""
    digest = hashlib.sha256(content).hexdigest()[:32]
    db.execute("INSERT OR IGNORE INTO parts VALUES (?, ?)", (digest, content))
    db.execute("INSERT OR IGNORE INTO uses VALUES (?, ?)", (plan, digest))
    return digest


def part(db: sqlite3.Connection, digest: str) -> bytes:
    if row := db.execute("SELECT content FROM parts WHERE digest = ?", (digest,)).fetchone():
        return row[0]
    raise LookupError(digest)


@contextmanager
def readable(what: str) -> Iterator[None]:
    """Turns an error in decoding one stored item into a StoreError that names the item as `what`."""
    try:
        yield
    except (zlib.error, ValueError, LookupError, TypeError) as error:
        raise StoreError(f"{what} is damaged and cannot be opened. All else is unharmed.") from error


def _make_current(db: sqlite3.Connection, path: Path) -> None:
    def pragma(name: str) -> int:
        return db.execute(f"PRAGMA {name}").fetchone()[0]

    def is_new() -> bool:
        return not pragma("user_version") and not db.execute("SELECT 1 FROM sqlite_master").fetchone()

    if is_new():
        if path.stat().st_size == 1:  # SQLite takes such a file for an empty one, and would write over it
            raise _damaged(path)
    elif pragma("application_id") != _APPLICATION_ID:
        raise _damaged(path)
    if pragma("user_version") > VERSION:
        raise StoreError(
            f"The saved plans in {path} were written by a newer MMSP Planner."
            " The file is left as it is. Update the program to use them."
        )
    if pragma("user_version") == VERSION:
        return
    _check(db, path)
    db.execute("BEGIN IMMEDIATE")
    if is_new():
        db.execute(_VERSION_2)
        db.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
    if pragma("user_version") < 3:  # another thread may have come first
        for statement in _VERSION_3:
            db.execute(statement)
        live = db.execute(_LIVE_AS_BEFORE).fetchall()
        db.execute("DELETE FROM live")
        db.executemany("INSERT INTO live VALUES (?)", live)
        db.execute(_EXPERIMENTS_AS_BEFORE)
        _mark_resources_switched_off(db)
    if pragma("user_version") < VERSION:
        for statement in _VERSION_4:
            db.execute(statement)
        db.execute(f"PRAGMA user_version = {VERSION}")
    db.commit()


def _mark_resources_switched_off(db: sqlite3.Connection) -> None:
    for (number,) in db.execute("SELECT id FROM plans WHERE id NOT IN (SELECT plan FROM live)").fetchall():
        with suppress(StoreError), readable("This plan"):
            stored = unpacked(db.execute("SELECT input FROM plans WHERE id = ?", (number,)).fetchone()[0])
            if names := [name for name, _, is_enforced, *_ in stored["resources"] if not is_enforced]:
                mark = f"{', '.join(names)} switched off"
                db.execute("UPDATE plans SET experiment = ? WHERE id = ? AND experiment = ''", (mark, number))


def _check(db: sqlite3.Connection, path: Path) -> None:
    if db.execute("PRAGMA quick_check(1)").fetchone() != ("ok",):
        raise _damaged(path)


def _damaged(path: Path) -> StoreError:
    return StoreError(
        f"{path} is damaged, or is no file of saved plans. It is left as it is."
        " Put a backup in its place, or move it away to start a new one."
    )
