"""What the operators and functions of a formula do. They follow Excel, where a plain number counts days."""

import math
import operator
import re
from collections.abc import Callable
from datetime import date, datetime, timedelta
from decimal import ROUND_HALF_UP, ROUND_UP, Decimal
from functools import partial
from typing import Any, NamedTuple

from mmsp_core.workbook.report import quoted
from mmsp_core.workbook.schema.cells import CROSSES, NO, YES
from mmsp_core.workbook.sheets import EPOCH_1900, Cell, cell_text, from_serial
from mmsp_core.workbook.values.dates import as_datetime, parse_date, parse_time_of_day
from mmsp_core.workbook.values.names import name_key
from mmsp_core.workbook.values.numbers import parse_duration, parse_number

Scalar = float | date | timedelta
_DAY = timedelta(days=1)
_PLAIN_NUMBER = re.compile(r"-?(0|[1-9][0-9]*)(\.[0-9]+)?")
_LONGEST_TEXT = 32_767  # as in a cell of Excel


class NoValue(Exception):
    """A formula has no value in one row. The arguments are why, and the value that is to blame."""


class Text(str):
    """The text of a cell. `read` asks its column which number or date a text like 1,250 or 03/04 is."""

    read: Callable[[str], Scalar | None]


def read_text(text: str, mark: str = "point", day_first: bool | None = None) -> Scalar | None:
    """The number, date or duration in a text, or None. A date like 03/04/2026 needs `day_first`."""
    if (number := parse_number(text.removesuffix("%").strip(), mark)) is not None:
        return number / 100 if text.endswith("%") else number
    days = {way: day for way in (True, False) if (day := parse_date(text, way))}
    if days:
        return next(iter(days.values())) if len({*days.values()}) == 1 else days.get(day_first)  # type: ignore[arg-type]
    length = parse_duration(text, mark)
    return parse_time_of_day(text) if length is None else timedelta(milliseconds=length)


def _reading(cell: Cell) -> Scalar | None:
    if isinstance(cell, str):
        return cell.read(cell) if isinstance(cell, Text) else read_text(cell) if cell else 0.0
    return cell if isinstance(cell, date | timedelta) else float(cell or 0)  # type: ignore[arg-type]


def _scalar(cell: Cell) -> Scalar:
    if (value := _reading(cell)) is None:
        raise NoValue(f"{quoted(str(cell))} is neither a number nor a date.", cell)
    return value


def _days(value: Scalar) -> float:
    if isinstance(value, date):
        return (as_datetime(value) - EPOCH_1900) / _DAY
    return value / _DAY if isinstance(value, timedelta) else value


def number(cell: Cell) -> float:
    return _days(_scalar(cell))


def truth(cell: Cell) -> bool:
    if isinstance(cell, str) and (word := name_key(cell)) in YES | NO | CROSSES:
        return word not in NO
    if (value := _reading(cell)) is None:
        raise NoValue(f"{quoted(str(cell))} is neither true nor false.", cell)
    return bool(_days(value))


def _add(sign: int, left: Cell, right: Cell) -> Scalar:
    """The sum or difference. A date plus a time of day is a moment, and a date plus whole days is a date."""
    one, other = _scalar(left), _scalar(right)
    days = _days(one) + sign * _days(other)
    if isinstance(one, date) != isinstance(other, date) and (sign > 0 or isinstance(one, date)):
        is_timed = any(isinstance(value, datetime | timedelta) for value in (one, other))
        moment = from_serial(days, EPOCH_1900)
        return moment if is_timed or not days.is_integer() else moment.date()
    is_length = any(isinstance(value, timedelta) for value in (one, other))
    if is_length and all(isinstance(value, timedelta) or not value for value in (one, other)):
        return timedelta(milliseconds=round(days * 86_400_000))
    return days


def _divide(left: Cell, right: Cell) -> float:
    if not (divisor := number(right)):
        raise NoValue("It divides by zero or by a blank.", right)
    return number(left) / divisor


def _equal(left: Cell, right: Cell) -> bool:
    """Compares without regard to case and spacing.

    The text 7.0 equals the text 7, but 007 only the number 7.
    """
    texts = [name_key(cell_text(cell)) for cell in (left, right)]
    if texts[0] == texts[1]:
        return True
    if all(isinstance(cell, str | None) for cell in (left, right)):
        return all(map(_PLAIN_NUMBER.fullmatch, texts)) and float(texts[0]) == float(texts[1])
    if "" in (left, right):
        return False
    one = _reading(left)
    other = None if one is None else _reading(right)
    return one is not None and other is not None and math.isclose(_days(one), _days(other), rel_tol=1e-14)


def _ordered(holds: Callable[[Any, Any], bool], left: Cell, right: Cell) -> bool:
    if all(isinstance(cell, str) and _reading(cell) is None for cell in (left, right)):
        return holds(name_key(str(left)), name_key(str(right)))
    return holds(number(left), number(right))


def _extreme(choose: Callable[..., Scalar], *cells: Cell) -> Scalar:
    """MIN or MAX of the cells that are not blank."""
    return choose((_scalar(cell) for cell in cells if cell not in (None, "")), key=_days, default=0.0)


