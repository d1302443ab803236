"""The questions that the rules of equipment put to a book. `problem.equipment` answers them."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from mmsp_core.model.batches import ROUNDING
from mmsp_core.model.changeovers import Grade, Tables
from mmsp_core.model.equipment.records import CHANGEOVER, RUN, WAIT, ChangeoverRow, Need
from mmsp_core.model.records import Order, ResourceUse, Unit
from mmsp_core.model.schedule import Key

if TYPE_CHECKING:
    from mmsp_core.model.problem import Problem

_UseKey = tuple[str, str, int | None, str | None, str | None, str | None]
"""Resource, phase, step, product, stage and unit."""


class Equipment:
    def __init__(self, problem: "Problem") -> None:
        self._problem = problem
        own = {id(order.recipe): order.recipe for order in problem.orders if order.recipe}
        steps = [step for recipe in (*problem.recipes.values(), *own.values()) for step in recipe]
        self.has_tanks = any(step.wait.until_emptied for step in steps)
        self.has_loads = any(unit.max_load is not None for unit in problem.units)
        self.sends_ahead = any(step.wait.send_ahead for step in steps)
        self.shares_setups = any(way.setup_once and way.setup for s in steps for way in s.ways.values())
        self.has_phases = bool(problem.changeover_resources) or any(
            use.during != (RUN,) or use.lasts is not None or use.place for use in problem.resource_use
        )
        used = {
            "tanks that are held until emptied": self.has_tanks,
            "loads": self.has_loads,
            "cleanings": any(unit.clean_after for unit in problem.units),
            "connections": problem.connections,
            "sending ahead": self.sends_ahead,
            "a Setup once": self.shares_setups,
            "resources for changeovers, waits or parts of a route": self.has_phases,
        }
        self.rules = tuple(name for name, is_used in used.items() if is_used)
        """In words, those that the book uses."""
        self._needs: dict[tuple[str, str, str, int], Need] = {}

    def room(self, order: Order) -> float | None:
        """What one piece takes of a load, if the book says so."""
        return self._problem.rules_of(order.product).room if order.room is None else order.room

    def largest_room(self, product: str) -> float | None:
        """For sizing the product's batches, whichever order they are made under."""
        rooms = (self._problem.rules_of(product).room, self._largest_rooms.get(product))
        return max((room for room in rooms if room is not None), default=None)

    @cached_property
    def _largest_rooms(self) -> Mapping[str, float]:
        given = ((order.room, order.product) for order in self._problem.orders if order.room is not None)
        return {product: room for room, product in sorted(given)}

    def fill(self, key: Key) -> float:
        """What a step takes of a load. An order without a quantity is one piece."""
        order = self._problem.order[key[0]]
        room = self.room(order)
        return (self._problem.batch_size(order, key[2]) or 1) * (1 if room is None else room)

    def load_value(self, order: Order, unit: Unit) -> str:
        """In which the batches of a load agree. Where the cell is blank, the product stands in."""
        problem, column = self._problem, unit.load_by
        given = {
            **problem.attributes.get(order.product, {}),
            **dict(order.extra),
            "Family": problem.families.get(order.product),
            "Order": order.name,
        }
        value = given.get(column or "")
        return order.product if value is None else f"{column} {value}"

    def pipe(self, source: str, target: str) -> int | None:
        """The least time on the way between two units. None where no connection leads there."""
        onward = self.pipes.get(source)
        return 0 if onward is None or source == target else onward.get(target)

    @cached_property
    def pipes(self) -> Mapping[str, Mapping[str, int]]:
        """By unit that stands under From, and then by the units that it leads to."""
        found: dict[str, dict[str, int]] = {}
        for row in self._problem.connections:
            found.setdefault(row.source, {})[row.target] = row.time
        return found

    def has_send_ahead(self, key: Key) -> bool:
        """Whether the step after this one may start with a part of the batch."""
        return bool(self._problem.wait(self._problem.order[key[0]], key[1]).send_ahead)

    def part(self, key: Key, unit: str, quantity: float | None) -> int:
        """A step's working time for a quantity that is sent ahead. 0 where it takes only the whole batch."""
        problem, order = self._problem, self._problem.order[key[0]]
        way, size = problem.ways(order, key[1], key[2]).get(unit), problem.batch_size(order, key[2])
        is_part = quantity and size and quantity < size and problem.unit[unit].max_load is None
        return problem.length(way, quantity) if way and is_part else 0

    def is_elastic(self, order: Order, place: int) -> bool:
        """Whether other batches or cleanings may lengthen the step, or the next one may overlap it."""
        problem = self._problem
        if not self.rules or place not in problem.places(order):
            return False
        step = problem.recipe(order)[place - 1]
        units = map(problem.unit.__getitem__, step.ways)
        return bool(step.wait.send_ahead) or any(unit.stretches_batches for unit in units)

    def need(self, resource: str, product: str, unit: Unit, place: int) -> Need:
        """In each phase the most specific row holds: by step, then by product, then by unit or stage."""
        if (key := (resource, product, unit.name, place)) not in self._needs:
            run, changeover, wait = (self._row(phase, *key) for phase in (RUN, CHANGEOVER, WAIT))
            self._needs[key] = Need(
                run.amount if run else 0.0,
                run.lasts if run else None,
                changeover.amount if changeover else 0.0,
                wait.amount if wait else 0.0,
            )
        return self._needs[key]

    def _row(self, phase: str, resource: str, product: str, unit: str, place: int) -> ResourceUse | None:
        stage = self._problem.unit[unit].stage
        keys = (
            (resource, phase, step, named, in_stage, on_unit)
            for step in (place, None)
            for named in (product, None)
            for in_stage, on_unit in ((stage, unit), (None, unit), (stage, None), (None, None))
        )
        return next((self._rows[key] for key in keys if key in self._rows), None)

    @cached_property
    def _rows(self) -> Mapping[_UseKey, ResourceUse]:
        return {
            (use.resource, phase, use.place, use.product, use.stage, use.unit): use
            for use in self._problem.resource_use
            for phase in use.during
        }

    def changeover_holds(self, resource: str, unit: Unit, before: Grade, after: Grade) -> bool:
        """Whether a row of Changeovers that applies between the two names this resource."""
        own = self.changeovers_of.get(resource)
        return bool(own and own.change(unit, before, after))

    @cached_property
    def changeovers_of(self) -> Mapping[str, "Problem"]:
        """By resource that changeovers name: the book in which all other changeovers take no time."""
        problem, named = self._problem, self._problem.changeover_resources

        def only(resource: str, attribute: str, tables: Tables) -> Tables:
            return {
                scope: {
                    pair: time if named.get(ChangeoverRow(attribute, scope, *pair)) == resource else 0
                    for pair, time in table.items()
                }
                for scope, table in tables.items()
            }

        return {
            resource: replace(
                problem,
                changeovers=only(resource, "", problem.changeovers),
                attribute_changeovers={
                    name: only(resource, name, tables)
                    for name, tables in problem.attribute_changeovers.items()
                },
            )
            for resource in dict.fromkeys(named.values())
        }


def sizes_on(unit: Unit, room: float | None) -> tuple[float, float]:
    """The least and the largest batch of a unit. Pieces that have a Room go into a load whole."""
    least, most = unit.holds
    if unit.max_load is None or room == 0:
        return least, most
    return least, min(most, unit.max_load if room is None else math.floor(unit.max_load / room * ROUNDING))
