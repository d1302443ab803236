"""All the rows of a planner's tables in one frozen record, and the plain look-ups in them."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from itertools import pairwise
from typing import Self

from mmsp_core.model.clock import Clock
from mmsp_core.model.notices import InputError
from mmsp_core.model.records.changeovers import (
    ChangeoverTable,
    Scope,
    Tables,
)
from mmsp_core.model.records.concessions import USED_LATE, Concession, SetAside
from mmsp_core.model.records.equipment import ChangeoverRow, Connection
from mmsp_core.model.records.materials import (
    NO_RULES,
    BatchSize,
    Component,
    ProductRules,
    Stock,
    Supply,
)
from mmsp_core.model.records.orders import Fact, Fixed, Order
from mmsp_core.model.records.plant import Downtime, Overtime, Resource, ResourceUse, Shift, Unit
from mmsp_core.model.records.route import Processing, Recipe


@dataclass(frozen=True)
class Book:
    """The plant and its orders. Times are milliseconds after the plan start (see clock.py)."""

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
    literal_attributes: bool = False  # see older_formats.py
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
    def book_orders(self) -> tuple[Order, ...]:
        """The planner's own orders, without those that a plan has proposed to make components."""
        return tuple(order for order in self.orders if not order.proposed)

    def margin_of(self, order: Order) -> int:
        """How long before its due date the order should end."""
        return self.margin if order.margin is None else order.margin

    @cached_property
    def products(self) -> frozenset[str]:
        return frozenset(self.recipes) | {order.product for order in self.orders}

    def thawed(self) -> Self:
        """The same book without the rows of Fixed that an update has added to freeze the next hours."""
        lasting = tuple(row for row in self.fixed if not row.frozen)
        return self if len(lasting) == len(self.fixed) else replace(self, fixed=lasting)

    def recipe(self, order: Order) -> Recipe:
        """The order's route. It is empty for a product that is bought."""
        return self.recipes.get(order.product, ()) if order.recipe is None else order.recipe

    def places(self, order: Order) -> range:
        """The numbers of the order's steps. A step's place is its position in the route, from 1."""
        return range(1, len(self.recipe(order)) + 1)

    def life_of(self, order: str, batch: int) -> int | None:
        """The Use within of the batch's product, or a longer time where an update has allowed that."""
        life, late = (
            self.rules_of(self.order[order].product).use_within,
            self.conceded(USED_LATE, order, batch),
        )
        return late.relaxed(life) if late else life

    def conceded(self, kind: str, order: str, batch: int) -> Concession | None:
        """The concession of this kind that an update has made for the batch, if there is one."""
        return self._concessions.get((kind, order, batch))

    @cached_property
    def _concessions(self) -> Mapping[tuple[str, str, int], Concession]:
        return {(row.kind, row.order, row.batch or 1): row for row in self.concessions}

    @cached_property
    def feeds(self) -> Mapping[str, list[str]]:
        """By order, the orders that name it under After. One that feeds none is left out."""
        found: dict[str, list[str]] = {}
        for order in self.orders:
            for name in self.feeders(order):
                found.setdefault(name, []).append(order.name)
        return found

    def feeders(self, order: Order) -> list[str]:
        """The orders that must end before this one starts. One that is not in the book has ended."""
        return [name for name in order.after if name in self.order]

    @cached_property
    def plans_materials(self) -> bool:
        return bool(self.components) or any(row.is_given for row in self.stock)

    def rules_of(self, item: str) -> ProductRules:
        return self.product_rules.get(item, NO_RULES)

    def may_merge(self, one: Order, other: Order) -> bool:
        """Whether their due dates let two orders of one product share a batch."""
        window = self.rules_of(one.product).merge_within
        if window is None or one.due is None or other.due is None:
            return window is not None and one.due == other.due
        return abs(one.due - other.due) <= window

    def rest(self, order: Order) -> int:
        """How long a batch rests after its last step before it counts as stock. It is 0 without materials."""
        recipe = self.recipe(order)
        return recipe[-1].wait.least if recipe and self.plans_materials else 0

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
        """Leaves the look-ups out of a pickle. Some go by ids, which mean nothing in another process."""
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

    def length(self, processing: Processing, quantity: float | None) -> int:
        """The working time for a quantity: 30 min and 600 kg at 400 kg/h make 2 h."""
        if processing.rate is None:
            return processing.time
        return max(1, processing.time + self.clock.from_number((quantity or 0) / processing.rate))

    def without_resources(self, names: Collection[str]) -> Self:
        """The same problem with these resources switched off."""
        known = [resource.name for resource in self.resources]
        for name in names:
            if name not in known:
                raise InputError(
                    f"There is no resource {name!r}. The book has: {', '.join(known) or 'none'}."
                )
        resources = (replace(r, enforced=False) if r.name in names else r for r in self.resources)
        return replace(self, resources=tuple(resources))
