"""The last touches to a plan, without a search: no batch waits, blocks a unit or runs alone for nothing.

No order fares worse for them, and steps that are where the old plan had them stay.
"""

from collections.abc import Iterator

import numpy as np

from mmsp_core.engine.equipment import FULL
from mmsp_core.engine.plant import FAR, Array, Plant, differs, has_equipment, mirror_slots, time_order
from mmsp_core.engine.rules import SOONEST, assign, blank_board
from mmsp_core.solvers.plus.goals.incumbent import Incumbent
from mmsp_core.solvers.plus.goals.phases import FROM_DUE_DATES
from mmsp_core.solvers.timing.repair import mended, with_old_plan
from mmsp_core.solvers.translation.arrays import Arrays

_TRIES = 10  # for each order without a due date, at ever later times
_NEAR_LOADS = 6  # a load looks for one with room among so many before it
_STEPS_TIMED = 400_000  # in all tries of one kind together; after that the other orders stay where they are


def tidy(best: Incumbent) -> None:
    if best.slots is None:
        return
    _join_loads(best)
    _advance_undated(best)
    _postpone_first_steps(best)
    _postpone_blockers(best)
    is_closed = best.targets.objective in FROM_DUE_DATES
    for tidied in (_unblocked,) if is_closed else (_closed_up, _unblocked):
        slots = tidied(best, best.slots)
        if best.judged(slots)[0] <= best.judged(best.slots)[0]:
            best.take(slots)


def _join_loads(best: Incumbent) -> None:
    """Join two loads that fit into one. Most goals do not count loads, but each heats an oven."""
    plant = best.targets.arrays.plant
    assert best.slots is not None
    tries = _STEPS_TIMED // len(plant.steps)
    for step in time_order(best.slots) if best.targets.arrays.problem.has_loads else ():
        for draft in _in_earlier_loads(plant, best.slots, step):
            if (tries := tries - 1) < 0:
                return
            joined, excess = best.timer.settled(plant, draft)
            is_kept = (best.is_unmoved(joined) >= best.is_unmoved(best.slots)).all()
            if not excess and is_kept and _is_no_worse(best, joined):
                best.take(joined)
                break


def _in_earlier_loads(plant: Plant, slots: Array, step: int) -> Iterator[Array]:
    """Yield drafts in which the load that this step leads joins an earlier one, the latest first."""
    steps = plant.steps
    is_free = (steps["load"] >= 0) & steps["active"] & ~steps["pinned"] & (slots["unit"] >= 0)

    def load_of(member: int) -> Array:
        is_with = (slots["unit"] == slots["unit"][member]) & (slots["start"] == slots["start"][member])
        return np.flatnonzero(is_with)

    if not is_free[step] or (guests := load_of(step))[0] != step or not is_free[guests].all():
        return
    awaited = np.concatenate([plant.lags["step"][own["first_in"] : own["end_in"]] for own in steps[guests]])
    is_between = (slots["start"] > slots["start"][awaited].max(initial=-FAR)) & (
        slots["start"] <= slots["start"][step]
    )
    near = np.flatnonzero(is_free & is_between & (steps["first_unit"] < steps["end_unit"][step]))
    near = near[steps["end_unit"][near] > steps["first_unit"][step]]
    hosts = {(slots["start"][host], slots["unit"][host]): host for host in np.setdiff1d(near, guests)}
    for (_, unit), host in sorted(hosts.items(), reverse=True)[:_NEAR_LOADS]:
        all_of = np.concatenate((load_of(host), guests))
        if ((steps["first_unit"][all_of] <= unit) & (unit < steps["end_unit"][all_of])).all():
            options = steps["offset"][all_of] + unit
            classes, fills = plant.equipment["load_class"][options], plant.equipment["fill"][options]
            is_alike = classes.min() == classes.max() >= 0 and plant.options["duration"][options].all()
            if is_alike and fills.sum() <= FULL:
                draft = slots.copy()
                draft[guests] = slots[host]
                yield draft


def _postpone_first_steps(best: Incumbent) -> None:
    """Move first steps that are more than a day too early to the last idle window before they are needed.

    Closing up cannot do that, since it keeps each unit's sequence. On a unit with changeovers the sequence is
    worth keeping, so steps there stay.
    """
    assert best.slots is not None
    targets, plant, slots = best.targets, best.targets.arrays.plant, best.slots
    steps, lead = plant.steps, targets.day * (targets.objective == "safe")
    needed = slots["start"][steps["after"]] - lead
    has_changeovers = np.array([table.any() for table in plant.changeover])[plant.units["table"]]
    is_loose = ~has_changeovers[slots["unit"]]
    is_loose &= steps["active"] & ~steps["pinned"] & ~steps["stays"] & ~best.is_unmoved(slots)
    is_loose &= (steps["first_in"] == steps["end_in"]) & (steps["after"] >= 0)
    is_loose &= (needed - slots["end"] > targets.day) & ~(
        targets.on_bottleneck & (targets.objective == "safe")
    )
    if not is_loose.any() or has_equipment(plant):
        return
    mirrored = mirror_slots(slots)
    backward = with_old_plan(targets.arrays.backward(), mirrored)
    backward.steps["release"] = np.where(is_loose, np.maximum(-needed, -steps["limit"]), mirrored["start"])
    step_list = np.argsort((backward.steps["release"] + 2 * targets.day * is_loose)[:-1], kind="stable")
    broken, _ = assign(backward, step_list, SOONEST, FAR, blank_board(plant), mirrored)
    if not broken and _is_no_worse(best, mirror_slots(mirrored)):
        best.take(mirror_slots(mirrored))


