"""What has happened to a plan: progress, breakdowns, rush orders, deliveries, files and the floor's taps.

Rows are only ever added. A later one with the same kind and key corrects an earlier one or takes it back.
A revision remembers the id of the last row that it includes, as `heard`. All later rows are its open news:
the next update of the plan has to take them into account.
"""

import json
import math
import sqlite3
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from mmsp_core.model.clock import Clock
from mmsp_core.model.notices import InputError
from mmsp_core.model.records.orders import Order
from mmsp_core.model.records.plant import BREAKDOWN, Downtime
from mmsp_core.model.result import Result
from mmsp_core.model.schedule import Key
from mmsp_core.people.roles import OWNER, REPORT, Person
from mmsp_core.planning.editing.amend import NewArrival
from mmsp_core.planning.given import Given
from mmsp_core.planning.rebase import offset
from mmsp_core.planning.replanning.reports import ProgressReport
from mmsp_core.planning.replanning.taps import Tap, merged_reports
from mmsp_core.planning.store import given_format
from mmsp_core.planning.store.file import StoreError, opened, part, put_part, readable

PROGRESS, DOWN, RUSH, DELIVERY = "progress", "breakdown", "rush order", "delivery"
FILE, DATA, TAP = "file", "data", "tap"

_OPEN = """
SELECT id, kind, key, content, author FROM news WHERE id IN
(SELECT max(id) FROM news WHERE plan = ? AND id > ? GROUP BY kind, key) ORDER BY id"""


class Received(NamedTuple):
    """A file that was dropped on Today, or the tables that were changed on the Data page."""

    content: Any  # bytes, or Given
    revision: int | None  # the revision that was open at the time; the upload knows nothing of later ones


@dataclass
class OpenNews:
    """All that no update has taken in yet, by kind and key. The key of progress is the step's."""

    items: dict[tuple[str, Any], Any] = field(default_factory=dict)
    rows: dict[tuple[str, Any], int] = field(default_factory=dict)  # the id of each item's row
    last: int = 0  # the id of the last row; it becomes `heard` of the revision that includes all this

    def of(self, kind: str) -> dict[Any, Any]:
        return {key: value for (own, key), value in self.items.items() if own == kind}

    def reports(self, plan: Result) -> dict[Key, ProgressReport]:
        """The progress of each step, whether typed or tapped."""
        told = sorted(self.items, key=lambda key: self.rows.get(key, math.inf))
        items = ((kind, key, self.items[kind, key]) for kind, key in told if kind in (PROGRESS, TAP))
        return merged_reports(plan, (value if kind == TAP else (key, value) for kind, key, value in items))

    def no_earlier_than_its_taps(self, now: int) -> int:
        """`now`, or the latest tap if that is later. A plan that does not follow the clock moves on so."""
        return max([now, *(tap.moment for tap in self.of(TAP).values() if not tap.is_withdrawn)])


def tell(
    path: Path, plan: int, clock: Clock, kind: str, key: str | Key, value: Any, by: Person = OWNER
) -> int:
    """Adds a piece of news to a plan, and returns the id of its row.

    Depending on `kind`, the `value` is a ProgressReport, a Downtime, an Order, a NewArrival or a Received.
    None withdraws the earlier news of that kind and key.
    """
    with opened(path, writer=by) as db:
        if not db.execute("SELECT 1 FROM plans WHERE plan = ?", (plan,)).fetchone():
            raise StoreError("The plan has been deleted.")
        return _add(db, plan, kind, json.dumps(key), _content(db, plan, value, clock), by.name)


def tell_tap(path: Path, by: Person, clock: Clock, name: str, change: Callable[[Tap | None], Tap]) -> None:
    """Adds or changes a tap, of whichever plan is live. `change` gets the one of that name, if there is one.

    This is all that the floor may write.
    """
    with opened(path, writer=by, right=REPORT) as db:
        live = db.execute("SELECT plan FROM plans WHERE id IN (SELECT plan FROM live)").fetchone()
        if live is None:
            raise InputError("There is no live plan to report to.")
        key = json.dumps(name)
        row = db.execute(
            "SELECT max(id), content FROM news WHERE key = ? AND kind = ?", (key, TAP)
        ).fetchone()
        with readable("This report"):
            earlier = row[1] and _restored(db, TAP, json.loads(row[1]), clock)
        if (tap := change(earlier)) != earlier:
            _add(db, live[0], TAP, key, _content(db, live[0], tap, clock), by.name)