def _round(how: str, cell: Cell, digits: Cell = None) -> float:
    return float(Decimal(f"{number(cell):.15g}").quantize(Decimal(1).scaleb(-int(number(digits))), how))


def _count(cell: Cell, least: int = 0) -> int:
    if (count := int(number(cell))) < least:
        raise NoValue(f"{count} is too small for a number of letters or a position.", cell)
    return count


def _before_or_after(is_before: bool, cell: Cell, mark: Cell, which: Cell = 1.0) -> str:
    """TEXTBEFORE or TEXTAFTER. `which` counts the occurrences of the mark, and -1 is the last."""
    text, at, nth = cell_text(cell), cell_text(mark), int(number(which))
    parts = text.split(at) if at else [text]
    if not 0 < abs(nth) < len(parts):
        raise NoValue(f"{quoted(text)} does not have {quoted(at)} in it.", cell)
    return at.join(parts[:nth] if is_before else parts[nth:])


def _joined(left: Cell, right: Cell) -> str:
    _check_length(len(text := cell_text(left) + cell_text(right)))
    return text


def _substitute(cell: Cell, old: Cell, new: Cell) -> str:
    text, before, after = map(cell_text, (cell, old, new))
    _check_length(len(text) + text.count(before) * len(after))
    return text.replace(before, after) if before else text


def _check_length(length: int) -> None:
    if length > _LONGEST_TEXT:
        raise NoValue("The text grows too long.", None)


def _date(year: Cell, month: Cell, day: Cell) -> date:
    years, months = divmod(int(number(month)) - 1, 12)
    return date(int(number(year)) + years, months + 1, 1) + timedelta(days=int(number(day)) - 1)


class Function(NamedTuple):
    counts: range  # how many arguments it may have
    example: str
    apply: Callable[..., Cell] | None  # None for those that `calculate.py` evaluates itself, such as IF


_ONE, _TWO, _THREE, _MANY = range(1, 2), range(2, 3), range(3, 4), range(1, 256)
_OPERATORS: dict[str, Callable[[Cell, Cell], Cell]] = {
    "+": partial(_add, 1),
    "-": partial(_add, -1),
    "*": lambda left, right: number(left) * number(right),
    "/": _divide,
    "^": lambda left, right: math.pow(number(left), number(right)),
    "&": _joined,
    "=": _equal,
    "<>": lambda left, right: not _equal(left, right),
    "<": partial(_ordered, operator.lt),
    "<=": partial(_ordered, operator.le),
    ">": partial(_ordered, operator.gt),
    ">=": partial(_ordered, operator.ge),
}
FUNCTIONS = {
    **{sign: Function(_TWO, "", apply) for sign, apply in _OPERATORS.items()},
    "IF": Function(range(2, 4), 'IF([Size] > 500, "Large", "Small")', None),
    "IFERROR": Function(_TWO, "IFERROR([Quantity] / [Rate], 0)", None),
    "AND": Function(_MANY, "AND([Size] >= 100, [Size] <= 400)", lambda *cells: all(map(truth, cells))),
    "OR": Function(_MANY, 'OR([State] = "new", [State] = "open")', lambda *cells: any(map(truth, cells))),
    "NOT": Function(_ONE, "NOT([Done])", lambda cell: not truth(cell)),
    "MIN": Function(_MANY, "MIN([Ordered], [Open])", partial(_extreme, min)),
    "MAX": Function(_MANY, "MAX([Ordered] - [Made], 0)", partial(_extreme, max)),
    "ROUND": Function(range(1, 3), "ROUND([Hours], 1)", partial(_round, ROUND_HALF_UP)),
    "ROUNDUP": Function(range(1, 3), "ROUNDUP([Quantity] / 40, 0)", partial(_round, ROUND_UP)),
    "LEFT": Function(range(1, 3), "LEFT([Code], 3)", lambda cell, n=1.0: cell_text(cell)[: _count(n)]),
    "RIGHT": Function(
        range(1, 3), "RIGHT([Code], 2)", lambda cell, n=1.0: cell_text(cell)[::-1][: _count(n)][::-1]
    ),
    "MID": Function(
        _THREE, "MID([Code], 3, 2)", lambda cell, at, n: cell_text(cell)[_count(at, 1) - 1 :][: _count(n)]
    ),
    "LEN": Function(_ONE, "LEN([Code])", lambda cell: float(len(cell_text(cell)))),
    "TRIM": Function(_ONE, "TRIM([Name])", lambda cell: " ".join(cell_text(cell).split())),
    "VALUE": Function(_ONE, "VALUE([Code])", _scalar),
    "TEXTBEFORE": Function(range(2, 4), 'TEXTBEFORE([Code], "-")', partial(_before_or_after, True)),
    "TEXTAFTER": Function(range(2, 4), 'TEXTAFTER([Code], "-")', partial(_before_or_after, False)),
    "SUBSTITUTE": Function(_THREE, 'SUBSTITUTE([Weight], "kg", "")', _substitute),
    "ROW": Function(range(1), '"Job " & ROW()', None),
    "DATE": Function(_THREE, "DATE(2027, 3, 1) + 7 * [Week]", _date),
}
