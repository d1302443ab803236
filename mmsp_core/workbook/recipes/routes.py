"""From the cells of one product or order to its route: by step numbers where it has them, else by stages."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from itertools import pairwise
from typing import TypeVar

from mmsp_core.model.records.route import FREE, Operation, Processing, Recipe
from mmsp_core.workbook.recipes.times import ANYONE, Owner, Route, Times
from mmsp_core.workbook.report import listed
from mmsp_core.workbook.sheets import Place
from mmsp_core.workbook.tables.plant.units import UNITS

T = TypeVar("T", bound=Hashable)
Cells = dict[str, Processing | None]
"""The processing on each unit that a step names. None bars that unit."""


def in_order(items: Sequence[T], chains: Iterable[Sequence[T]]) -> list[T] | None:
    """The items sorted so that every chain keeps its order, and otherwise as given.

    None if the chains conflict.
    """
    before: dict[T, set[T]] = defaultdict(set)
    for chain in chains:
        for first, second in pairwise(chain):
            before[second].add(first)
    done: dict[T, None] = {}
    while len(done) < len(items):
        ready = [item for item in items if item not in done and before[item] <= done.keys()]
        if not ready:
            return None
        done[ready[0]] = None
    return list(done)


def order_stages(times: Times, listed_order: Sequence[str], needed: Collection[Owner]) -> tuple[str, ...]:
    """The stages in the order that all needed routes agree on or, where there is none, as they are listed."""
    draft = times.draft
    routes = (route for known in (times.routes, times.allowed_routes) for route in known.items())
    chains: dict[tuple[str, ...], bool] = {}
    for owner, route in routes:
        chain = tuple(
            stage
            for step in sorted(route)
            for stage in dict.fromkeys(draft.units[u].stage for u in route[step])
        )
        chains[chain] = chains.get(chain, False) or owner in needed
    stages = in_order(listed_order, chains) or in_order(listed_order, (c for c in chains if chains[c]))
    if stages is None:
        draft.report.note(
            Place(), "The routes have no common order of stages. Each follows its step numbers."
        )
    elif stages != list(listed_order):
        draft.report.note(
            Place(), f"Going by the step numbers, the stages run in this order: {listed(stages, 12)}."
        )
    return tuple(stages or listed_order)


class Routes:
    """Sorts each owner's times into steps, and so makes its recipe."""

    def __init__(self, times: Times, stages: Sequence[str]) -> None:
        self._times, self._report = times, times.draft.report
        draft = times.draft
        self._rank = {stage: rank for rank, stage in enumerate(stages)}
        self._stage = {unit.name: unit.stage for unit in draft.units.values()}
        self._position = {unit: position for position, unit in enumerate(draft.units)}
        self.cells: dict[Owner, dict[float | None, Cells]] = defaultdict(lambda: defaultdict(dict))
        for (kind, name, unit, step), processing in times.entries.items():
            if unit in draft.units and (kind != "order" or name in draft.order_names):
                self.cells[kind, name][step][unit] = processing
        of_units = self.cells.get(ANYONE, {}).values()
        self._of_units = {unit: time for cells in of_units for unit, time in cells.items()}
        self.numbers: dict[Owner, list[float | None]] = {}  # the step numbers of each recipe made so far
        self._general: Cells = {}  # the units' own times, in stages for which no product has any
        if not any(table.kind is UNITS and table.is_ours for table in draft.tables):
            timed = {
                self._stage[key[2]] for key in times.entries if key[:2] != ANYONE and key[2] in self._stage
            }
            self._general = {u: time for u, time in self._of_units.items() if self._stage[u] not in timed}

    def recipe(self, owner: Owner, is_needed: bool) -> Recipe | None:
        """The owner's recipe.

        A step that no unit may run is an error if it `is_needed`, and else gives None.
        """
        numbered = self._numbered(owner, is_needed)
        steps = self._with_unnumbered(owner, numbered, is_needed)
        barred = [cells for _, cells in steps if not any(cells.values())]
        for number, cells in steps:
            if not any(cells.values()):
                self._report_barred(owner, number, cells, is_needed)
        if barred and not is_needed:
            return None
        self.numbers[owner] = [number for number, cells in steps if any(cells.values())]
        operations = (self._operation(owner, number, cells) for number, cells in steps)
        return tuple(operation for operation in operations if operation.ways)

    def _operation(self, owner: Owner, number: float | None, cells: Cells) -> Operation:
        ways = {unit: time for unit in sorted(cells, key=self._position.__getitem__) if (time := cells[unit])}
        stages = map(self._stage.__getitem__, ways) if self._times.waits else ()
        keys = ((*who, where) for where in (number, *stages) if where is not None for who in (owner, ANYONE))
        return Operation(
            ways, next((self._times.waits[key] for key in keys if key in self._times.waits), FREE)
        )

    def _numbered(self, owner: Owner, is_needed: bool) -> list[tuple[float | None, Cells]]:
        """The steps that have a number, in rising order.

        A row without a time takes the one that its product, or else its unit, has in a row without a step.
        """
        route: Route = self._times.routes.get(owner, {})
        given = self.cells.get(owner, {})
        steps: list[tuple[float | None, Cells]] = []
        for number in sorted(route):
            cells = dict(given.get(number, {}))
            for unit in route[number].keys() - cells.keys():
                if time := given.get(None, {}).get(unit, self._of_units.get(unit)):
                    setup, once = self._times.setups.get(
                        (*owner, unit, number), (time.setup, time.setup_once)
                    )
                    cells[unit] = time._replace(setup=setup, setup_once=once)
            if cells:
                steps.append((number, cells))
            elif route[number] and is_needed:
                message = f"Step {number:g} of {owner[1] or 'the route'} has no time, and is left out."
                self._report.warning(next(iter(route[number].values())), message, "Give it a time.")
        return steps

    def _with_unnumbered(
        self, owner: Owner, steps: list[tuple[float | None, Cells]], is_needed: bool
    ) -> list[tuple[float | None, Cells]]:
        """The steps, with the times that have no step number added.

        Such a time joins the step in its stage, or makes a new step where the order of the stages puts it.
        """
        own, by_stage = self.cells.get(owner, {}).get(None, {}), defaultdict[str, Cells](dict)
        named = {unit for _, cells in steps for unit in cells}
        for unit, time in (self._general | own).items():
            if unit not in named and (time or unit in own):
                by_stage[self._stage[unit]][unit] = time
        if not steps:
            return [(None, by_stage[stage]) for stage in sorted(by_stage, key=self._rank.__getitem__)]
        for stage, cells in by_stage.items():
            ranks = [{self._rank[self._stage[unit]] for unit in step} for _, step in steps]
            rank = self._rank[stage]
            visits = [step for (_, step), stages in zip(steps, ranks, strict=True) if rank in stages]
            is_clear = len(visits) == 1 or (not visits and all(max(a) < min(b) for a, b in pairwise(ranks)))
            if (stray := next((u for u in cells if own.get(u)), None)) and not is_clear and is_needed:
                message = f"This row has no Step, and the route of {owner[1]} does not tell where it belongs."
                self._report.error(
                    self._times.entries.place((*owner, stray, None)), message, "Fill in its Step."
                )
            elif len(visits) == 1:
                visits[0] |= {unit: time for unit, time in cells.items() if unit in own}
            elif not visits:
                after = max((at + 1 for at, stages in enumerate(ranks) if min(stages) < rank), default=0)
                steps.insert(after, (None, cells))
        return steps

    def _report_barred(
        self, owner: Owner, number: float | None, cells: Mapping[str, object], is_needed: bool
    ) -> None:
        unit, name = [*cells][-1], owner[1] or "anything"
        place = self._times.entries.place((*owner, unit, number))
        if number is None:
            message = f"No unit of {self._stage[unit]} may run {name}."
            cure = "Give it a time on one of them, or leave them all blank to skip the stage."
        else:
            message = f"No unit may run step {number:g} of {name}."
            cure = "Give it a time on one of them, or delete the step."
        if is_needed:
            self._report.error(place, message, cure)
        elif owner != ANYONE:
            self._report.note(place, f"{message} It has no order, and was left out.")
