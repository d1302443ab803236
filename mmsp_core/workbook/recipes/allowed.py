"""Narrows a recipe to the units, or bends it to the route, that the Allowed units table gives."""

from collections.abc import Collection, Mapping

from mmsp_core.model.records.route import FREE, Operation, Processing, Recipe
from mmsp_core.workbook.recipes.times import Owner, Times
from mmsp_core.workbook.report import listed


def limited(times: Times, owner: Owner, recipe: Recipe) -> Recipe:
    """The recipe as the Allowed units table leaves it for this product or order."""
    if owner in times.allowed_routes:
        recipe = _rerouted(times, owner, recipe) or recipe
    return _narrowed(times, owner, recipe) if times.limits.get(owner) else recipe


def _rerouted(times: Times, owner: Owner, recipe: Recipe) -> Recipe:
    """The recipe along the route that Allowed units gives.

    Each step takes its times from the step at the same position, or else from the next one that has its
    units.
    """
    route, units = times.allowed_routes[owner], times.draft.units
    steps, at = [], 0
    for place, number in enumerate(sorted(route)):
        at = place if len(route) == len(recipe) else at
        wanted, stages = route[number], {units[unit].stage for unit in route[number]}
        ways: dict[str, Processing] = {}
        others: dict[str, Processing] = {}
        for index in (*range(at, len(recipe)), *reversed(range(min(at, len(recipe))))):
            found = recipe[index].ways
            at = index + 1 if not ways and not wanted.keys().isdisjoint(found) else at
            ways = {unit: time for unit, time in found.items() if unit in wanted} | ways
            others = others or {unit: time for unit, time in found.items() if units[unit].stage in stages}
        if wanted and not ways:
            _warn_of_no_time(times, owner, wanted, others)
        if ways or others:
            steps.append(Operation(ways or others, recipe[at - 1].wait if ways else FREE))
    return tuple(steps)


def _narrowed(times: Times, owner: Owner, recipe: Recipe) -> Recipe:
    """The recipe without the units that are ruled out. Allowing some units of a step rules out its others."""
    limits, units = times.limits[owner], times.draft.units
    named = [unit for unit, is_allowed in limits.items() if is_allowed and unit in units]
    steps = []
    for operation in recipe:
        ways = {unit: time for unit, time in operation.ways.items() if limits.get(unit)}
        ways = ways or {unit: time for unit, time in operation.ways.items() if unit not in limits}
        if not ways:
            message = f"No unit of {units[next(iter(operation.ways))].stage} may run {owner[1]}."
            times.draft.report.error(times.limit_places[owner], message, "Allow one of them.")
        steps.append(operation._replace(ways=ways or operation.ways))
    kept = {unit: time for step in steps for unit, time in step.ways.items()}
    for stage in sorted({units[u].stage for u in named} - {units[u].stage for u in named if u in kept}):
        others = {unit: time for unit, time in kept.items() if units[unit].stage == stage}
        _warn_of_no_time(times, owner, [unit for unit in named if units[unit].stage == stage], others)
    return tuple(steps)


def _warn_of_no_time(
    times: Times, owner: Owner, wanted: Collection[str], others: Mapping[str, object]
) -> None:
    stage = times.draft.units[next(iter(wanted))].stage
    fate = f"It may use {listed(others)} instead." if others else f"It skips {stage}."
    message = f"{owner[1]} is to run on {listed(wanted)}, but has no time there. {fate}"
    times.draft.report.warning(times.limit_places[owner], message, "Give it a time, or name another unit.")