def last_taps(path: Path, plan: int, clock: Clock, count: int) -> dict[str, Tap]:
    """The taps in the last `count` rows, by name and newest first, even those that an update includes."""
    query = "SELECT key, content FROM news WHERE plan = ? AND kind = ? ORDER BY id DESC LIMIT ?"
    with opened(path) as db, readable("The news of this plan"):
        rows = dict[str, str | None]()
        for key, content in db.execute(query, (plan, TAP, count)).fetchall():
            rows.setdefault(json.loads(key), content)
        return {name: _restored(db, TAP, json.loads(text), clock) for name, text in rows.items() if text}


def last_told(path: Path, plan: int) -> int:
    """The id of the plan's last row of news, which is a cheap way to see whether there is any more."""
    with opened(path) as db:
        return last_row(db, plan)


def last_row(db: sqlite3.Connection, plan: int) -> int:
    return db.execute("SELECT coalesce(max(id), 0) FROM news WHERE plan = ?", (plan,)).fetchone()[0]


def open_news(path: Path, plan: int, heard: int, clock: Clock, known: OpenNews | None = None) -> OpenNews:
    """The news after the row `heard`. Pass an earlier answer as `known`, and only newer rows are read."""
    news = OpenNews(dict(known.items), dict(known.rows), known.last) if known else OpenNews(last=heard)
    with opened(path) as db, readable("The news of this plan"):
        for row, kind, text, content, _ in db.execute(_OPEN, (plan, news.last)).fetchall():
            stored_key, news.last = json.loads(text), row
            key = tuple(stored_key) if isinstance(stored_key, list) else stored_key
            if content is None:
                news.items.pop((kind, key), None)
                news.rows.pop((kind, key), None)
            else:
                news.items[kind, key] = _restored(db, kind, json.loads(content), clock)
                news.rows[kind, key] = row
    return news


def hand_over(db: sqlite3.Connection, old: int, heard: int, new: int) -> None:
    """Moves open news from the old live plan to the new one: a breakdown holds whichever plan is live.

    Tables that were changed on the Data page stay with the plan whose tables they are.
    """
    for _, kind, key, content, author in db.execute(_OPEN, (old, heard)).fetchall():
        if content is not None and kind != DATA:
            _add(db, old, kind, key, None, author)
            _add(db, new, kind, key, content, author)
            if kind == FILE:
                put_part(db, new, part(db, json.loads(content)["part"]))


def _add(db: sqlite3.Connection, plan: int, kind: str, key: str, content: str | None, author: str) -> int:
    row = (plan, datetime.now().isoformat(timespec="seconds"), kind, key, content, author)
    added = db.execute(
        "INSERT INTO news (plan, told, kind, key, content, author) VALUES (?, ?, ?, ?, ?, ?)", row
    )
    return added.lastrowid or 0


def _content(db: sqlite3.Connection, plan: int, value: Any, clock: Clock) -> str | None:
    start = clock.plan_start and clock.plan_start.isoformat()
    return None if value is None else json.dumps(_stored(db, plan, value) | {"plan_start": start})


def _stored(
    db: sqlite3.Connection, plan: int, value: ProgressReport | Downtime | Order | NewArrival | Received | Tap
) -> dict[str, Any]:
    if isinstance(value, ProgressReport):
        return {"report": list(value)}
    if isinstance(value, Downtime):
        return {"unit": value.unit, "start": value.start, "end": value.end}
    if isinstance(value, NewArrival | Tap):
        return value._asdict()
    if isinstance(value, Order):
        return {name: getattr(value, name) for name in ("name", "product", "due", "weight", "quantity")}
    is_tables = isinstance(value.content, Given)
    digest = given_format.save(db, plan, value.content) if is_tables else put_part(db, plan, value.content)
    return {"part": digest, "revision": value.revision}


def _restored(db: sqlite3.Connection, kind: str, stored: dict[str, Any], clock: Clock) -> Any:
    """Moments count from the plan start under which they were told, which another plan need not share."""
    start = stored.pop("plan_start")
    shift = offset(replace(clock, plan_start=start and datetime.fromisoformat(start)), clock)
    if kind == PROGRESS:
        return ProgressReport(*stored["report"])
    if kind == TAP:
        tap = Tap(**stored)
        steps = tuple((order, place, batch) for order, place, batch in tap.steps)
        return tap._replace(steps=steps, moment=tap.moment + shift, made=tuple(tap.made))
    if kind == DOWN:
        return Downtime(stored["start"] + shift, stored["end"] + shift, stored["unit"], BREAKDOWN)
    if kind == DELIVERY:
        return NewArrival(stored["item"], stored["planned"] + shift, stored["arrives"] + shift)
    if kind == RUSH:
        return Order(**stored | {"due": stored["due"] + shift})
    content = given_format.load(db, stored["part"]) if kind == DATA else part(db, stored["part"])
    return Received(content, stored["revision"])
