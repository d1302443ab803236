"""A problem's shared resources as the engine's holds and supply."""

from collections.abc import Sequence

import numpy as np

from mmsp_core.engine.plant import FAR, HOLD, Array
from mmsp_core.model.capacity import Levels, capacities, resource_load
from mmsp_core.model.problem import Problem
from mmsp_core.model.records import Resource
from mmsp_core.model.schedule import Schedule


def add_holds(resources: Sequence[Resource], demand: Array, options: Array) -> Array:
    """Returns the holds, and points the `options` to them. `demand` is [options, resources]."""
    option, resource = np.nonzero(demand)
    holds = np.zeros(len(option), HOLD)
    holds["resource"], holds["amount"] = resource, demand[option, resource]
    holds["in_pauses"] = np.array([each.held_in_pauses for each in resources], bool)[resource]
    borders = np.searchsorted(option, np.arange(len(options) + 1))
    options["first_hold"], options["end_hold"] = borders[:-1], borders[1:]
    return holds


def supply_of(
    problem: Problem, resources: Sequence[Resource], fixed: Schedule, horizon: int
) -> tuple[Array, Array]:
    """What the `fixed` steps leave of each resource, and each one's first row.

    Crews are known up to the `horizon`. Beyond it a resource is at its peak, so that every step finds room.
    """
    begin, tables = max(0, problem.now or 0), [np.zeros((0, 3), np.int64)]
    end = max(begin, horizon if horizon < FAR else 0)
    for resource in resources:
        capacity = [(-FAR, resource.peak), *capacities(problem, resource, begin, end), (end, resource.peak)]
        load = [(-FAR, 0.0), *resource_load(problem, fixed, resource.name)]
        moments = np.unique([moment for moment, _ in (*capacity, *load)])
        left = (_at(capacity, moments) - _at(load, moments)).clip(0)  # facts may pass the capacity
        changes = np.diff(left, prepend=-1) != 0
        tables.append(np.column_stack((moments[changes], [*moments[changes][1:], FAR], left[changes])))
    return np.concatenate(tables), np.cumsum([len(table) for table in tables])


def _at(levels: Levels, moments: Array) -> Array:
    """In thousandths."""
    passed = np.searchsorted([moment for moment, _ in levels], moments, "right") - 1
    return np.array([round(1000 * level) for _, level in levels])[passed]
