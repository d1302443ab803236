"""What really happened: the steps that are done or running, and what they have left in the units.

Such a step is called a fact. No rule judges it: the rules begin with the first step that is still to come.
"""

from typing import NamedTuple

from mmsp_core.model.book.batches import BookWithBatches
from mmsp_core.model.book.calendar import Calendars
from mmsp_core.model.book.progress import LocatedProgress
from mmsp_core.model.records.concessions import MOVED_OUT
from mmsp_core.model.records.orders import ABORTED, AS_PLANNED, DONE, NOT_STARTED, RUNNING, Fact
from mmsp_core.model.schedule import Key, Schedule, Step


class Visit(NamedTuple):
    """The last batch that was in a unit."""

    step: Step
    left: int  # its end, or later where it had no storage


class Past:
    """The facts that the rows of Progress amount to, with every blank filled in.

    If packing has started, for example, mixing is done even though nobody reported it. `planned` is the plan
    that the shop floor worked to. It supplies the units and times that a row leaves out.
    """

    def __init__(self, book: BookWithBatches, planned: Schedule | None = None) -> None:
        self._book, self._planned = book, planned.step if planned else {}
        self._calendars, self.now = Calendars(book), book.now or 0
        located = LocatedProgress(book, book.progress, planned)
        self.faults = located.faults
        self.rows: dict[Key, Fact] = {}
        self.steps: dict[Key, Step] = {}
        self.running: set[Key] = set()
        self.reopened = {key for key, row in located.steps.items() if row.status == NOT_STARTED}
        self.implied: set[Key] = set()  # done, as a later step has started
        self._guessed: set[Key] = set()  # the implied ones whose unit nobody knows
        self._resolve((self._fixed_rows() if book.progress else {}) | located.steps)
        self.others = located.others
        self.aborted = [self._aborted(row) for row in located.others if row.status == ABORTED]
        self.prepared: dict[str | None, list[Fact]] = {}
        """By unit, the rows of the batch or load for which it has been set up since their start."""
        for row in (row for row in located.others if row.status != ABORTED):
            self.prepared[row.unit] = [
                *(r for r in self.prepared.get(row.unit, ()) if r.start == row.start),
                row,
            ]
        self.last = self._last_visits()

    def _fixed_rows(self) -> dict[Key, Fact]:
        """The rows of Fixed whose start lies in the past, as facts."""
        book = self._book
        rows = (
            (key, row)
            for key, row in book.fixed_rows.items()
            if row.start is not None and key[1] and book.batches(book.order[key[0]])
        )
        return {
            key: Fact(key[0], row.stage, row.unit, row.start, end, place=key[1], batch=key[2])
            for key, row in rows
            if (start := row.start or 0) < self.now
            and (end := self._calendars.end(*key[:2], row.unit, start, key[2])) is not None
        }

    def _resolve(self, rows: dict[Key, Fact]) -> None:
        """Gives every fact its times, going back from the last step that each batch has begun.

        A step has ended by the time that the next one starts, so the later steps bound the earlier ones.
        """
        reached: dict[tuple[str, int], int] = {}
        for name, place, batch in rows.keys() - self.reopened:
            reached[name, batch] = max(place, reached.get((name, batch), 0))
        for name, place, batch in (key for key in self.reopened if key[::2] in reached):
            started = (
                at for at in range(min(place - 1, reached[name, batch]), 0, -1) if (name, at, batch) in rows
            )
            reached[name, batch] = next((at for at in started if (name, at, batch) not in self.reopened), 0)
        starts, loads = dict[str | None, list[int]](), self._load_times(rows)
        for row in rows.values():
            starts.setdefault(row.unit, []).extend([] if row.start is None else [row.start])
        for (name, batch), last in sorted(reached.items()):
            over_by = None
            for key in ((name, place, batch) for place in range(last, 0, -1)):
                row = rows.get(key) or self._implied(key)
                if key in rows and row.start is not None and self._book.has_send_ahead(key):
                    over_by = None
                if row.end is None and row.remaining is None and row.start is not None:
                    successors = [start for start in starts[row.unit] if start > row.start]
                    over_by = min([*successors, *([] if over_by is None else [over_by])], default=None)
                start, end, is_running = self._times(key, row, over_by, loads)
                self.rows[key], self.steps[key], over_by = row, row.as_step(start, end), start
                self.running.update([key] * is_running)

    def _load_times(self, rows: dict[Key, Fact]) -> dict[tuple[str, int | None], int]:
        """By unit and start, the usual time of each load that is reported."""
        found: dict[tuple[str, int | None], int] = {}
        for key, row in rows.items() if self._book.has_loads else ():
            if row.unit and row.start is not None and self._book.unit[row.unit].max_load is not None:
                load = row.unit, row.start
                found[load] = max(self._usual(key, row.unit), found.get(load, 0))
        return found

    def _implied(self, key: Key) -> Fact:
        """A row for a step that nobody reported, but that must be done because a later one has begun."""
        book, planned = self._book, self._planned.get(key)
        order = book.order[key[0]]
        units = list(book.ways(order, key[1], key[2]) or book.recipe(order)[key[1] - 1].ways)
        unit = planned.unit if planned else units[0]
        self.implied.add(key)
        self._guessed.update([key] * (not planned and len(units) > 1))
        return Fact(key[0], book.unit[unit].stage, unit, status=AS_PLANNED, place=key[1], batch=key[2])

    def _times(
        self, key: Key, row: Fact, over_by: int | None, loads: dict[tuple[str, int | None], int]
    ) -> tuple[int, int, bool]:
        """Start, end, and whether it is running. `over_by` is a moment by which it must have ended."""
        unit, usual, planned = row.unit or "", self._usual(key, row.unit or ""), self._planned.get(key)
        start, end, usual = row.start, row.end, loads.get((unit, row.start), usual)
        if end is not None:
            if start is None:
                start = planned.start if planned and planned.start < end else self._after(unit, end, -usual)
            return start, end, end > self.now
        if over_by is not None or row.status == DONE:
            latest = self.now if over_by is None else over_by
            if start is None:
                start = (
                    planned.start if planned and planned.start < latest else self._after(unit, latest, -usual)
                )
            return start, max(start, min(latest, self._after(unit, start, usual))), False
        if start is None:
            worked = 0 if row.remaining is None else max(0, usual - row.remaining)
            start = (
                planned.start
                if planned and planned.start < self.now
                else self._after(unit, self.now, -worked)
            )
        if row.remaining is not None:
            return (
                start,
                max(start, self._after(unit, self.now, row.remaining)),
                row.remaining > 0 or row.status == RUNNING,
            )
        return start, max(self.now, self._after(unit, start, usual)), True

    def _usual(self, key: Key, unit: str) -> int:
        """The step's standard time. On a unit that was not meant for it, that is its time on its fastest."""
        book, order = self._book, self._book.order[key[0]]
        ways = book.ways(order, key[1], key[2]) or book.recipe(order)[key[1] - 1].ways
        quantity = book.quantity_in(*key)
        return min(book.length(ways[name], quantity) for name in ([unit] if unit in ways else ways))

    def _after(self, unit: str, moment: int, work: int) -> int:
        """The moment so much work later, or earlier if it is negative.

        A batch that cannot pause runs through breaks.
        """
        if not self._book.unit[unit].can_pause:
            return moment + work
        calendar = self._calendars[unit]
        return calendar.after(moment, work) if work > 0 else calendar.before(moment, -work)

    def _aborted(self, row: Fact) -> Step:
        end = self.now if row.end is None else row.end
        return row.as_step(end if row.start is None else row.start, end)

    def _last_visits(self) -> dict[str, Visit]:
        book, found = self._book, dict[str, Visit]()
        visits = [Visit(step, step.end) for step in self.aborted]
        for key, step in self.steps.items():
            later = self.steps.get((step.order, step.place + 1, step.batch))
            stayed = later and not book.wait(book.order[step.order], step.place).storage
            if key not in self._guessed:
                visits.append(Visit(step, max(step.end, later.start) if later and stayed else step.end))
        for step, left in sorted(visits, key=lambda visit: (visit.step.end, visit.step.start)):
            found[step.unit] = Visit(step, max(left, found[step.unit].left) if step.unit in found else left)
        return found

    def is_in_its_unit(self, step: Step) -> bool:
        """Whether a batch without storage has yet to leave the unit of this step."""
        book = self._book
        has_gone_on = (step.order, step.place + 1, step.batch) in self.steps
        has_storage = book.wait(book.order[step.order], step.place).storage
        return not (has_gone_on or has_storage) and self.is_last_in_its_unit(step)

    def is_last_in_its_unit(self, step: Step) -> bool:
        """Whether nothing has taken this fact's batch out of its unit: no later batch, and no update."""
        last, moved = self.last.get(step.unit), self._book.conceded(MOVED_OUT, step.order, step.batch)
        return (
            last is not None and last.step is self.steps[step.key] and not (moved and moved.key == step.key)
        )

    def is_done(self, key: Key) -> bool:
        return key in self.steps and key not in self.running