def _postpone_blockers(best: Incumbent) -> None:
    """Make a batch later that would block its unit for more than a day, if no order suffers."""
    assert best.slots is not None
    plant = best.targets.arrays.plant
    ahead = plant.steps["ahead"]
    is_free = plant.steps["stays"] & plant.steps["active"] & ~plant.steps["pinned"]
    is_parked = best.slots["start"][ahead] - best.slots["end"] > best.targets.day
    for step in np.flatnonzero(is_free & is_parked)[: _STEPS_TIMED // len(ahead) // _TRIES]:
        slots, steps = best.slots, plant.steps.copy()
        steps["release"][steps["active"]] = slots["start"][steps["active"]]
        steps["release"][step] = slots["start"][ahead[step]] - best.targets.day
        later, excess = best.timer.timed(plant._replace(steps=steps), slots)
        is_kept = (best.is_unmoved(later) >= best.is_unmoved(slots)).all()
        if not excess and is_kept and _is_no_worse(best, later):
            best.take(later)


def _closed_up(best: Incumbent, slots: Array) -> Array:
    """Close the waits within each order, by moving its earlier steps later.

    Under `safe` the bottleneck gives up no time, and an order that is short of room stays a day ahead.
    """
    targets, latest = best.targets, np.where(best.is_unmoved(slots), slots["end"], FAR)
    if targets.objective == "safe":
        latest = np.where(targets.on_bottleneck, slots["end"], latest)
        urgent = _steps_for(targets.arrays, targets.arrays.ends(slots) > targets.safe)
        urgent &= ~targets.arrays.plant.steps["stays"]
        latest = np.where(urgent, best.closed_up(slots, latest)["end"] - targets.day, latest)
    return best.closed_up(slots, latest)


def _unblocked(best: Incumbent, slots: Array) -> Array:
    """Let each batch without storage leave its unit as soon as the next can take it. Nothing else moves."""
    plant = best.targets.arrays.plant
    steps = plant.steps.copy()
    is_called = steps["stays"][steps["behind"]] & ~best.is_unmoved(slots)
    is_called[best.targets.arrays.order_batches["last"][best.is_final]] = False
    if not is_called.any():
        return slots
    is_held = steps["active"] & ~is_called
    steps["release"][is_held] = slots["start"][is_held]
    return best.timer.if_valid(plant._replace(steps=steps), slots)


def _steps_for(arrays: Arrays, chosen: Array) -> Array:
    """Say for each step whether it belongs to one of the `chosen` order batches."""
    batch = arrays.steps.batch
    return np.append(np.isin(batch, batch[arrays.order_batches["last"][chosen]]), False)


def _advance_undated(best: Incumbent) -> None:
    """Move each order without a due date to the first free time where it costs no more."""
    arrays, targets = best.targets.arrays, best.targets
    if (targets.due == FAR).all():
        return
    is_open = arrays.is_free
    tries = _STEPS_TIMED // len(is_open)
    for order in np.unique(arrays.order_batches["order"][(targets.due == FAR) & best.is_final]).tolist():
        assert best.slots is not None
        own, floor = is_open & _steps_for(arrays, arrays.order_batches["order"] == order), -FAR
        for attempt in range(
            min(tries, _TRIES) if own.any() and not best.is_unmoved(best.slots)[own].all() else 0
        ):
            tries -= 1
            found = _earliest(best, own, floor)
            if found is None or found["end"][own].max() >= best.slots["end"][own].max():
                break
            if _is_no_worse(best, found):
                best.take(found)
                break
            floor = int(found["start"][own].min()) + arrays.mean_duration * 2**attempt // 2


def _earliest(best: Incumbent, own: Array, floor: int) -> Array | None:
    """Place the `own` steps as early as they fit from `floor` on. Return None if others must move."""
    assert best.slots is not None
    others = best.slots.copy()
    others["unit"][own] = -1
    slots, broken = mended(best.targets.arrays, others, np.where(own, floor, -FAR))
    if broken or differs(slots, best.slots)[~own].any():
        return None
    return best.closed_up(slots, np.where(own, FAR, slots["end"]))


def _is_no_worse(best: Incumbent, slots: Array) -> bool:
    """Say whether the slots are at least as good as the best.

    Ties do not count for goals that count back from the due dates, where any early work costs changeovers.
    """
    assert best.slots is not None
    merit = best.judged(slots)[1]
    if best.targets.objective in FROM_DUE_DATES:
        return merit <= best.merit
    return (merit, best.ties(slots)) <= (best.merit, best.ties(best.slots))
