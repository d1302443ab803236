"""The plant and its order book: validated, named and frozen. Times are milliseconds (see clock.py)."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, fields, replace
from datetime import datetime
from functools import cached_property
from itertools import pairwise
from typing import Literal, NamedTuple

from mmsp_core.model.clock import Clock
from mmsp_core.model.notices import InputError
from mmsp_core.model.route import Processing, Recipe
from mmsp_core.model.schedule import Step

Extra = tuple[tuple[str, str | float | bool | datetime], ...]
"""Columns we do not use, as (header, value), carried along to the export. Blank cells are left out."""


@dataclass(frozen=True)
class Order:
    name: str
    product: str
    due: int | None = None
    release: int = 0
    weight: float = 1.0
    quantity: float | None = None
    recipe: Recipe | None = None  # where times are given per order; else the product's recipe holds
    extra: Extra = ()


@dataclass(frozen=True)
class Unit:
    name: str
    stage: str
    available_from: int = 0
    setup: int = 0
    last_product: str | None = None
    can_pause: bool = False
    extra: Extra = ()


class Scope(NamedTuple):
    """Where a changeover table applies."""

    kind: Literal["plant", "stage", "unit"]
    name: str = ""


PLANT = Scope("plant")
ChangeoverTable = Mapping[tuple[str, str], int | None]
"""(from, to) -> time, by product or family. None forbids the pair."""


@dataclass(frozen=True)
class Resource:
    name: str
    capacity: float  # three decimals at most, like amounts
    enforced: bool = True  # False: its load is shown, but may pass the capacity


@dataclass(frozen=True)
class ResourceUse:
    resource: str
    amount: float
    product: str | None = None
    stage: str | None = None
    unit: str | None = None


@dataclass(frozen=True)
class Downtime:
    start: int
    end: int
    unit: str | None = None
    reason: str = ""


@dataclass(frozen=True)
class Shift:
    """Weekly working time. It starts on each of `days` (0 is Monday) and runs overnight if end <= start."""

    days: tuple[int, ...]
    start: int  # after midnight
    end: int
    unit: str | None = None


@dataclass(frozen=True)
class Fixed:
    order: str
    stage: str
    unit: str
    start: int | None = None
    place: int | None = None  # in the route; given only where the stage does not tell the step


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
    now: int | None = None  # of replanning: only steps with a fixed start, and their changeovers, precede it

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
    def fixed_step(self) -> Mapping[tuple[str, int], Fixed]:
        """By (order, place). A row that fits no step of the route has place 0."""

        def place(fixed: Fixed) -> int:
            return fixed.place or next(iter(self.places_for(fixed.order, fixed.unit)), 0)

        return {(fixed.order, place(fixed)): fixed for fixed in self.fixed}

    @cached_property
    def products(self) -> frozenset[str]:
        return frozenset(self.recipes) | {order.product for order in self.orders}

    def has_fixed_start(self, order: str, place: int) -> bool:
        fixed = self.fixed_step.get((order, place))
        return fixed is not None and fixed.start is not None

    def fixing(self, step: Step, start: int | None) -> Fixed:
        """The row that holds a step to its unit, and to this start."""
        is_told = self.places_in(step.order, step.stage) in ([step.place], [])
        return Fixed(step.order, step.stage, step.unit, start, None if is_told else step.place)

    def recipe(self, order: Order) -> Recipe:
        return self.recipes[order.product] if order.recipe is None else order.recipe

    def places(self, order: Order) -> range:
        return range(1, len(self.recipe(order)) + 1)

    def ways(self, order: Order, place: int) -> Mapping[str, Processing]:
        """The units that can do a step. None can do one that the route lacks."""
        recipe = self.recipe(order)
        return recipe[place - 1].ways if 0 < place <= len(recipe) else {}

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

    def places_for(self, order: str, unit: str) -> list[int]:
        """The steps that a row with this unit may mean: those that it can do, else those of its stage."""
        places = self.places_in(order, self.unit[unit].stage) if unit in self.unit else []
        return [place for place in places if unit in self.ways(self.order[order], place)] or places

    def step_name(self, order: str, place: int, stage: str = "") -> str:
        """Its stage, with its number where that is not enough. `stage` is where it runs, if that is known."""
        steps = self.stages_in(self.recipe(self.order[order])) if order in self.order else ()
        if not 0 < place <= len(steps):
            return stage or f"step {place}"
        if not stage and len(steps[place - 1]) > 1:
            return f"step {place}"
        stage = stage or steps[place - 1][0]
        return stage if sum(stage in stages for stages in steps) < 2 else f"{stage} (step {place})"

    def name_of(self, step: Step) -> str:
        return self.step_name(step.order, step.place, step.stage)

    def duration(self, order: Order, place: int, unit: str) -> int | None:
        """Working time of a step on the unit, or None where it may not run."""
        processing = self.ways(order, place).get(unit)
        return None if processing is None else self.length(processing, order.quantity)

    def length(self, processing: Processing, quantity: float | None) -> int:
        if processing.rate is None:
            return processing.time
        return max(1, processing.time + self.clock.from_number((quantity or 0) / processing.rate))

    def setup(self, order: Order, place: int, unit: str) -> int:
        """The unit's and the step's own: working time before the step, besides the changeover."""
        processing = self.ways(order, place).get(unit)
        return self.unit[unit].setup + (processing.setup if processing else 0)

    def changeover_names(self, product: str) -> tuple[str, ...]:
        """The names a product goes by in changeover tables, strongest first."""
        family = self.families.get(product)
        return (product,) if family is None or family in self.products else (product, family)

    def changeover_tables(self, unit: Unit) -> tuple[ChangeoverTable, ...]:
        """The tables that apply on a unit, strongest first."""
        return self._changeover_tables[unit.name]

    @cached_property
    def _changeover_tables(self) -> Mapping[str, tuple[ChangeoverTable, ...]]:
        def tables(*scopes: Scope) -> tuple[ChangeoverTable, ...]:
            return tuple(self.changeovers[scope] for scope in scopes if scope in self.changeovers)

        return {u.name: tables(Scope("unit", u.name), Scope("stage", u.stage), PLANT) for u in self.units}

    def changeover(self, unit: Unit, before: str | None, after: str) -> int | None:
        """Time between two products on a unit, without the unit's setup. None where it is forbidden."""
        if before is not None:
            for table in self.changeover_tables(unit):
                for source in self.changeover_names(before):
                    for target in self.changeover_names(after):
                        if (source, target) in table:
                            return table[source, target]
        return 0

    def amount(self, resource: str, product: str, unit: Unit) -> float:
        """How much of a resource a batch holds from its start to its end."""
        places = ((unit.stage, unit.name), (None, unit.name), (unit.stage, None), (None, None))
        for named in (product, None):
            for stage, name in places:
                if (resource, named, stage, name) in self._amounts:
                    return self._amounts[resource, named, stage, name]
        return 0.0

    @cached_property
    def _amounts(self) -> Mapping[tuple[str, str | None, str | None, str | None], float]:
        return {(use.resource, use.product, use.stage, use.unit): use.amount for use in self.resource_use}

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
