"""Which step each row of the Progress table speaks of, and on which unit."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from mmsp_core.model.book.batches import BookWithBatches
from mmsp_core.model.records.orders import ABORTED, DONE, NOT_STARTED, SET_UP, Fact
from mmsp_core.model.schedule import Key, Schedule


class Fault(NamedTuple):
    """Why a row cannot be used."""

    row: Fact
    message: str
    cure: str


class LocatedProgress:
    """Rows of Progress with their place, batch and unit filled in.

    Of two about one step, the later one holds.
    """

    def __init__(
        self,
        book: BookWithBatches,
        rows: Iterable[Fact],
        planned: Schedule | None = None,
        closed: Mapping[Key, Fact] | None = None,
    ) -> None:
        """`closed` has the steps that were reported as done before."""
        self._closed = closed or {}
        self._book, self._planned = book, planned.step if planned else {}
        self.steps: dict[Key, Fact] = {}
        self.others: list[Fact] = []  # aborted runs, and units that are set up
        self.faults: list[Fault] = []
        known = (row for row in rows if row.order in book.order)
        for row in (row for row in known if book.batches(book.order[row.order])):
            for part in self._by_step(row):
                batches = self._batches(part)
                made = part.made and part.made / len(batches)
                for batch in batches:
                    self._add(row, replace(part, batch=batch, made=made))

    def _by_step(self, row: Fact) -> Iterator[Fact]:
        """The row with its place. One that names no step gives the order's first start and its last end."""
        book, order = self._book, self._book.order[row.order]
        places = book.places(order)
        if row.place in places:
            yield row
        elif row.place or row.stage or row.unit:
            found = book.places_for(order.name, row.unit, row.batch or 1) if row.unit else []
            found = [] if row.place else found or book.places_in(order.name, row.stage or "")
            if len(found) == 1:
                yield replace(row, place=found[0])
            elif found:
                message = f"{order.name} comes to {row.stage or row.unit} more than once."
                self.faults.append(Fault(row, message, "Give the place in its route in a column Step."))
            else:
                what = f"step {row.place}" if row.place else f"step in {row.stage or row.unit}"
                self.faults.append(Fault(row, f"{order.name} has no {what}.", "Mend the stage or the step."))
        elif len(places) > 1 and (row.end is not None or row.status == DONE):
            if row.start is not None:
                yield replace(row, place=1, end=None, remaining=None, status=DONE, made=None)
            yield replace(row, place=places[-1], start=None, status=DONE)
        else:
            yield replace(row, place=1)

    def _batches(self, row: Fact) -> Sequence[int]:
        """The batches that a row means.

        Without a number, one with times takes the next batch, and one without all.
        """
        batches = self._book.batches(self._book.order[row.order])
        if len(batches) == 1 or row.batch:
            return [row.key[2] if row.key[2] in batches else 1]
        if (row.start, row.end, row.remaining) == (None, None, None) or not (
            row.stage or row.unit or row.place
        ):
            return batches

        def turn(batch: int) -> tuple[bool, bool, int]:
            step = self._planned.get(key := (row.order, row.place or 0, batch))
            is_closed = key in self._closed and self._closed[key].start != row.start
            return (
                key in self.steps or is_closed,
                bool(step and row.unit and step.unit != row.unit),
                step.start if step else 0,
            )

        return [min(batches, key=turn)]

    def _add(self, source: Fact, row: Fact) -> None:
        book, key = self._book, row.key
        units, planned = list(book.ways(book.order[row.order], key[1], key[2])), self._planned.get(key)
        held = book.fixed_rows.get(key)
        unit = row.unit or (planned and planned.unit) or (held and held.unit) or None
        unit = unit or (units[0] if len(units) == 1 or row.status == NOT_STARTED else None)
        name = f"{row.order} in {book.step_name(*key)}"
        if unit is None:
            cure = f"Write it in a column Unit: {', '.join(units)}."
            self.faults.append(Fault(source, f"The progress of {name} does not say on which unit.", cure))
        elif unit not in book.unit or key[1] not in book.places_in(row.order, book.unit[unit].stage):
            self.faults.append(Fault(source, f"{unit} is no unit for {name}.", "Mend the unit or the step."))
        elif row.status in (ABORTED, SET_UP):
            self.others.append(replace(row, unit=unit, stage=book.unit[unit].stage))
        else:
            self.steps[key] = replace(row, unit=unit, stage=book.unit[unit].stage)
