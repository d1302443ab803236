"""The plant and its order book: validated, named and frozen. Times are milliseconds (see clock.py)."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from typing import Literal, NamedTuple

from mmsp_core.model.clock import Clock
from mmsp_core.model.notices import InputError

Extra = tuple[tuple[str, str | float | bool | datetime], ...]
"""Columns we do not use, as (header, value), carried along to the export. Blank cells are left out."""


class Processing(NamedTuple):
    """Duration = time + quantity / rate, with the rate in quantity per time unit."""

    time: int
    rate: float | None = None


Recipe = Mapping[str, Processing]
"""The units that may run a product. A stage with no unit in it is skipped."""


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
    def fixed_step(self) -> Mapping[tuple[str, str], Fixed]:
        """By (order, stage)."""
        return {(fixed.order, fixed.stage): fixed for fixed in self.fixed}

    @cached_property
    def products(self) -> frozenset[str]:
        return frozenset(self.recipes) | {order.product for order in self.orders}

    def has_fixed_start(self, order: str, stage: str) -> bool:
        fixed = self.fixed_step.get((order, stage))
        return fixed is not None and fixed.start is not None

    def recipe(self, order: Order) -> Recipe:
        return self.recipes[order.product] if order.recipe is None else order.recipe

    def route(self, order: Order) -> tuple[str, ...]:
        """The stages that the order does not skip."""
        visited = {self.unit[name].stage for name in self.recipe(order)}
        return tuple(stage for stage in self.stages if stage in visited)

    def duration(self, order: Order, unit: str) -> int | None:
        """Working time of the order on the unit, or None where it may not run."""
        processing = self.recipe(order).get(unit)
        if processing is None:
            return None
        if processing.rate is None:
            return processing.time
        return max(1, processing.time + self.clock.from_number((order.quantity or 0) / processing.rate))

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
