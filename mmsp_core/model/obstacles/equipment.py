"""Equipment that rules out every schedule."""

from collections.abc import Iterator

from mmsp_core.model.clock import exact_text, number_text
from mmsp_core.model.obstacles.contradictions import Obstacle
from mmsp_core.model.problem import Problem
from mmsp_core.model.rules.links import links
from mmsp_core.model.rules.transfers import NoWay, connected_units
from mmsp_core.model.schedule import Key

_MOST_CLEANINGS = 1_000  # within one batch


def equipment_obstacles(problem: Problem) -> Iterator[Obstacle]:
    if problem.equipment.rules:
        for check in (_no_way_onward, _no_way_for_components, _too_few_tanks, _no_crew, _endless_cleaning):
            yield from check(problem)


def _no_way_onward(problem: Problem) -> Iterator[Obstacle]:
    if problem.connections and isinstance(found := connected_units(problem), NoWay):
        source, target = found.source, found.target
        goal = problem.step_name(*target) if source[0] == target[0] else target[0]
        lead = f"{source[0]} cannot get from {problem.step_name(*source)} to {goal}"
        yield _unconnected(lead, found.source_units, found.target_units)


def _no_way_for_components(problem: Problem) -> Iterator[Obstacle]:
    """Before any batch is proposed, by the routes alone. Stock needs no connection."""
    stocked = {row.item for row in problem.stock}
    needed = (
        {item for order in problem.open_orders for item in problem.bill.below(order.product)}
        if problem.connections
        else set()
    )
    for row in problem.components:
        giver, taker = problem.recipes.get(row.item), problem.recipes.get(row.product)
        if giver and taker and row.product in needed and row.item not in stocked:
            ones, others = list(giver[-1].ways), list(taker[min(row.place, len(taker)) - 1].ways)
            if all(problem.equipment.pipe(one, other) is None for one in ones for other in others):
                yield _unconnected(f"{row.item} cannot get to {row.product}", ones, others)


def _unconnected(lead: str, sources: list[str], targets: list[str]) -> Obstacle:
    message = f"{lead}: no connection leads from {' or '.join(sources)} to {' or '.join(targets)}."
    return Obstacle(("connection", sources[0]), message, f"Add a row from {sources[0]} to {targets[0]}.")


def _too_few_tanks(problem: Problem) -> Iterator[Obstacle]:
    """A step starts only when all that it waits for are there, each in a unit of its own."""
    held: dict[Key, dict[Key, None]] = {}
    for sources, targets, wait in links(problem) if problem.equipment.has_tanks else ():
        for target in targets if wait.until_emptied else ():
            held.setdefault(target, {}).update(
                (key, None) for key in sources if key not in problem.past.steps
            )
    for target, sources_held in held.items():
        units = {
            u: None for name, place, at in sources_held for u in problem.ways(problem.order[name], place, at)
        }
        if len(sources_held) > len(units) > 0 and all(problem.unit[unit].max_load is None for unit in units):
            name, place, _ = next(iter(sources_held))
            message = (
                f"{target[0]} waits for {len(sources_held):,} batches that stay in their units until they are"
                f" emptied, but they have only {' and '.join(units)}."
            )
            cure = "Split the order so that each part waits for fewer batches, or add a unit."
            yield Obstacle(("storage", name, str(place)), message, cure)
            return


def _no_crew(problem: Problem) -> Iterator[Obstacle]:
    for resource in problem.resources:
        if resource.enforced and resource.peak < 1 and resource.name in problem.equipment.changeovers_of:
            capacity = number_text(resource.peak)
            message = f"A changeover holds one of {resource.name}, but the capacity is {capacity}."
            yield Obstacle(("resource", resource.name), message, "Raise the capacity to 1 or more.")


def _endless_cleaning(problem: Problem) -> Iterator[Obstacle]:
    for unit in (unit for unit in problem.units if unit.cleans_within):
        assert unit.clean_after
        for order in problem.open_orders:
            times = (
                problem.duration(order, place, unit.name, batch) or 0
                for place in problem.places(order)
                for batch in problem.one_of_each_size(order)
            )
            if (work := max(times, default=0)) > _MOST_CLEANINGS * unit.clean_after.amount:
                message = (
                    f"{order.name} takes {exact_text(work)} on {unit.name}, and would be interrupted for more"
                    f" than {_MOST_CLEANINGS:,} cleanings."
                )
                yield Obstacle(("Clean after", "unit", unit.name), message, "Check the unit of Clean after.")
                break
