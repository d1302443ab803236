"""How long a changeover takes between two products or orders, by all the tables that apply on a unit."""

from collections.abc import Mapping, Sequence
from functools import cached_property

from mmsp_core.model.book.book import Book
from mmsp_core.model.records.changeovers import (
    ANY_VALUE,
    EVERY_BATCH,
    ChangeoverTable,
    Grade,
    by_attribute,
    longest,
    several_values,
    tables_on,
)
from mmsp_core.model.records.plant import Unit


class BookWithChangeovers(Book):
    """A book that knows its changeovers. `change` gives the whole one, by product and by every attribute."""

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
        """By unit, and then for each attribute, the tables that apply on it, strongest first."""
        given = self.attribute_changeovers.values()
        return {u.name: [tables_on(tables, u.name, u.stage) for tables in given] for u in self.units}

    def changeover(self, unit: Unit, before: str | None, after: str) -> int | None:
        """The changeover between two products by their own tables, without the setup. None forbids it."""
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
        """The changeover between two cells of one attribute, such as from "White" to "Black; Gloss"."""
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
        """The values that a cell of this attribute names: "Egg; Fish" names two."""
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

    @cached_property
    def grade(self) -> Mapping[str, Grade]:
        """The grade of each order.

        An attribute's value stands in the order's own columns, or else with its product.
        """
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

    @cached_property
    def _last_grades(self) -> Mapping[str, Grade]:
        """By unit, the grade that the Units table says it ran last.

        Each value comes from a column such as `Last Colour`. Without one, it is the value that the Last
        product has, or the Last product itself where that is a value such as "White".
        """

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
