"""What the tables say of each product or order on each unit, cell by cell."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from mmsp_core.model.records.route import Processing, Wait
from mmsp_core.workbook.schema.cells import CROSSES, NO, NOTHING, ColumnKey, Values
from mmsp_core.workbook.schema.draft import Draft, Entries
from mmsp_core.workbook.schema.types import SHARE
from mmsp_core.workbook.sheets import Place, cell_text
from mmsp_core.workbook.tables.plant.efficiency import slowed
from mmsp_core.workbook.values.names import name_key

BARRED = CROSSES | NOTHING | NO  # instead of a time, these say that the unit may not be used
_BLANK = frozenset(["nan", "null"])  # how programs write an empty cell
_UNREAD = Processing(1)  # stands in for a bad cell, so that it causes no second error
Owner = tuple[str, str]
"""Whom a time is given for: ("product", name), ("order", name) or ANYONE."""
ANYONE: Owner = ("unit", "")  # the owner of a time that a unit has for every product
Route = dict[float, dict[str, Place]]
"""For each step number, its units and the cell that names each."""
Key = tuple[str, str, str, float | None]
"""The owner, the unit, and the step's number if the row has one."""


class Times:
    """Everything that the tables of times and Allowed units say, before it is sorted into recipes."""

    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.entries: Entries[Key, Processing | None] = Entries()
        self.routes: dict[Owner, Route] = defaultdict(lambda: defaultdict(dict))
        self.limits: dict[Owner, dict[str, bool]] = defaultdict(dict)  # whether a unit may be used
        self.limit_places: dict[Owner, Place] = {}
        # The routes in Allowed units, whose times stand elsewhere.
        self.allowed_routes: dict[Owner, Route] = defaultdict(lambda: defaultdict(dict))
        # The Setup and Setup once of rows that have no time of their own.
        self.setups: dict[Key, tuple[int, bool]] = {}
        self.waits: Entries[tuple[str, str, float | str], Wait] = Entries()  # by owner, and step or stage
        self.cleanups: dict[Owner, dict[str, int]] = defaultdict(dict)  # by unit
        self.zeros: list[Place] = []  # the cells whose time is 0, which bars the unit
        self._fresh: set[Owner] = set()  # owners with newly loaded times, which replace their kept ones

    def owners(self, names: list[str | None], kind: str) -> list[Owner | None]:
        """The names as owners.

        `kind` is what the header says, but a column headed Product may list orders.
        """
        orders, products = self.draft.order_names, self.draft.product_names
        named = [name for name in names if name]
        has_orders, has_products = (any(name in known for name in named) for known in (orders, products))
        if (kind == "order" and (has_orders or not has_products)) or (has_orders and not has_products):
            return [("order", orders.get(name) or name) if name else None for name in names]
        return [("product", products.add(name)) if name else None for name in names]

    def enter(
        self,
        values: Values,
        owners: Sequence[Owner | None],
        units: list[list[str]],
        measures: Mapping[str, ColumnKey],
        steps: Sequence[float | None] = (),
    ) -> None:
        """Makes an entry for each row and each of its units. A barred unit is entered as None.

        `measures` has the column of each of the fields Time, Rate and Time per piece that the table gives.
        """
        columns = list(measures.values())
        allowed = values.flags("Allowed")
        times, rates = _times_and_rates(values, measures)
        setups = values.durations("Setup", BARRED)
        once = values.flags("Setup once")
        shares = SHARE.read(values, "Runs at", False)
        cleanups = values.durations("Cleanup", NOTHING)
        cells = [values.cells(column) for column in columns]
        is_kept = values.table.sheet.kept_unit is not None
        for row, owner in enumerate(owners):
            time, rate = times[row], rates[row]
            said = {name_key(cell_text(column[row])) for column in cells if column[row] is not None} - _BLANK
            step, setup = steps[row] if steps else None, setups[row] or 0
            is_once = bool(once[row] and setup)
            if owner is None or (is_kept and owner in self._fresh):
                continue
            if not said and allowed[row] is None:
                self.setups |= {(*owner, unit, step): (setup, is_once) for unit in units[row] if setup}
                continue
            # A step takes some time, so where it is all setup, that is its time.
            processing: Processing | None = (
                slowed(Processing(time or 0, rate or None, setup, is_once), shares[row])
                if time or rate
                else Processing(setup)
            )
            if allowed[row] is False or (said & BARRED and not time and not rate):
                processing = None
            elif not time and not rate and not (said and setups[row]):
                processing = _UNREAD if row in values.bad_rows else None
                if not said:
                    values.error(
                        row, columns[0], "This unit is allowed, but has no time or rate.", "Fill one in."
                    )
                elif processing is None:
                    self.zeros.append(values.place(row, columns[0]))
            elif rate == 0:
                cure = "Clear the rate if the time is all it takes, or write X to forbid the unit."
                values.error(row, "Rate", "This row has a time, but a rate of 0.", cure)
            elif said & (CROSSES | NO):
                message = "This row both forbids the unit and gives it a time."
                values.error(row, columns[0], message, "Keep one of the two.")
            if not is_kept:
                self._fresh.add(owner)
            what = "The time on {2}" if owner is ANYONE else "The time of {1} on {2}"
            what += "" if step is None else " in step {3:g}"
            for unit in units[row]:
                self.entries.enter((*owner, unit, step), processing, (values, row, columns[0]), what)
                if (cleanup := cleanups[row]) is not None:
                    self.cleanups[owner][unit] = max(cleanup, self.cleanups[owner].get(unit, 0))

    def gives_way(self, values: Values, owner: Owner) -> bool:
        """Whether this is a kept table, whose times for the owner are replaced by newly loaded ones."""
        return values.table.sheet.kept_unit is not None and owner in self._fresh


def _times_and_rates(
    values: Values, measures: Mapping[str, ColumnKey]
) -> tuple[list[int | None], list[float | None]]:
    """Each row's fixed time, and its rate in quantity per time unit of the book."""
    count, book_unit = len(values.table.rows), values.clock.from_number(1)
    fields = values.table.columns
    if "Base quantity" in fields and "Time" in measures and "Time per piece" not in measures:
        measures = {"Time per piece" if name == "Time" else name: key for name, key in measures.items()}
    times: list[int | None] = [None] * count
    rates: list[float | None] = [None] * count
    if "Time" in measures:
        times = values.durations(measures["Time"], BARRED)
    if "Rate" in measures:
        given = zip(
            values.numbers(measures["Rate"], words=BARRED), values.row_units(measures["Rate"]), strict=True
        )
        rates = [
            rate if not rate or unit == book_unit else _storable(rate * book_unit / unit)
            for rate, unit in given
        ]
    if "Time per piece" in measures:
        bases = values.numbers("Base quantity", words=NOTHING)
        if scales := values.scales(measures["Time per piece"]):
            bases = [(base or 1) * scale for base, scale in zip(bases, scales, strict=True)]
        for row, length in enumerate(values.exact_durations(measures["Time per piece"], BARRED)):
            if length:
                rest = book_unit / rate if (rate := rates[row]) else 0
                rates[row] = _storable(book_unit / (length / (bases[row] or 1) + rest))
    for row, quantity in enumerate(values.numbers("Quantity") if "Quantity" in fields else ()):
        if quantity and (rate := rates[row]):  # this step has a quantity of its own
            times[row], rates[row] = (times[row] or 0) + max(1, round(book_unit * quantity / rate)), None
    return times, rates


def _storable(rate: float) -> float:
    """The rate with no more digits than a cell keeps, so that an export opens as the same problem."""
    return float(f"{rate:.15g}")
