"""First schedules for CAGA+, from the assignment rules."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from mmsp_core.engine.plant import FAR, FORBIDDEN, Array, Plant, batch_by_batch, due_and_weight, longest
from mmsp_core.engine.rules import SOONEST, SPARING, blank_board
from mmsp_core.solvers.plus.agents.annealer import Agent
from mmsp_core.solvers.plus.goals.phases import Phase
from mmsp_core.solvers.timing.placing import place
from mmsp_core.solvers.translation.arrays import Arrays
from mmsp_core.solvers.translation.loads import loads_in, packed, with_loads

PLAIN_STARTS = 6  # both rules at three levels of noise; annealing gains more than further starts would
# The `reach` of `assign`, in steps. Each step within it leaves an idle window that may be tried, which is
# slow under calendars and crews. So with rules, the reach times the book's steps is limited too.
_REACH, _REACH_TIMES_STEPS, _LEAST_REACH_PER_UNIT = 600, 4_000_000, 8
# `better_turns` makes so many tries for each pair of families, and places so many steps in all. It goes on
# from a try that costs up to so many times as much as the one before.
_TRIES_PER_PAIR, _STEPS_TRIED, _WORSE = 12, 100_000, 1.2
_EQUIPMENT_COST = 6  # a first schedule takes so many times as long with equipment
# How far a batch may come forward to join a campaign, as fractions of the span of the due dates.
_CAMPAIGNS = 0.03, 0.08, 0.15, 0.22, 0.3
# The `window` of `packed` for each start in turn: among how many loads' worth of batches a load is chosen.
_WINDOWS, _WINDOWS_FOR_MAKESPAN = (3, 1, 10, 0, math.inf, 2), (math.inf, 3, math.inf, 0, 1, math.inf)
_TIE_NOISE = 0.01  # in mean durations: the first starts' noise only breaks ties


def starts(
    phase: Phase,
    arrays: Arrays,
    rng: np.random.Generator,
    is_late: Callable[[], bool] = bool,
) -> Iterator[tuple[int, Agent]]:
    """Yield first schedules until `is_late` says so, each with a number that is 0 if it is valid.

    The orders go through their routes one by one, by urgency with ever more noise. If nothing valid has come
    of that, they follow a path of allowed changeovers, which cares little for due dates. That path is tried
    however late it is, and so is a schedule in which no batches share a load.
    """
    plant, count = phase.plant, phase.plant.grid.shape[1]
    steps, (dues, weights) = plant.steps[plant.grid], due_and_weight(plant)
    urgency = np.where(steps["active"], steps["release"], -FAR).max(axis=0)
    due = np.where(weights > 0, dues, -FAR)[plant.grid].max(axis=0)
    if not phase.backward:
        urgency = np.maximum(urgency, np.where(due > -FAR, due, due.max()))
    restricted = (plant.changeover == FORBIDDEN).any()
    lacks_one = arrays.problem.has_loads and not phase.backward
    attempt, windows = 0, _WINDOWS_FOR_MAKESPAN if phase.goal.makespan else _WINDOWS
    while True:
        noise = rng.random(count) * phase.goal.mean_duration * (_TIE_NOISE + attempt // 2)
        orders = _awaited_first(plant, np.argsort(urgency + noise.astype(np.int64), kind="stable"))
        if restricted and attempt >= PLAIN_STARTS:
            orders = _allowed_path(plant, orders)
        rule, window = (SPARING, SOONEST)[attempt % 2], windows[attempt % len(windows)]
        if phase.goal.makespan and attempt % 3 != 1 and attempt < PLAIN_STARTS:
            broken, agent = _longest_first(phase, arrays, rule, rng, window)
        else:
            broken, agent = by_rule(phase, arrays, orders, rule, attempt % 4 in (0, 3), window, rng)
        restricted, lacks_one = restricted and broken > 0, lacks_one and broken > 0 and window > 0
        yield broken, agent
        attempt += 1
        if is_late():
            if lacks_one:
                lacks_one = False
                yield by_rule(phase, arrays, orders, SOONEST, True, 0)
            if attempt > PLAIN_STARTS or not restricted or phase.backward:
                return
            attempt = PLAIN_STARTS


def by_rule(
    phase: Phase,
    arrays: Arrays,
    batches: Array,
    rule: int = SPARING,
    by_family: bool = False,
    window: float = 1,
    rng: np.random.Generator | None = None,
) -> tuple[int, Agent]:
    """Take the batches through their routes in this order, as far as their feeders allow."""
    step_list = batch_by_batch(
        phase.plant, arrays.step_lists.feeders_first(batches, by_family, phase.backward)
    )
    return _assigned(phase, arrays, step_list, rule, window, rng)


def _longest_first(
    phase: Phase, arrays: Arrays, rule: int, rng: np.random.Generator, window: float
) -> tuple[int, Agent]:
    """Start a makespan with the step that has the most work still behind it, so that all end together."""
    lengths = longest(phase.plant)
    latest = arrays.step_lists.latest_starts(np.zeros_like(lengths), lengths)
    noise = rng.integers(2 * phase.goal.mean_duration, size=len(latest))
    return _assigned(
        phase, arrays, arrays.step_lists.in_turn(latest + noise, by_group=True), rule, window, rng
    )


def in_campaigns(phase: Phase, arrays: Arrays) -> Agent | None:
    """Make a start for the least changeover time, in which batches of one setup class run together.

    The campaigns grow for as long as all limits are kept. Return None if even the shortest break one.
    """
    plant, found = phase.plant, None
    limits = np.where(plant.steps["active"], plant.steps["limit"], FAR)[plant.grid].min(axis=0)
    classes, dated = (
        plant.steps["setup_class"][plant.grid.max(axis=0)].tolist(),
        limits[limits < plant.steps["limit"][-1]],
    )
    for share in _CAMPAIGNS if len(dated) else ():
        leaders, turns, reach = dict[int, int](), limits.copy(), share * np.ptp(dated)
        for batch in np.argsort(limits, kind="stable").tolist():
            if limits[batch] - leaders.get(classes[batch], -FAR) > reach:
                leaders[classes[batch]] = limits[batch]
            turns[batch] = leaders[classes[batch]]
        _, agent = by_rule(phase, arrays, _awaited_first(plant, np.lexsort((limits, turns))))
        if (agent.slots["end"] > plant.steps["limit"]).any():
            break
        found = agent
    return found


def better_turns(phase: Phase, arrays: Arrays, first: Agent, rng: np.random.Generator) -> list[Agent]:
    """Let whole families of batches change places, and return the best valid schedules met, best first.

    A family that longest waits tie together may have to jump a weekend in one piece. No small move does that.
    """
    family = np.unique(arrays.step_lists.family, return_inverse=True)[1]
    begins = np.full(len(family), FAR)
    np.minimum.at(begins, arrays.steps.batch, first.slots["end"][:-1])
    turns, found, least = rng.permutation(family.max() + 1), dict[float, Agent](), math.inf
    tries = min(_TRIES_PER_PAIR * len(turns) ** 2, _STEPS_TRIED // len(first.slots))
    for _ in range(tries // _EQUIPMENT_COST if arrays.problem.equipment.rules else tries):
        one, other = rng.integers(len(turns), size=2)
        trial = np.insert(np.delete(turns, one), other, turns[one])
        broken, agent = by_rule(phase, arrays, np.lexsort((begins, np.argsort(trial)[family])), SOONEST, True)
        if not broken:
            found[cost := phase.lateness(agent.slots)] = agent
            turns, least = (trial, cost) if cost <= _WORSE * least else (turns, least)
    return [found[cost] for cost in sorted(found)[:PLAIN_STARTS]]


def _assigned(
    phase: Phase, arrays: Arrays, step_list: Array, rule: int, window: float, rng: np.random.Generator | None
) -> tuple[int, Agent]:
    plant, slots = phase.plant, phase.forward(arrays.blank).copy()
    reach = min(_REACH, _REACH_TIMES_STEPS // len(step_list)) if phase.rules else _REACH
    reach = max(reach, _LEAST_REACH_PER_UNIT * len(plant.units))
    if arrays.problem.has_loads:
        loads = np.where(
            arrays.is_free, packed(plant, step_list, window, rng), len(slots) + loads_in(arrays.fixed_starts)
        )
        plant = with_loads(plant, loads)
    broken = place(arrays, plant, step_list, rule, reach, blank_board(plant), slots, phase.backward)
    return broken, Agent.of(slots)


def _awaited_first(plant: Plant, batches: Array) -> Array:
    """Bring the batches that are tied to a fixed step to the front, since they cannot wait for their turn."""
    steps = plant.steps
    is_tied = steps["pinned"][steps["after"]] | steps["pinned"][steps["behind"]] | (steps["last_start"] < FAR)
    if plant.lags["empties"].any():  # a batch that is in its tank already
        is_tied[plant.lags["step"][len(plant.lags) // 2 :][_from_pins(plant)]] = True
    awaited = steps["batch"][steps["active"] & ~steps["pinned"] & is_tied]
    return batches[np.argsort(~np.isin(batches, awaited), kind="stable")]


def _from_pins(plant: Plant) -> Array:
    """Say for each lag to a later step whether a pinned step waits in its tank for that one."""
    steps = plant.steps
    return (
        np.repeat(steps["pinned"], steps["end_out"] - steps["first_out"])
        & plant.lags["empties"][len(plant.lags) // 2 :]
    )


def _allowed_path(plant: Plant, orders: Array) -> Array:
    """Sort the orders so that each may follow the one before on every unit, as far as greed can see to it.

    Of the setup classes that may come next it takes the one with the fewest other ways in, then the most
    urgent.
    """
    class_of = plant.steps["setup_class"][plant.grid.max(axis=0)[orders]].astype(np.int64)
    allowed = (plant.changeover != FORBIDDEN).all(axis=0)
    left = np.bincount(class_of, minlength=len(allowed))
    ways_in, candidates = allowed[left > 0].sum(axis=0), np.ones(len(allowed), bool)
    path, waiting = [], np.ones(len(orders), bool)
    while waiting.any():
        rank = np.where(waiting, ways_in[class_of] + len(orders) * ~candidates[class_of], FAR)
        chosen = int(rank.argmin())
        setup_class = class_of[chosen]
        batch = (
            np.flatnonzero(waiting & (class_of == setup_class))
            if allowed[setup_class, setup_class]
            else np.array([chosen])
        )
        path += orders[batch].tolist()
        waiting[batch], candidates = False, allowed[setup_class]
        left[setup_class] -= len(batch)
        ways_in -= allowed[setup_class] * (left[setup_class] == 0)
    return np.array(path)
