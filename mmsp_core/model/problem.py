"""The problem: a plant and its orders, with everything that follows from them."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from mmsp_core.model.book.allotment import Allotment
from mmsp_core.model.book.batches import BookWithBatches
from mmsp_core.model.book.bill import Bill
from mmsp_core.model.book.equipment import Equipment
from mmsp_core.model.book.past import Past
from mmsp_core.model.book.stores import Stores
from mmsp_core.model.records.amounts import quantity_of
from mmsp_core.model.records.batches import Batch, Share, equal_batches
from mmsp_core.model.records.changeovers import Grade
from mmsp_core.model.records.materials import MADE, BatchSize
from mmsp_core.model.records.orders import NOT_STARTED, Fixed, Order
from mmsp_core.model.records.plant import Unit
from mmsp_core.model.schedule import Key


@dataclass(frozen=True)
class Problem(BookWithBatches):
    """What is to be planned. Its fields are those of `Book`, and its plainer look-ups are in `model.book`.

    It is frozen. Change one with `dataclasses.replace`; all look-ups are then worked out anew.
    """

    @cached_property
    def past(self) -> Past:
        """What has happened so far, from the rows of Progress."""
        return Past(self)

    @cached_property
    def finished(self) -> set[str]:
        """The names of the orders whose own batches are all done, as is all else that serves them."""
        past = self.past
        if not past.steps:
            return set()
        done = Counter((name, batch) for name, _, batch in past.steps.keys() - past.running)
        whole = {key for key, count in done.items() if count == len(self.recipe(self.order[key[0]]))}
        counts, shared = Counter(name for name, _ in whole), self.served_by_others
        return {
            name
            for name in counts.keys() | (shared.keys() & self.order.keys())
            if counts[name] == len(self.batches(self.order[name]))
            and all((batch.order, batch.number) in whole for batch in shared.get(name, ()))
            and name not in self.allotment.lacking
            and (self.arrival(self.order[name]) or 0) <= past.now
        }

    @cached_property
    def open_orders(self) -> tuple[Order, ...]:
        return tuple(order for order in self.orders if order.name not in self.finished)

    def counts(self, order: Order) -> bool:
        """Whether the order has a part in the figures.

        A proposed order has none, nor has an unplanned one.
        """
        return not order.proposed and order.name not in self.allotment.lacking

    @cached_property
    def fixed_step(self) -> Mapping[Key, Fixed]:
        """The rows of Fixed that still hold, by step.

        A row gives way to reported progress, and to a shortage that leaves its batch out.
        """
        rows = ((key, row) for key, row in self.fixed_rows.items() if key not in self.past.steps)
        return {key: row for key, row in rows if not self.chooses_batches or self.has_batch(*key[::2])}

    def has_fixed_start(self, order: str, place: int, batch: int) -> bool:
        """Whether the step's start is settled, by a row of Fixed or because it has begun."""
        fixed = self.fixed_step.get((order, place, batch))
        return (fixed is not None and fixed.start is not None) or (order, place, batch) in self.past.steps

    @cached_property
    def batch(self) -> Mapping[tuple[str, int], Batch]:
        """All batches by order and number, in the order of the orders and then by number."""
        return {(b.order, b.number): b for order in self.orders for b in self.batches_of(order)}

    def batches_of(self, order: Order) -> tuple[Batch, ...]:
        """The batches that are made under the order's name, by number.

        Unless the plan chooses them, they are the fewest equal ones. There are none where stock or other
        orders' batches serve the order wholly.
        """
        if self.chooses_batches:
            return self._chosen.get(order.name, ())
        return equal_batches(order.name, len(self.batches(order)), self.batch_size(order))

    def serving(self, order: Order) -> tuple[Batch, ...]:
        """The batches that serve the order, its own first.

        It starts with the earliest and ends with the latest.
        """
        return (*self.batches_of(order), *self.served_by_others.get(order.name, ()))

    @cached_property
    def served_by_others(self) -> Mapping[str, list[Batch]]:
        """By order, the batches of other orders that serve it. It is empty where no batch is shared."""
        found: dict[str, list[Batch]] = {}
        for batch in (batch for batches in self._chosen.values() for batch in batches):
            for share in batch.serves[1:]:
                found.setdefault(share.order, []).append(batch)
        return found

    @cached_property
    def _chosen(self) -> Mapping[str, tuple[Batch, ...]]:
        """By order, the batches that `sizes` lists for it, each with the orders that it serves."""
        shares = {(size.order, size.batch): {size.order: 0} for size in self.sizes}
        for supply in (supply for rows in self.allotment.to_orders.values() for supply in rows):
            if supply.source.kind == MADE:
                shares[supply.source.order, supply.source.batch][supply.order] = supply.amount

        def batch(size: BatchSize) -> Batch:
            serves = (Share(name, quantity_of(n)) for name, n in shares[size.order, size.batch].items())
            return Batch(
                size.order, size.batch, self.batch_size(self.order[size.order], size.batch), (*serves,)
            )

        return {name: tuple(map(batch, sizes)) for name, sizes in self.sizes_of.items()}

    @cached_property
    def bill(self) -> Bill:
        return Bill(self)

    @cached_property
    def equipment(self) -> "Equipment[Problem]":
        return Equipment(self)

    @cached_property
    def stores(self) -> Stores:
        return Stores(self, self.past, self.bill)

    @cached_property
    def allotment(self) -> Allotment:
        return Allotment(self, self.stores)

    def arrival(self, order: Order) -> int | None:
        """When the stock, deliveries and purchases that serve the order itself are there, if any do."""
        rows = self.allotment.to_orders.get(order.name, ())
        return max((row.source.moment for row in rows if row.source.kind != MADE), default=None)

    @cached_property
    def process_rules(self) -> tuple[str, ...]:
        """The rules in this book that tie steps together or to the clock, in words.

        The specialised searches and the MILP know none of them, and stay away from a book that has any.
        """
        kinds = {(id(self.recipe(order)), order.name in self.awaited): order for order in self.orders}
        waits = {self.wait(order, place) for order in kinds.values() for place in self.places(order)}
        enforced = [resource for resource in self.resources if resource.enforced]
        pauses = (self.shifts or self.downtime) and any(unit.can_pause for unit in self.units)
        used = {
            "waits between steps": any(wait.least or wait.most is not None for wait in waits),
            "steps without storage": not all(wait.storage for wait in waits),
            "orders that are split into batches": self.splits,
            "batches of unequal size": any(self.one_of_each_size(self.order[o])[1:] for o in self.sizes_of),
            "batches that serve other orders": self.served_by_others,
            "orders that feed orders": self.feeds,
            "materials": self.plans_materials,
            "a Use within": any(rules.use_within is not None for rules in self.product_rules.values()),
            "capacities that differ by shift": any(resource.crews for resource in enforced),
            "resources that are freed in pauses": pauses and not all(r.held_in_pauses for r in enforced),
        }
        return (*(name for name, is_used in used.items() if is_used), *self.equipment.rules)

    def between(self, unit: Unit, before: str | None, after: str) -> int | None:
        """The changeover on a unit from one order to another, or None where it is forbidden.

        With `before` None, it is the changeover from what the unit ran last.
        """
        return self.change(
            unit, self.last_grade(unit) if before is None else self.grade[before], self.grade[after]
        )

    def last_order(self, unit: Unit) -> str | None:
        """The order that was last in the unit, done or aborted.

        It is None if the unit's Last product is newer.
        """
        visit = self.past.last.get(unit.name)
        return visit.step.order if visit and (unit.last_at is None or unit.last_at < visit.step.end) else None

    def last_grade(self, unit: Unit) -> Grade:
        """What the unit has to be changed over from before its first planned batch."""
        return self.grade[order] if (order := self.last_order(unit)) else self._last_grades[unit.name]

    def free_from(self, unit: Unit) -> int:
        """When the unit is available and the last batch that has begun has left it."""
        visit = self.past.last.get(unit.name)
        return max(unit.available_from, visit.left) if visit else unit.available_from

    def prepares_from(self, unit: Unit, grade: Grade | None = None) -> int:
        """When setup and changeover may begin on the unit.

        In an update that is now, unless the floor has reported that they began earlier. Such a report counts
        only for the `grade` that it was made for, or for any grade if none is given.
        """
        if self.now is None:
            return self.free_from(unit)
        rows = self.past.prepared.get(unit.name, ())
        begun = (
            row.start for row in rows if row.start is not None and grade in (None, self.grade[row.order])
        )
        return max(self.free_from(unit), min([self.now, *begun]))

    def amount(self, resource: str, product: str, unit: Unit, place: int = 0) -> float:
        """How much of a resource a batch holds when it starts.

        Rows of Resource use that name a Step need `place`.
        """
        return self.equipment.need(resource, product, unit, place).run


def at_least_until_its_facts(problem: Problem) -> Problem:
    """The problem with its `now` moved up to the last moment that Progress reports, if that is later."""
    rows = (row for row in problem.progress if row.status != NOT_STARTED)
    moments = [at for row in rows for at in (row.start, row.end) if at is not None]
    return replace(problem, now=max(moments)) if max(moments, default=0) > (problem.now or 0) else problem
