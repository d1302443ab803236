"""First schedules for CAGA+, from the assignment rules."""

from collections.abc import Callable, Iterator

import numpy as np

from mmsp_core.engine.plant import FAR, FORBIDDEN, Array, Plant, order_by_order, time_order
from mmsp_core.engine.rules import SOONEST, THRIFTY, assign, blank_board
from mmsp_core.solvers.plus.annealer import Agent
from mmsp_core.solvers.plus.phases import Phase
from mmsp_core.solvers.process.arranger import Arranger

PLAIN_STARTS = 6  # both rules at three levels of noise; annealing gains more than further starts would
_TIE_NOISE = 0.01  # of a mean duration: at first it only breaks ties


def starts(
    phase: Phase, blank: Array, rng: np.random.Generator, by_urgency: bool, is_late: Callable[[], bool] = bool
) -> Iterator[tuple[int, Agent]]:
    """Schedules until it `is_late`, each with a number that is 0 if it is valid.

    The orders go through their routes one by one: by urgency with ever more noise and, if nothing valid has
    come of that, along a path of allowed changeovers, which cares little for due dates. That has its turn
    however late it is.
    """
    plant, count = phase.plant, phase.plant.grid.shape[1]
    board, steps = blank_board(plant), plant.steps[plant.grid]
    urgency = np.where(steps["active"], steps["release"], -FAR).max(axis=0)
    due = np.where(steps["weight"] > 0, steps["due"], -FAR).max(axis=0)
    if not phase.backward:
        urgency = np.maximum(urgency, np.where(due > -FAR, due, due.max()))
    restricted = (plant.changeover == FORBIDDEN).any()
    arranger = phase.process and Arranger(plant, phase.process)
    attempt = 0
    while True:
        noise = rng.random(count) * phase.goal.stride * (_TIE_NOISE + attempt // 2)
        orders = (
            np.argsort(urgency + noise.astype(np.int64), kind="stable")
            if by_urgency
            else rng.permutation(count)
        )
        orders = orders if arranger else _awaited_first(plant, orders)
        if restricted and attempt >= PLAIN_STARTS:
            orders = _allowed_path(plant, orders)
        slots = phase.forward(blank).copy()
        if arranger:
            broken, line, slots = arranger.first(slots, orders, attempt % 2 == 0, attempt >= PLAIN_STARTS)
        else:
            broken, _ = assign(
                plant, order_by_order(plant, orders), (THRIFTY, SOONEST)[attempt % 2], board, slots
            )
            line = time_order(slots)
        restricted = restricted and broken > 0
        yield broken, Agent(line, slots)
        attempt += 1
        if is_late():
            if attempt > PLAIN_STARTS or not restricted or phase.backward:
                return
            attempt = PLAIN_STARTS


def by_rule(phase: Phase, blank: Array, orders: Array) -> Agent:
    """The orders go through their routes in this turn."""
    slots = phase.forward(blank).copy()
    line = order_by_order(phase.plant, _awaited_first(phase.plant, orders))
    assign(phase.plant, line, THRIFTY, blank_board(phase.plant), slots)
    return Agent.of(slots)


def _awaited_first(plant: Plant, orders: Array) -> Array:
    """An order that has to reach a fixed step in time cannot wait for its turn."""
    steps = plant.steps
    awaited = steps["order"][steps["active"] & ~steps["pinned"] & steps["pinned"][steps["after"]]]
    return orders[np.argsort(~np.isin(orders, awaited), kind="stable")]


def _allowed_path(plant: Plant, orders: Array) -> Array:
    """Each order may follow the one before on every unit, as far as a greedy choice can see to it.

    Of the kinds that may come next it takes the one with the fewest other ways in, then the most urgent.
    """
    kind_of = plant.steps["kind"][plant.grid.max(axis=0)[orders]].astype(np.int64)
    allowed = (plant.changeover != FORBIDDEN).all(axis=0)
    left = np.bincount(kind_of, minlength=len(allowed))
    ways_in, candidates = allowed[left > 0].sum(axis=0), np.ones(len(allowed), bool)
    path, waiting = [], np.ones(len(orders), bool)
    while waiting.any():
        rank = np.where(waiting, ways_in[kind_of] + len(orders) * ~candidates[kind_of], FAR)
        chosen = int(rank.argmin())
        kind = kind_of[chosen]
        batch = np.flatnonzero(waiting & (kind_of == kind)) if allowed[kind, kind] else np.array([chosen])
        path += orders[batch].tolist()
        waiting[batch], candidates = False, allowed[kind]
        left[kind] -= len(batch)
        ways_in -= allowed[kind] * (left[kind] == 0)
    return np.array(path)
