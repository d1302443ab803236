"""The batches of each order: their sizes, the units that hold them, their times and their supplies."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property

from mmsp_core.model.book.changeovers import BookWithChangeovers
from mmsp_core.model.records.batches import ROUNDING, fewest_batches
from mmsp_core.model.records.concessions import USED_LATE
from mmsp_core.model.records.materials import (
    MADE,
    NO_RULES,
    BatchSize,
    Supply,
)
from mmsp_core.model.records.orders import ABORTED, Fixed, Order
from mmsp_core.model.records.plant import Unit
from mmsp_core.model.records.route import FREE, Processing, Wait
from mmsp_core.model.schedule import Key, Step


class BookWithBatches(BookWithChangeovers):
    """A book that knows its batches. Each step is known by its key: order, place in the route, and batch."""

    @cached_property
    def fixed_rows(self) -> Mapping[Key, Fixed]:
        """All rows of Fixed, by the step that each means.

        A row that fits no step of the route has place 0.
        """

        def place(fixed: Fixed) -> int:
            return fixed.place or next(iter(self.places_for(fixed.order, fixed.unit, fixed.batch or 1)), 0)

        return {(fixed.order, place(fixed), fixed.batch or 1): fixed for fixed in self.fixed}

    def fixing(self, step: Step, start: int | None) -> Fixed:
        """The row of Fixed that would hold a step to its unit, and to this start."""
        is_told = self.places_in(step.order, step.stage) in ([step.place], [])
        batch = step.batch if self.is_split(step.order) else None
        return Fixed(step.order, step.stage, step.unit, start, None if is_told else step.place, batch)

    def ways(self, order: Order, place: int, batch: int = 1) -> Mapping[str, Processing]:
        """The units that can do a step and hold the batch, each with its time.

        A step that the route lacks has none.
        """
        recipe = self.recipe(order)
        ways = recipe[place - 1].ways if 0 < place <= len(recipe) else {}
        if self._vessels and (size := self.batch_size(order, batch)):
            holds, filled = self._vessels_for(order), size * ROUNDING
            if (order.name, batch) in self.made:  # it cannot be topped up, and what is too much still goes on
                filled, size = math.inf, min([size, max((holds[unit][1] for unit in ways), default=size)])
            return {u: w for u, w in ways.items() if holds[u][0] <= filled and size <= holds[u][1] * ROUNDING}
        if self._vessels and self.has_loads:  # an order without a quantity is one piece
            fill, units = self.fill((order.name, place, batch)), self.unit
            return {u: w for u, w in ways.items() if fill <= (units[u].max_load or math.inf) * ROUNDING}
        return ways

    def wait(self, order: Order, place: int) -> Wait:
        """The rules for the time after a step.

        After a last step they hold only towards what it feeds or supplies.
        """
        recipe = self.recipe(order)
        if 0 < place == len(recipe) and order.name in self.awaited:
            return recipe[-1].wait._replace(storage=True, send_ahead=None)
        return recipe[place - 1].wait if 0 < place < len(recipe) else FREE

    def wait_after(self, key: Key) -> Wait:
        """The `wait` after one batch's step, which an update may have allowed to be longer."""
        wait = self.wait(self.order[key[0]], key[1])
        late = self.conceded(USED_LATE, key[0], key[2])
        return wait._replace(most=late.relaxed(wait.most)) if late and late.place == key[1] else wait

    @cached_property
    def awaited(self) -> frozenset[str]:
        """The orders that feed others, or whose batches supply others' steps."""
        return frozenset((*self.feeds, *(name for name, _ in self.supplies_from)))

    @cached_property
    def _vessels(self) -> Mapping[str, tuple[float, float]]:
        """By unit, the least and the largest batch. It is empty where no unit has a size."""
        sizes = {unit.name: sizes_on(unit, None) for unit in self.units}
        return sizes if any(holds != (0, math.inf) for holds in sizes.values()) else {}

    def _vessels_for(self, order: Order) -> Mapping[str, tuple[float, float]]:
        """The same for one order. A load holds fewer pieces of an order that takes more room."""
        if not self.has_loads or (room := self.room(order)) is None:
            return self._vessels
        return {unit.name: sizes_on(unit, room) for unit in self.units}

    def largest_batch(self, order: Order) -> float:
        """The largest batch of the order that keeps its product's Max batch and fits a unit in every step."""
        holds = self._vessels_for(order)
        sizes = (max(holds[unit][1] for unit in step.ways) for step in (self.recipe(order) if holds else ()))
        return min([self.max_batch.get(order.product, math.inf), *sizes])

    @cached_property
    def _batch_counts(self) -> Mapping[str, int]:
        """By order, its number of batches where that is not 1.

        They are only counted: a mistyped book may have 1e18.
        """

        def count(order: Order) -> int:
            if self.chooses_batches:
                return len(self.sizes_of.get(order.name, ()))
            return fewest_batches(order.quantity, self.largest_batch(order))

        orders = self.orders if self._vessels or self.max_batch or self.chooses_batches else ()
        return {order.name: found for order in orders if (found := count(order)) != 1}

    @cached_property
    def splits(self) -> Mapping[str, int]:
        """By order, its count of batches where that is above 1."""
        return {name: count for name, count in self._batch_counts.items() if count > 1}

    def is_split(self, order: str) -> bool:
        return order in self.splits

    def batches(self, order: Order) -> range:
        """The numbers of the batches that are made under the order's name, from 1."""
        return range(1, self._batch_counts.get(order.name, 1) + 1)

    def has_batch(self, order: str, number: int) -> bool:
        return order in self.order and number in self.batches(self.order[order])

    def batch_size(self, order: Order, batch: int = 1) -> float | None:
        """The quantity that a batch's remaining steps have to process.

        It is None where the order has none.
        """
        if self.chooses_batches:
            return self.quantity_in(order.name, len(self.recipe(order)), batch)
        return order.quantity and order.quantity / self.splits.get(order.name, 1)

    def quantity_in(self, order: str, place: int, batch: int) -> float | None:
        """What goes into a step: the batch's size, or what an earlier step is reported to have made of it."""
        if not self.chooses_batches:
            return self.batch_size(self.order[order], batch)
        if (reports := self.made.get((order, batch))) and min(reports) < place:
            return reports[max(at for at in reports if at < place)]
        sizes = self.sizes_of.get(order, ())
        return sizes[batch - 1].quantity if 0 < batch <= len(sizes) else None

    def one_of_each_size(self, order: Order) -> list[int]:
        """The number of the order's first batch of each size.

        Batches of one size have the same units and times.
        """
        if not self.chooses_batches:
            return [1]
        return sorted({self.batch_size(order, at): at for at in reversed(self.batches(order))}.values())

    @cached_property
    def is_free_to_split(self) -> bool:
        """Whether a plan may give an order's batches unequal sizes, to suit the vessels."""
        return self.plans_materials or self.splits_to_fit

    @cached_property
    def chooses_batches(self) -> bool:
        """Whether its batches are those in `sizes`. If not, they follow from Quantity and Max batch."""
        rules = (
            own._replace(use_within=None, lead_time=None, room=None) for own in self.product_rules.values()
        )
        return (
            self.is_free_to_split
            or bool(self.sizes or self.made or self.stock)
            or any(own != NO_RULES for own in rules)
            or any(unit.min_batch for unit in self.units)
        )

    @cached_property
    def sizes_of(self) -> Mapping[str, Sequence[BatchSize]]:
        """The chosen batches of each order that has any, by number."""
        found: dict[str, list[BatchSize]] = {}
        for size in (size for size in self.sizes if size.order in self.order):
            found.setdefault(size.order, []).append(size)
        return found

    @cached_property
    def made(self) -> Mapping[tuple[str, int], Mapping[int, float]]:
        """By order and batch, and then by place, the good quantities that Progress reports."""
        found: dict[tuple[str, int], dict[int, float]] = {}
        for row in self.progress:
            if row.made is not None and row.status != ABORTED:
                found.setdefault(row.key[::2], {})[row.key[1]] = row.made
        return found

    @cached_property
    def supplies_to(self) -> Mapping[Key, Sequence[Supply]]:
        """By step, the supplies that it draws on.

        Those of batches that the book no longer has are left out.
        """
        found: dict[Key, list[Supply]] = {}
        for row in (row for row in self.supplies if row.place):
            if self.has_batch(row.order, row.batch) and (
                not row.source.order or self.has_batch(*row.source[2:])
            ):
                found.setdefault(row.key, []).append(row)
        return found

    @cached_property
    def supplies_from(self) -> Mapping[tuple[str, int], Sequence[Supply]]:
        """By order and batch, the supplies that the batch gives to steps."""
        found: dict[tuple[str, int], list[Supply]] = {}
        for row in (row for rows in self.supplies_to.values() for row in rows if row.source.kind == MADE):
            found.setdefault((row.source.order, row.source.batch), []).append(row)
        return found

    def release(self, key: Key) -> int:
        """A step's earliest start: its order's release, or when the last delivery for it is there."""
        arrivals = (row.source.moment for row in self.supplies_to.get(key, ()) if row.source.moment)
        return max([self.order[key[0]].release, *arrivals])

    def keys(self, order: Order) -> list[Key]:
        """The keys of the order's steps, batch by batch."""
        return [(order.name, place, batch) for batch in self.batches(order) for place in self.places(order)]

    @cached_property
    def step_count(self) -> int:
        return sum(len(self.recipe(order)) * len(self.batches(order)) for order in self.orders)

    def places_for(self, order: str, unit: str, batch: int = 1) -> list[int]:
        """The steps that a row with this unit may mean: those that it can do, else those of its stage."""
        places = self.places_in(order, self.unit[unit].stage) if unit in self.unit else []
        return [place for place in places if unit in self.ways(self.order[order], place, batch)] or places

    def step_name(self, order: str, place: int, batch: int = 0, stage: str = "") -> str:
        """A step as a planner calls it: "Mixing", or "Mixing (step 3, batch 2)" where the stage does not tell
        it.

        `stage` is where the step runs, if that is known.
        """
        name = self._place_name(order, place, stage)
        return (
            f"{name} (batch {batch})".replace(") (batch", ", batch")
            if batch and self.is_split(order)
            else name
        )

    def _place_name(self, order: str, place: int, stage: str) -> str:
        steps = self.stages_in(self.recipe(self.order[order])) if order in self.order else ()
        if not 0 < place <= len(steps):
            return stage or f"step {place}"
        if not stage and len(steps[place - 1]) > 1:
            return f"step {place}"
        stage = stage or steps[place - 1][0]
        return stage if sum(stage in stages for stages in steps) < 2 else f"{stage} (step {place})"

    def name_of(self, step: Step) -> str:
        return self.step_name(*step.key, step.stage)

    def duration(self, order: Order, place: int, unit: str, batch: int = 1) -> int | None:
        """Working time of a step on the unit, or None where it may not run."""
        processing = self.ways(order, place, batch).get(unit)
        return None if processing is None else self.length(processing, self.batch_size(order, batch))

    def setup(self, order: Order, place: int, unit: str, batch: int = 1, after: Step | None = None) -> int:
        """The unit's setup and the step's own: working time before the step, besides the changeover.

        `after` is the step before it on the unit. Under Setup once, two batches of one order share a setup.
        """
        way, own = self.ways(order, place, batch).get(unit), self.unit[unit]
        is_shared = way and way.setup_once and after and after.key[:2] == (order.name, place)
        return own.setup + (way.setup if way and not (is_shared and own.max_load is None) else 0)

    @cached_property
    def has_loads(self) -> bool:
        """Whether any unit runs several batches at once, as an oven does."""
        return any(unit.max_load is not None for unit in self.units)

    def room(self, order: Order) -> float | None:
        """What one piece takes of a load, if the book says so."""
        return self.rules_of(order.product).room if order.room is None else order.room

    def fill(self, key: Key) -> float:
        """What a step takes of a load. An order without a quantity is one piece."""
        order = self.order[key[0]]
        room = self.room(order)
        return (self.batch_size(order, key[2]) or 1) * (1 if room is None else room)

    def has_send_ahead(self, key: Key) -> bool:
        """Whether the step after this one may start with a part of the batch."""
        return bool(self.wait(self.order[key[0]], key[1]).send_ahead)


def sizes_on(unit: Unit, room: float | None) -> tuple[float, float]:
    """The least and the largest batch of a unit. Pieces that have a Room go into a load whole."""
    least, most = unit.holds
    if unit.max_load is None or room == 0:
        return least, most
    return least, min(most, unit.max_load if room is None else math.floor(unit.max_load / room * ROUNDING))
