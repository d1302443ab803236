"""The stored form of the planner's tables: every sheet cell by cell, the mapping, and their own Excel files.

Each sheet and file is a part of its own, so a plant that stays the same for a year is stored once.
"""

import sqlite3
from dataclasses import astuple
from datetime import date, datetime, timedelta
from typing import Any
from weakref import WeakKeyDictionary

from mmsp_core.planning.given import Given
from mmsp_core.planning.store.file import packed, part, put_part, unpacked
from mmsp_core.workbook.export.own_file import OwnFile
from mmsp_core.workbook.recognise.mapping import FileMapping
from mmsp_core.workbook.sheets import Cell, Sheet, Unreadable

_AS_THEY_ARE = ("file", "name", "hidden", "delimiter", "kept_unit", "is_older", "was_older", "is_aside")
_packed: WeakKeyDictionary[Sheet, bytes] = WeakKeyDictionary()  # a correction of one cell saves all sheets


def save(db: sqlite3.Connection, plan: int, given: Given) -> str:
    """Returns the digest under which `load` finds it."""
    start = given.settled_start
    stored = {
        "sheets": [put_part(db, plan, _packed_sheet(sheet)) for sheet in given.sheets],
        "mapping": given.mapping.to_json(),
        "plan_start": start and start.isoformat(),
        "own_files": [
            [file.name, put_part(db, plan, file.content), file.header_rows, file.rows]
            for file in given.own_files
        ],
    }
    return put_part(db, plan, packed(stored))


def load(db: sqlite3.Connection, digest: str) -> Given:
    stored = unpacked(part(db, digest))
    files = (
        OwnFile(
            name, part(db, content), header_rows, {o: [*map(tuple, places)] for o, places in rows.items()}
        )
        for name, content, header_rows, rows in stored["own_files"]
    )
    return Given(
        tuple(_sheet_from_json(unpacked(part(db, sheet))) for sheet in stored["sheets"]),
        mapping=FileMapping.from_json(stored["mapping"]),
        plan_start=stored["plan_start"] and datetime.fromisoformat(stored["plan_start"]),
        earlier_files=tuple(files),
    )


def _packed_sheet(sheet: Sheet) -> bytes:
    if sheet not in _packed:
        _packed[sheet] = packed(_sheet_to_json(sheet))
    return _packed[sheet]


def _sheet_to_json(sheet: Sheet) -> dict[str, Any]:
    return {
        **{name: getattr(sheet, name) for name in _AS_THEY_ARE},
        "epoch": sheet.epoch.isoformat(),
        "rows": [[index, [*map(_cell_to_json, cells)]] for index, cells in sheet.rows.items()],
    }


def _sheet_from_json(stored: dict[str, Any]) -> Sheet:
    rows = {index: [*map(_cell_from_json, cells)] for index, cells in stored["rows"]}
    stored.update(epoch=datetime.fromisoformat(stored["epoch"]), rows=rows)
    return Sheet(**stored)


def _cell_to_json(cell: Cell) -> Any:
    """What JSON has no word for is a list that begins with its kind."""
    if isinstance(cell, date):
        return ["moment" if isinstance(cell, datetime) else "day", cell.isoformat()]
    if isinstance(cell, timedelta):
        return ["duration", cell.days, cell.seconds, cell.microseconds]
    return ["unreadable", *astuple(cell)] if isinstance(cell, Unreadable) else cell


_KINDS: dict[str, Any] = {
    "moment": datetime.fromisoformat,
    "day": date.fromisoformat,
    "duration": timedelta,
    "unreadable": Unreadable,
}


def _cell_from_json(stored: Any) -> Cell:
    return _KINDS[stored[0]](*stored[1:]) if isinstance(stored, list) else stored
