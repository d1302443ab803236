"""The plant and its order book: validated, named and frozen. Times are milliseconds (see clock.py)."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from itertools import pairwise

from mmsp_core.model.batches import ROUNDING, Batch, Share, equal_batches, fewest_batches
from mmsp_core.model.changeovers import (
    ANY_VALUE,
    EVERY_BATCH,
    ChangeoverTable,
    Grade,
    Scope,
    Tables,
    by_attribute,
    longest,
    several_values,
    tables_on,
)
from mmsp_core.model.clock import Clock
from mmsp_core.model.concessions import USED_LATE, Concession, SetAside
from mmsp_core.model.equipment.lookup import Equipment, sizes_on
from mmsp_core.model.equipment.records import ChangeoverRow, Connection
from mmsp_core.model.materials.allotment import Allotment
from mmsp_core.model.materials.amounts import quantity_of
from mmsp_core.model.materials.bill import Bill
from mmsp_core.model.materials.records import (
    MADE,
    NO_RULES,
    BatchSize,
    Component,
    ProductRules,
    Stock,
    Supply,
)
from mmsp_core.model.materials.stores import Stores
from mmsp_core.model.notices import InputError
from mmsp_core.model.past import Past
from mmsp_core.model.records import (
    ABORTED,
    Downtime,
    Fact,
    Fixed,
    Order,
    Overtime,
    Resource,
    ResourceUse,
    Shift,
    Unit,
)
from mmsp_core.model.route import FREE, Processing, Recipe, Wait
from mmsp_core.model.schedule import Key, Step


@dataclass(frozen=True)
class Problem:
    """Change one with `dataclasses.replace`; the look-ups below are then worked out anew."""

    stages: tuple[str, ...]
    units: tuple[Unit, ...]
    orders: tuple[Order, ...]
    recipes: Mapping[str, Recipe]  # by product, those without an order too
    families: Mapping[str, str] = field(default_factory=dict)  # product -> family
    changeovers: Mapping[Scope, ChangeoverTable] = field(default_factory=dict)
    resources: tuple[Resource, ...] = ()
    resource_use: tuple[ResourceUse, ...] = ()
    downtime: tuple[Downtime, ...] = ()
    shifts: tuple[Shift, ...] = ()
    fixed: tuple[Fixed, ...] = ()
    clock: Clock = field(default_factory=Clock)
    now: int | None = None  # of replanning: only facts, fixed starts and their changeovers precede it
    overtime: tuple[Overtime, ...] = ()
    max_batch: Mapping[str, float] = field(default_factory=dict)  # by product
    attribute_changeovers: Mapping[str, Tables] = field(default_factory=dict)  # by attribute
    attributes: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # by product; see `grade`
    progress: tuple[Fact, ...] = ()
    margin: int = 0  # orders should end so long before they are due
    tolerance: int = 0  # so much lateness is not worth a changeover
    sources: Mapping[str, str] = field(default_factory=dict, compare=False)  # by table, the name of its file
    literal_attributes: bool = False  # see literal.py
    quantity_unit: str = field(default="", compare=False)  # such as kg; later files are converted to it
    components: tuple[Component, ...] = ()
    stock: tuple[Stock, ...] = ()
    product_rules: Mapping[str, ProductRules] = field(default_factory=dict)  # by item
    splits_to_fit: bool = False  # batches may differ in size, as in a book that plans materials
    lead_times_from: int = 0
    sizes: tuple[BatchSize, ...] = ()  # all batches, where `chooses_batches`; see materials/made.py
    supplies: tuple[Supply, ...] = field(default=(), compare=False)  # of the steps; they tie batches together
    connections: tuple[Connection, ...] = ()
    changeover_resources: Mapping[ChangeoverRow, str] = field(default_factory=dict)  # each holds one of it
    concessions: tuple[Concession, ...] = ()
    aside: SetAside = field(default_factory=SetAside)  # the orders that those leave out

    @cached_property
    def order(self) -> Mapping[str, Order]:
        return {order.name: order for order in self.orders}

    @cached_property
    def unit(self) -> Mapping[str, Unit]:
        return {unit.name: unit for unit in self.units}

    @cached_property
    def units_of(self) -> Mapping[str, tuple[Unit, ...]]:
        """The units of each stage."""
        return {stage: tuple(unit for unit in self.units if unit.stage == stage) for stage in self.stages}

    @cached_property
    def past(self) -> Past:
        return Past(self)

    @cached_property
    def open_orders(self) -> tuple[Order, ...]:
        return tuple(order for order in self.orders if order.name not in self.past.finished)

    @cached_property
    def book_orders(self) -> tuple[Order, ...]:
        """Without those that a plan has proposed."""
        return tuple(order for order in self.orders if not order.proposed)

    def counts(self, order: Order) -> bool:
        """Whether it has a part in the figures. A proposed order has none, nor has an unplanned one."""
        return not order.proposed and order.name not in self.allotment.lacking

    def margin_of(self, order: Order) -> int:
        return self.margin if order.margin is None else order.margin

    @cached_property
    def fixed_step(self) -> Mapping[Key, Fixed]:
        """The rows that still hold: a fact beats them, and so does a shortage that leaves their batch out."""
        rows = ((key, row) for key, row in self.fixed_rows.items() if key not in self.past.steps)
        return {key: row for key, row in rows if not self.chooses_batches or self.has_batch(*key[::2])}

    @cached_property
    def fixed_rows(self) -> Mapping[Key, Fixed]:
        """A row that fits no step of the route has place 0."""

        def place(fixed: Fixed) -> int:
            return fixed.place or next(iter(self.places_for(fixed.order, fixed.unit, fixed.batch or 1)), 0)

        return {(fixed.order, place(fixed), fixed.batch or 1): fixed for fixed in self.fixed}

    @cached_property
    def products(self) -> frozenset[str]:
        return frozenset(self.recipes) | {order.product for order in self.orders}

    def has_fixed_start(self, order: str, place: int, batch: int) -> bool:
        fixed = self.fixed_step.get((order, place, batch))
        return (fixed is not None and fixed.start is not None) or (order, place, batch) in self.past.steps

    def thawed(self) -> "Problem":
        """Without the rows of a frozen period."""
        lasting = tuple(row for row in self.fixed if not row.frozen)
        return self if len(lasting) == len(self.fixed) else replace(self, fixed=lasting)

    def fixing(self, step: Step, start: int | None) -> Fixed:
        """The row that holds a step to its unit, and to this start."""
        is_told = self.places_in(step.order, step.stage) in ([step.place], [])
        batch = step.batch if self.is_split(step.order) else None
        return Fixed(step.order, step.stage, step.unit, start, None if is_told else step.place, batch)

    def recipe(self, order: Order) -> Recipe:
        """Empty for a product that is bought."""
        return self.recipes.get(order.product, ()) if order.recipe is None else order.recipe

    def places(self, order: Order) -> range:
        return range(1, len(self.recipe(order)) + 1)

    def ways(self, order: Order, place: int, batch: int = 1) -> Mapping[str, Processing]:
        """The units that can do a step and hold the batch. None can do a step that the route lacks."""
        recipe = self.recipe(order)
        ways = recipe[place - 1].ways if 0 < place <= len(recipe) else {}
        if self._vessels and (size := self.batch_size(order, batch)):
            holds, filled = self._vessels_for(order), size * ROUNDING
            if (order.name, batch) in self.made:  # it cannot be topped up, and what is too much still goes on
                filled, size = math.inf, min([size, max((holds[unit][1] for unit in ways), default=size)])
            return {u: w for u, w in ways.items() if holds[u][0] <= filled and size <= holds[u][1] * ROUNDING}
        if self._vessels and self.equipment.has_loads:  # an order without a quantity is one piece
            fill, units = self.equipment.fill((order.name, place, batch)), self.unit
            return {u: w for u, w in ways.items() if fill <= (units[u].max_load or math.inf) * ROUNDING}
        return ways

    def wait(self, order: Order, place: int) -> Wait:
        """What holds after a step. After a last one, only towards what it feeds or supplies."""
        recipe = self.recipe(order)
        if 0 < place == len(recipe) and order.name in self.awaited:
            return recipe[-1].wait._replace(storage=True, send_ahead=None)
        return recipe[place - 1].wait if 0 < place < len(recipe) else FREE

    def wait_after(self, key: Key) -> Wait:
        """The same for one batch, which an update may have allowed to wait longer."""
        wait = self.wait(self.order[key[0]], key[1])
        late = self.conceded(USED_LATE, key[0], key[2])
        return wait._replace(most=late.relaxed(wait.most)) if late and late.place == key[1] else wait

    def life_of(self, order: str, batch: int) -> int | None:
        """Its product's Use within, or longer where an update has allowed that."""
        life, late = (
            self.rules_of(self.order[order].product).use_within,
            self.conceded(USED_LATE, order, batch),
        )
        return late.relaxed(life) if late else life

    def conceded(self, kind: str, order: str, batch: int) -> Concession | None:
        return self._concessions.get((kind, order, batch))

    @cached_property
    def _concessions(self) -> Mapping[tuple[str, str, int], Concession]:
        return {(row.kind, row.order, row.batch or 1): row for row in self.concessions}

    @cached_property
    def feeds(self) -> Mapping[str, list[str]]:
        """By order, those that it feeds. One that feeds none is left out."""
        found: dict[str, list[str]] = {}
        for order in self.orders:
            for name in self.feeders(order):
                found.setdefault(name, []).append(order.name)
        return found

    @cached_property
    def awaited(self) -> frozenset[str]:
        """The orders that feed others, or whose batches supply others' steps."""
        return frozenset((*self.feeds, *(name for name, _ in self.supplies_from)))

    def feeders(self, order: Order) -> list[str]:
        return [name for name in order.after if name in self.order]

    @cached_property
    def _vessels(self) -> Mapping[str, tuple[float, float]]:
        """Empty where no unit has a size."""
        sizes = {unit.name: sizes_on(unit, None) for unit in self.units}
        return sizes if any(holds != (0, math.inf) for holds in sizes.values()) else {}

    def _vessels_for(self, order: Order) -> Mapping[str, tuple[float, float]]:
        """A load holds fewer pieces of an order that takes more room."""
        if not self.equipment.has_loads or (room := self.equipment.room(order)) is None:
            return self._vessels
        return {unit.name: sizes_on(unit, room) for unit in self.units}

    def largest_batch(self, order: Order) -> float:
        """That keeps the product's limit, and has a unit in every step."""
        holds = self._vessels_for(order)
        sizes = (max(holds[unit][1] for unit in step.ways) for step in (self.recipe(order) if holds else ()))
        return min([self.max_batch.get(order.product, math.inf), *sizes])

    @cached_property
    def batch(self) -> Mapping[tuple[str, int], Batch]:
        """All batches by order and number, in the order of the orders and then by number."""
        return {(b.order, b.number): b for order in self.orders for b in self.batches_of(order)}

    def batches_of(self, order: Order) -> tuple[Batch, ...]:
        """Those that are made under its name, by number.

        Unless the plan chooses them, they are the fewest equal ones. There are none where stock or other
        orders' batches serve it wholly.
        """
        if self.chooses_batches:
            return self._chosen.get(order.name, ())
        return equal_batches(order.name, len(self.batches(order)), self.batch_size(order))

    def serving(self, order: Order) -> tuple[Batch, ...]:
        """The batches that serve it, its own first. It starts with the earliest and ends with the latest."""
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
    def _batch_counts(self) -> Mapping[str, int]:
        """By order, where it is not 1. No batch is listed for this, since a mistyped book may have 1e18."""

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
        """The numbers of `batches_of`."""
        return range(1, self._batch_counts.get(order.name, 1) + 1)

    def has_batch(self, order: str, number: int) -> bool:
        return order in self.order and number in self.batches(self.order[order])

    def batch_size(self, order: Order, batch: int = 1) -> float | None:
        """The quantity of one of `batches_of`, without listing them: what its steps still have to process."""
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
        """The number of its first batch of each size. Batches of one size have the same units and times."""
        if not self.chooses_batches:
            return [1]
        return sorted({self.batch_size(order, at): at for at in reversed(self.batches(order))}.values())

    @cached_property
    def plans_materials(self) -> bool:
        return bool(self.components) or any(row.is_given for row in self.stock)

    @cached_property
    def is_free_to_split(self) -> bool:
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
        """By order that has any, by number."""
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

    def rules_of(self, item: str) -> ProductRules:
        return self.product_rules.get(item, NO_RULES)

    def may_merge(self, one: Order, other: Order) -> bool:
        """Whether their due dates let two orders of one product share a batch."""
        window = self.rules_of(one.product).merge_within
        if window is None or one.due is None or other.due is None:
            return window is not None and one.due == other.due
        return abs(one.due - other.due) <= window

    @cached_property
    def bill(self) -> Bill:
        return Bill(self)

    @cached_property
    def equipment(self) -> Equipment:
        return Equipment(self)

    @cached_property
    def stores(self) -> Stores:
        return Stores(self)

    @cached_property
    def allotment(self) -> Allotment:
        return Allotment(self)

    @cached_property
    def supplies_to(self) -> Mapping[Key, Sequence[Supply]]:
        """By step. Those of batches that the problem no longer has are left out."""
        found: dict[Key, list[Supply]] = {}
        for row in (row for row in self.supplies if row.place):
            if self.has_batch(row.order, row.batch) and (
                not row.source.order or self.has_batch(*row.source[2:])
            ):
                found.setdefault(row.key, []).append(row)
        return found

    @cached_property
    def supplies_from(self) -> Mapping[tuple[str, int], Sequence[Supply]]:
        """The same by the batch that gives them."""
        found: dict[tuple[str, int], list[Supply]] = {}
        for row in (row for rows in self.supplies_to.values() for row in rows if row.source.kind == MADE):
            found.setdefault((row.source.order, row.source.batch), []).append(row)
        return found

    def release(self, key: Key) -> int:
        """Of a step: its order's, or when the last delivery or purchase that it draws on is there."""
        arrivals = (row.source.moment for row in self.supplies_to.get(key, ()) if row.source.moment)
        return max([self.order[key[0]].release, *arrivals])

    def arrival(self, order: Order) -> int | None:
        """When the stock, deliveries and purchases that serve the order itself are there, if any do."""
        rows = self.allotment.to_orders.get(order.name, ())
        return max((row.source.moment for row in rows if row.source.kind != MADE), default=None)

    def rest(self, order: Order) -> int:
        """In a book that plans materials, a batch is there only after the Min wait of its last step."""
        recipe = self.recipe(order)
        return recipe[-1].wait.least if recipe and self.plans_materials else 0

    def keys(self, order: Order) -> list[Key]:
        """Its steps, batch by batch."""
        return [(order.name, place, batch) for batch in self.batches(order) for place in self.places(order)]

    @cached_property
    def step_count(self) -> int:
        return sum(len(self.recipe(order)) * len(self.batches(order)) for order in self.orders)

    @cached_property
    def process_rules(self) -> tuple[str, ...]:
        """In words, the rules in this book that tie steps together or to the clock."""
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

    def stages_in(self, recipe: Recipe) -> tuple[tuple[str, ...], ...]:
        """For each step, the stages of its units."""
        if id(recipe) not in self._stages_in:
            found = (tuple(dict.fromkeys(self.unit[name].stage for name in step.ways)) for step in recipe)
            self._stages_in[id(recipe)] = recipe, tuple(found)
        return self._stages_in[id(recipe)][1]

    @cached_property
    def _stages_in(self) -> dict[int, tuple[Recipe, tuple[tuple[str, ...], ...]]]:
        """Orders share their recipes, which have no hash. Each is kept here, so that its id stays its own."""
        return {}

    def __getstate__(self) -> dict[str, object]:
        """Without the look-ups, since ids mean nothing in another process."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def follows_stages(self, recipe: Recipe) -> bool:
        """Whether each step has a stage to itself, in the order of the stages."""
        steps = self.stages_in(recipe)
        ranks = [self.stages.index(stages[0]) for stages in steps]
        return all(len(stages) == 1 for stages in steps) and all(a < b for a, b in pairwise(ranks))

    @cached_property
    def is_flow_shop(self) -> bool:
        """Whether all orders follow the stages, as in the paper's plant."""
        recipes = {id(recipe): recipe for recipe in map(self.recipe, self.orders)}
        return all(map(self.follows_stages, recipes.values()))

    def places_in(self, order: str, stage: str) -> list[int]:
        """The steps of the order that have a unit in the stage."""
        steps = self.stages_in(self.recipe(self.order[order])) if order in self.order else ()
        return [place for place, stages in enumerate(steps, start=1) if stage in stages]

    def places_for(self, order: str, unit: str, batch: int = 1) -> list[int]:
        """The steps that a row with this unit may mean: those that it can do, else those of its stage."""
        places = self.places_in(order, self.unit[unit].stage) if unit in self.unit else []
        return [place for place in places if unit in self.ways(self.order[order], place, batch)] or places

    def step_name(self, order: str, place: int, batch: int = 0, stage: str = "") -> str:
        """Its stage, with its numbers where that is not enough. `stage` is where it runs, if known."""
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

    def length(self, processing: Processing, quantity: float | None) -> int:
        if processing.rate is None:
            return processing.time
        return max(1, processing.time + self.clock.from_number((quantity or 0) / processing.rate))

    def setup(self, order: Order, place: int, unit: str, batch: int = 1, after: Step | None = None) -> int:
        """The unit's and the step's own: working time before the step, besides the changeover.

        `after` is the step before it on the unit, with which it may share its own.
        """
        way, own = self.ways(order, place, batch).get(unit), self.unit[unit]
        is_shared = way and way.setup_once and after and after.key[:2] == (order.name, place)
        return own.setup + (way.setup if way and not (is_shared and own.max_load is None) else 0)

    def changeover_names(self, product: str) -> tuple[str, ...]:
        """The names a product goes by in changeover tables, strongest first."""
        family = self.families.get(product)
        return (product,) if family is None or family in self.products else (product, family)

    def changeover_tables(self, unit: Unit) -> tuple[ChangeoverTable, ...]:
        """The tables that apply on a unit, strongest first."""
        return self._changeover_tables[unit.name]

    @cached_property
    def _changeover_tables(self) -> Mapping[str, tuple[ChangeoverTable, ...]]:
        return {unit.name: tables_on(self.changeovers, unit.name, unit.stage) for unit in self.units}

    @cached_property
    def attribute_tables(self) -> Mapping[str, list[tuple[ChangeoverTable, ...]]]:
        """By unit, the same for each attribute."""
        given = self.attribute_changeovers.values()
        return {u.name: [tables_on(tables, u.name, u.stage) for tables in given] for u in self.units}

    def changeover(self, unit: Unit, before: str | None, after: str) -> int | None:
        """What the tables by product say, without the unit's setup. None where it is forbidden."""
        if before is not None:
            for table in self.changeover_tables(unit):
                for source in self.changeover_names(before):
                    for target in self.changeover_names(after):
                        if (source, target) in table:
                            return table[source, target]
        return 0

    def change(self, unit: Unit, before: Grade, after: Grade) -> int | None:
        """The whole changeover: the longest that the products or any attribute give."""
        time = self.changeover(unit, before.product, after.product or "")
        if not self.attribute_changeovers:
            return time
        times = [time]
        for name, tables, source, target in zip(
            self.attribute_changeovers,
            self.attribute_tables[unit.name],
            before.values,
            after.values,
            strict=False,
        ):
            # Nothing is known of a unit that is empty, or whose Last product is none of the book's.
            if source is not None or before.product in self.products:
                times.append(self.attribute_change(name, tables, source, target))
        return longest(times)

    def attribute_change(
        self, name: str, tables: Sequence[ChangeoverTable], before: str | None, after: str | None
    ) -> int | None:
        """What these tables of one attribute say of two of its cells."""
        if not tables or (self.literal_attributes and None in (before, after)):
            return 0
        key = (name, before, after, *map(id, tables))
        if key not in self._attribute_changes:
            sets = (
                frozenset([cell]) if cell and self.literal_attributes else self.values_in(name, cell)
                for cell in (before, after)
            )
            self._attribute_changes[key] = by_attribute(tables, next(sets), next(sets), name == EVERY_BATCH)
        return self._attribute_changes[key]

    @cached_property
    def _attribute_changes(self) -> dict[tuple[object, ...], int | None]:
        return {}

    def values_in(self, attribute: str, cell: str | None) -> frozenset[str]:
        if not cell or attribute in ("Product", "Family", EVERY_BATCH):
            return frozenset([cell] if cell else [])
        return several_values(cell, self._named_values[attribute])

    @cached_property
    def _named_values(self) -> Mapping[str, Mapping[str, str]]:
        """By attribute, the values that its tables name, by their lower case."""
        return {
            name: {value.casefold(): value for table in tables.values() for pair in table for value in pair}
            for name, tables in self.attribute_changeovers.items()
        }

    def between(self, unit: Unit, before: str | None, after: str) -> int | None:
        """The same for two orders. None stands for what the unit ran last, facts included."""
        return self.change(
            unit, self.last_grade(unit) if before is None else self.grade[before], self.grade[after]
        )

    @cached_property
    def grade(self) -> Mapping[str, Grade]:
        """By order. An attribute's value stands in the order's own columns, or else with its product."""
        return {order.name: self._grade(order.product, dict(order.extra)) for order in self.orders}

    def _grade(self, product: str, own: Mapping[str, object]) -> Grade:
        given = {
            **self.attributes.get(product, {}),
            **own,
            "Product": product,
            "Family": self.families.get(product),
        }
        if EVERY_BATCH in self.attribute_changeovers and product in self.products:
            given[EVERY_BATCH] = self._named_values[EVERY_BATCH].get(product.casefold(), ANY_VALUE)
        values = (given.get(name) for name in self.attribute_changeovers)
        return Grade(product, tuple(None if value is None else str(value) for value in values))

    def last_order(self, unit: Unit) -> str | None:
        """That was in the unit, done or aborted, unless its Last product is newer."""
        visit = self.past.last.get(unit.name)
        return visit.step.order if visit and (unit.last_at is None or unit.last_at < visit.step.end) else None

    def last_grade(self, unit: Unit) -> Grade:
        return self.grade[order] if (order := self.last_order(unit)) else self._last_grades[unit.name]

    def free_from(self, unit: Unit) -> int:
        visit = self.past.last.get(unit.name)
        return max(unit.available_from, visit.left) if visit else unit.available_from

    def prepares_from(self, unit: Unit, grade: Grade | None = None) -> int:
        """When setup and changeover may begin: now, unless they are under way for this grade, or for any."""
        if self.now is None:
            return self.free_from(unit)
        rows = self.past.prepared.get(unit.name, ())
        begun = (
            row.start for row in rows if row.start is not None and grade in (None, self.grade[row.order])
        )
        return max(self.free_from(unit), min([self.now, *begun]))

    @cached_property
    def _last_grades(self) -> Mapping[str, Grade]:
        """From a column such as `Last Colour`, else from Last product: its value, or itself one."""

        def value(unit: Unit, at: int, name: str) -> str | None:
            last = unit.last_product
            if (own := dict(unit.extra).get(f"Last {name}")) is not None or last is None:
                return None if own is None else str(own)
            known = {grade.values[at] for grade in self.grade.values() if grade.product == last}
            agreed = known.pop() if len(known) == 1 else None
            is_value = any(
                last in pair for table in self.attribute_changeovers[name].values() for pair in table
            )
            is_value |= any(grade.values[at] == last for grade in self.grade.values())
            return self._grade(last, {}).values[at] or agreed or (last if is_value else None)

        names = list(enumerate(self.attribute_changeovers))
        return {u.name: Grade(u.last_product, tuple(value(u, *name) for name in names)) for u in self.units}

    def amount(self, resource: str, product: str, unit: Unit, place: int = 0) -> float:
        """How much of a resource a batch holds when it starts. Rows with a Step count only for a `place`."""
        return self.equipment.need(resource, product, unit, place).run

    def without_resources(self, names: Collection[str]) -> "Problem":
        """The same problem with these resources switched off."""
        known = [resource.name for resource in self.resources]
        for name in names:
            if name not in known:
                raise InputError(
                    f"There is no resource {name!r}. The book has: {', '.join(known) or 'none'}."
                )
        resources = (replace(r, enforced=False) if r.name in names else r for r in self.resources)
        return replace(self, resources=tuple(resources))
