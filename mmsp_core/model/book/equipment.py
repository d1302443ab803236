"""Look-ups for the rules of equipment: tanks, loads, cleaning, connections and resources by phase."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Generic, TypeVar

from mmsp_core.model.book.batches import BookWithBatches
from mmsp_core.model.records.changeovers import Grade, Tables
from mmsp_core.model.records.equipment import CHANGEOVER, RUN, WAIT, ChangeoverRow, Need
from mmsp_core.model.records.orders import Order
from mmsp_core.model.records.plant import ResourceUse, Unit
from mmsp_core.model.schedule import Key

_UseKey = tuple[str, str, int | None, str | None, str | None, str | None]
"""Resource, phase, step, product, stage and unit."""


AnyBook = TypeVar("AnyBook", bound=BookWithBatches)


class Equipment(Generic[AnyBook]):
    """Which of these rules a book uses, and what they say. It is kept as `problem.equipment`."""

    def __init__(self, book: AnyBook) -> None:
        self._book = book
        own = {id(order.recipe): order.recipe for order in book.orders if order.recipe}
        steps = [step for recipe in (*book.recipes.values(), *own.values()) for step in recipe]
        self.has_tanks = any(step.wait.until_emptied for step in steps)
        self.sends_ahead = any(step.wait.send_ahead for step in steps)
        self.shares_setups = any(way.setup_once and way.setup for s in steps for way in s.ways.values())
        self.has_phases = bool(book.changeover_resources) or any(
            use.during != (RUN,) or use.lasts is not None or use.place for use in book.resource_use
        )
        used = {
            "tanks that are held until emptied": self.has_tanks,
            "loads": book.has_loads,
            "cleanings": any(unit.clean_after for unit in book.units),
            "connections": book.connections,
            "sending ahead": self.sends_ahead,
            "a Setup once": self.shares_setups,
            "resources for changeovers, waits or parts of a route": self.has_phases,
        }
        self.rules = tuple(name for name, is_used in used.items() if is_used)
        """In words, those that the book uses."""
        self._needs: dict[tuple[str, str, str, int], Need] = {}

    def largest_room(self, product: str) -> float | None:
        """The most that one piece of the product takes of a load, in any order.

        Its batches are sized by that.
        """
        rooms = (self._book.rules_of(product).room, self._largest_rooms.get(product))
        return max((room for room in rooms if room is not None), default=None)

    @cached_property
    def _largest_rooms(self) -> Mapping[str, float]:
        given = ((order.room, order.product) for order in self._book.orders if order.room is not None)
        return {product: room for room, product in sorted(given)}

    def load_value(self, order: Order, unit: Unit) -> str:
        """The value in which all batches of a load must agree, such as "Alloy 42".

        A blank stands for the product.
        """
        book, column = self._book, unit.load_by
        given = {
            **book.attributes.get(order.product, {}),
            **dict(order.extra),
            "Family": book.families.get(order.product),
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
        for row in self._book.connections:
            found.setdefault(row.source, {})[row.target] = row.time
        return found

    def part(self, key: Key, unit: str, quantity: float | None) -> int:
        """A step's working time for a quantity that is sent ahead. 0 where it takes only the whole batch."""
        book, order = self._book, self._book.order[key[0]]
        way, size = book.ways(order, key[1], key[2]).get(unit), book.batch_size(order, key[2])
        is_part = quantity and size and quantity < size and book.unit[unit].max_load is None
        return book.length(way, quantity) if way and is_part else 0

    def is_elastic(self, order: Order, place: int) -> bool:
        """Whether other batches or cleanings may lengthen the step, or the next one may overlap it."""
        book = self._book
        if not self.rules or place not in book.places(order):
            return False
        step = book.recipe(order)[place - 1]
        units = map(book.unit.__getitem__, step.ways)
        return bool(step.wait.send_ahead) or any(unit.stretches_batches for unit in units)

    def need(self, resource: str, product: str, unit: Unit, place: int) -> Need:
        """What a step holds of a resource.

        The most specific row counts: by step, then product, then unit or stage.
        """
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
        stage = self._book.unit[unit].stage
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
            for use in self._book.resource_use
            for phase in use.during
        }

    def changeover_holds(self, resource: str, unit: Unit, before: Grade, after: Grade) -> bool:
        """Whether a row of Changeovers that applies between the two names this resource."""
        own = self.changeovers_of.get(resource)
        return bool(own and own.change(unit, before, after))

    @cached_property
    def changeovers_of(self) -> Mapping[str, AnyBook]:
        """For each resource that Changeovers name, a copy of the book with only its changeovers."""
        book, named = self._book, self._book.changeover_resources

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
                book,
                changeovers=only(resource, "", book.changeovers),
                attribute_changeovers={
                    name: only(resource, name, tables) for name, tables in book.attribute_changeovers.items()
                },
            )
            for resource in dict.fromkeys(named.values())
        }
