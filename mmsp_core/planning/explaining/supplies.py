"""The deliveries and purchases that late orders depend on."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from mmsp_core.model.clock import LONGEST
from mmsp_core.model.materials.shortages import all_supplies, destinations
from mmsp_core.model.measures.figures import outcomes
from mmsp_core.model.obstacles.empty_plant import EmptyPlant
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.materials import TO_BUY, Source
from mmsp_core.model.schedule import Schedule


class Awaited(NamedTuple):
    item: str
    source: Source
    orders: set[str]  # the late ones that it goes into


def arrival_text(problem: Problem, item: str, source: Source) -> str:
    """Such as "Paste arrives, at Thu 04 Mar 06:00"."""
    what = "can be bought" if source.kind == TO_BUY else "arrives"
    return f"{item} {what}, at {problem.clock.moment_text(source.moment)}"


def awaited_supplies(problem: Problem, late: Mapping[str, int]) -> list[Awaited]:
    """What is still to come for the orders that are so `late`, with the most weighted lateness first."""
    behind: dict[tuple[str, Source], set[str]] = defaultdict(set)
    for item, _, source, order, _, batch in all_supplies(problem) if any(late.values()) else ():
        if source.moment > problem.past.now:
            behind[item, source].update(filter(late.get, destinations(problem, order, batch)))
    found = (Awaited(item, source, names) for (item, source), names in behind.items() if names)
    return sorted(found, key=lambda row: -sum(problem.order[name].weight * late[name] for name in row.orders))


def material_bottleneck(problem: Problem, schedule: Schedule) -> str:
    """A sentence, if most of the lateness would remain in an empty plant but not with the material there."""
    late = {o.order.name: o.tardiness for o in outcomes(problem, schedule)} if problem.stock else {}
    if not (awaited := awaited_supplies(problem, late)):
        return ""
    waiting, supplied, owed = (
        EmptyPlant(problem),
        EmptyPlant(_with_all_material_there(problem)),
        dict[str, int](),
    )
    for order in (problem.order[name] for name in set().union(*(row.orders for row in awaited))):
        due = order.due or 0
        owed[order.name] = max(
            0, min(waiting.end(order), due + late[order.name]) - max(due, supplied.end(order))
        )
    if 2 * sum(owed.values()) <= sum(late.values()):
        return ""
    item, source, names = max(
        awaited, key=lambda row: (sum(map(owed.__getitem__, row.orders)), row.source.moment)
    )
    count = sum(owed[name] > 0 for name in names)
    who = f"{count:,} late orders wait" if count > 1 else f"{max(names, key=owed.__getitem__)} waits"
    return f"The bottleneck is material: {who} until {arrival_text(problem, item, source)}."


def _with_all_material_there(problem: Problem) -> Problem:
    return replace(
        problem,
        stock=tuple(replace(row, arrives=row.arrives and 0) for row in problem.stock),
        supplies=tuple(row._replace(source=row.source._replace(moment=0)) for row in problem.supplies),
        lead_times_from=-LONGEST,
    )
