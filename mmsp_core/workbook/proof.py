"""Says back what was read, so that a planner can check it: one order, the load, and what is not used."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from mmsp_core.model.clock import DAY, HOUR, MINUTE, number_text, work_text
from mmsp_core.model.materials.netting import netted
from mmsp_core.model.measures.workload import work_per_unit, working_time
from mmsp_core.model.notices import InputError
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.orders import Order
from mmsp_core.model.records.route import Processing
from mmsp_core.workbook.read import Reading
from mmsp_core.workbook.recognise.notices import unused_columns
from mmsp_core.workbook.recognise.sheets import unit_names
from mmsp_core.workbook.report import counted, listed
from mmsp_core.workbook.schema.cells import ColumnKey, Values
from mmsp_core.workbook.sheets import Place, Sheet
from mmsp_core.workbook.tables.order_book.orders import ORDERS
from mmsp_core.workbook.tables.plant.times import TIME_FIELDS
from mmsp_core.workbook.tables.settings import SETTINGS
from mmsp_core.workbook.values.headings import heading
from mmsp_core.workbook.values.measures import measure_in

_SYMBOLS = {1000: "s", MINUTE: "min", HOUR: "h", DAY: "day"}
_MOST_STEPS = 6
_MOST_OTHERS = 2  # units that are named besides the first, for one step
_LONGEST_WORKING = 80  # characters of a formula's calculation that are still shown


class Phrase(NamedTuple):
    """A part of a sentence. A detail, such as where a time came from, may be shown less prominently."""

    text: str
    is_detail: bool = False


class Load(NamedTuple):
    """How much work a stage has, against the time that there is for it."""

    stage: str
    work: float  # for each of its units, without changeovers
    available: float | None  # a unit's working time until the last due date, if there is one

    def __str__(self) -> str:
        if self.available is None:
            return f"{work_text(self.work)} of work"
        share = f" ({self.work / self.available:,.0%})" if self.available else ""
        share = " (under 1%)" if 0 < self.work < self.available / 100 else share
        return f"{work_text(self.work)} of work in {work_text(self.available)}{share}"


def with_batches(problem: Problem) -> Problem:
    """The problem with a first guess at its batches, if it is one whose plan chooses them."""
    try:
        return netted(problem) if problem.chooses_batches else problem
    except InputError:  # an update's book, which only its plan completes
        return problem


def loads(problem: Problem) -> list[Load]:
    """The load of every stage, up to the last due date."""
    last = max((order.due for order in problem.orders if order.due is not None), default=None)
    return [
        Load(stage, work, None if last is None else working_time(problem, stage, max(0, last)))
        for stage, work in work_per_unit(problem).items()
    ]


def spelled_out(reading: Reading, problem: Problem, order: Order) -> str:
    """One order's steps and times in a few sentences. `problem` is the reading's, after `with_batches`.

    WO-17: 900 kg of Red. 6 h on Mixer 1 (900 kg at 150 kg/h, from Machines B2), then 2 h on Filler (from
    Times C4). Due Thursday 4 March.
    """
    return "".join(text for text, _ in phrases(reading, problem, order))


def phrases(reading: Reading, problem: Problem, order: Order) -> Iterator[Phrase]:
    """The parts of `spelled_out`."""
    measure = problem.quantity_unit or _measure_ordered(reading)
    what = [f"{number_text(order.quantity)} {measure}".strip()] if order.quantity else []
    what += [order.product] * (order.product != order.name)
    count, places = len(problem.batches(order)), problem.places(order)
    batches = f", in {count:,} batches. The first takes" if count > 1 else "."
    yield Phrase(f"{order.name}: {' of '.join(what)}{batches} " if what else f"{order.name}: ")
    for place in places[:_MOST_STEPS]:
        yield Phrase(", then " * (place > 1))
        yield from _step(reading, problem, order, place, measure)
    if len(places) > _MOST_STEPS:
        yield Phrase(f", then {counted(len(places) - _MOST_STEPS, 'more step')}")
    yield Phrase(". " if places else "It is not made here. ")
    if order.release > 0:
        yield Phrase(f"Not before {_moment(problem, order.release)}. ")
    yield Phrase("No due date." if order.due is None else f"Due {_moment(problem, order.due, is_due=True)}.")


def _measure_ordered(reading: Reading) -> str:
    orders = (table for table in reading.understood if table.kind is ORDERS and "Quantity" in table.columns)
    measures = {measure_in(table.title(table.columns["Quantity"])) for table in orders}
    return measure.symbol if len(measures) == 1 and (measure := measures.pop()) else ""


def _moment(problem: Problem, time: int, is_due: bool = False) -> str:
    moment = problem.clock.to_moment(time)
    if not isinstance(moment, datetime):
        return f"{work_text(abs(time))} {'after' if time >= 0 else 'before'} the plan start"
    ending = problem.clock.day_ending(time)
    day = ending if is_due and ending else moment
    year = "" if problem.clock.plan_start and day.year == problem.clock.plan_start.year else f" {day.year}"
    return f"{day:%A} {day.day} {day:%B}{year}" + ("" if ending else f", {moment:%H:%M}")


def _step(reading: Reading, problem: Problem, order: Order, place: int, measure: str) -> Iterator[Phrase]:
    """One step: its time on the first unit and how that comes about, then the other units in short."""
    size, ways = problem.batch_size(order, 1), problem.ways(order, place)
    (unit, way), *others = ways.items()
    yield Phrase(f"{work_text(problem.length(way, size))} on {unit}")
    source = reading.time_source and reading.time_source(order.name, place, unit)
    if why := ", ".join(filter(None, _reasons(problem, way, size, measure, source))):
        yield Phrase(f" ({why})", is_detail=True)
    for other, own in others[:_MOST_OTHERS]:
        yield Phrase(f" or {work_text(problem.length(own, size))} on {other}", is_detail=True)
    if len(others) > _MOST_OTHERS:
        yield Phrase(f" or on {counted(len(others) - _MOST_OTHERS, 'other unit')}", is_detail=True)


def _reasons(
    problem: Problem,
    way: Processing,
    size: float | None,
    measure: str,
    source: tuple[Values, int, ColumnKey] | None,
) -> Iterator[str]:
    """The parts of the bracket after a time: its calculation, the cell that it came from, and its setup."""
    values, row, column = source or (None, 0, "")
    if values and isinstance(column, str):  # point to the column that was calculated with
        fields = reversed(TIME_FIELDS) if way.rate else TIME_FIELDS
        column = next((field for field in fields if values.cells(field)[row] is not None), column)
    if way.rate and size:
        amount, each = f"{number_text(size)} {measure}".strip(), problem.clock.from_number(1) / way.rate
        field = values.table.measure if values and not isinstance(column, str) else column
        said = values and (values.table.periods.get("Rate") or heading(values.header("Rate")).time_unit)
        period = int(said) if said in _SYMBOLS else HOUR
        pace = f"{number_text(period / each)} {measure}/{_SYMBOLS[period]}".replace(" /", "/")
        fixed = f"{work_text(way.time)} and " if way.time else ""
        yield f"{fixed}{amount} at {f'{work_text(each)} each' if field == 'Time per piece' else pace}"
    if values and values.table.sheet.is_own:
        sheet, index = values.table.sheet, values.index(column)
        working = sheet.working(values.table.rows[row], index) if sheet.working and index is not None else ""
        yield working if len(working) <= _LONGEST_WORKING else "by your formula"
        yield f"from {_short(values.place(row, column))}"
    if way.setup:
        yield f"after {work_text(way.setup)} of setup"


def _short(place: Place) -> str:
    return f"{Sheet(place.file, place.sheet).label} {place.cell}".strip()


def not_used(reading: Reading) -> list[str]:
    """A line for each sheet with columns that have no effect on the plan, and one for the unread sheets."""
    units = unit_names(reading.understood)
    unused: dict[Place, str] = {}
    used: set[Place] = set()
    for table in (t for t in reading.tables if t.sheet.is_own and t.kind is not SETTINGS):
        idle = unused_columns(table, units)
        unused |= {table.header_place(c): table.title(c) for c in reversed(idle)}
        used.update(table.header_place(column) for column in table.headers if column not in idle)
    labels = {sheet.place()[:2]: sheet.label for sheet in reading.sheets}
    by_sheet: dict[str, list[str]] = defaultdict(list)
    for place in sorted(unused.keys() - used, key=lambda p: (p.file, p.sheet, len(p.cell), p.cell)):
        label = labels.get(place[:2], place.file)
        by_sheet[label].append(unused[place].removesuffix(f" ({label})"))  # which a lookup may have added
    read = {place[:2] for place in (*used, *unused)} | {table.sheet.place()[:2] for table in reading.tables}
    named = {(notice.file, notice.sheet) for notice in reading.notices}  # an export's own reports are not
    unread = [
        s.label
        for s in reading.sheets
        if s.place()[:2] not in read
        and s.is_own
        and not s.is_aside
        and (s.place()[:2] in named or not s.name)
    ]
    lines = [f"{sheet}: {listed(headers, 12)}" for sheet, headers in by_sheet.items()]
    return lines + [f"All of {listed(unread, 12)}"] * bool(unread)
