"""A problem's shared resources as the engine's arrays: what each option holds, and how much there is."""

from collections.abc import Sequence

import numpy as np

from mmsp_core.engine.plant import FAR, HOLD, Array
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.plant import Resource
from mmsp_core.model.rules.capacity import Levels, capacities, resource_load
from mmsp_core.model.schedule import Schedule
from mmsp_core.solvers.translation.steps import Steps


def demands(problem: Problem, resources: Sequence[Resource], table: Steps, options: Array) -> Array:
    """Return HOLD[options, resources]: what each step would hold of each resource, on each of its units."""
    found = np.zeros((len(options), len(resources)), HOLD)
    if not resources:
        return found
    names, product_of = np.unique([order.product for order, _ in table.batches], return_inverse=True)
    places = table.place * any(use.place for use in problem.resource_use)
    columns = product_of[table.batch[options["step"]]], options["unit"], places[options["step"]]
    shape = len(names), len(table.units), places.max() + 1
    kinds, kind_of = np.unique(np.ravel_multi_index(columns, shape), return_inverse=True)
    named, rows = list(problem.equipment.changeovers_of), []
    for product, unit, place in zip(*(row.tolist() for row in np.unravel_index(kinds, shape)), strict=True):
        for at, resource in enumerate(resources):
            need = problem.equipment.need(resource.name, str(names[product]), table.units[unit], place)
            run, preparing, after = (
                round(1000 * amount) for amount in (need.run, need.changeover, need.wait)
            )
            lasts = (FAR if need.lasts is None else need.lasts) * bool(run)
            bit = 1 << named.index(resource.name) if resource.name in named else 0
            rows.append((at, resource.held_in_pauses, run, lasts, preparing, bit, 0, after))
    return np.array(rows, HOLD).reshape(len(kinds), len(resources))[kind_of]


def for_whole_loads(demand: Array, options: Array, equipment: Array) -> None:
    """Raise each option's demand to the most in its load class, since any step may come to lead a load."""
    own = np.flatnonzero((equipment["load_class"] >= 0) & (options["duration"] > 0))
    keys = equipment["load_class"][own].astype(np.int64) * 2**16 + options["unit"][own]
    group = np.unique(keys, return_inverse=True)[1]
    for name in ("amount", "lasts", "preparing"):
        most = np.zeros((len(own), demand.shape[1]), np.int64)
        np.maximum.at(most, group, demand[name][own])
        demand[name][own] = most[group]


def add_holds(demand: Array, options: Array) -> Array:
    """Return `Plant.holds`, which has the demands that are not 0, and point the `options` to their rows."""
    is_held = demand["amount"] | demand["preparing"] | demand["need"] | demand["before"] | demand["after"]
    option, resource = np.nonzero(is_held)
    borders = np.searchsorted(option, np.arange(len(options) + 1))
    options["first_hold"], options["end_hold"] = borders[:-1], borders[1:]
    return demand[option, resource]


def availability(
    problem: Problem, resources: Sequence[Resource], fixed: Schedule, horizon: int
) -> tuple[Array, Array]:
    """Return `Plant.available` and `Plant.first_span`: what the `fixed` steps leave of each resource.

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
    """Return the level at each moment, in thousandths."""
    passed = np.searchsorted([moment for moment, _ in levels], moments, "right") - 1
    return np.array([round(1000 * level) for _, level in levels])[passed]
