"""Among equally good schedules, the one that a planner would choose.

Changeovers come first, as they cost work. Then orders without a due date go early, and waits are closed up.
"""

import numpy as np

from mmsp_core.engine.plant import FAR, Array
from mmsp_core.solvers.arrays import Arrays
from mmsp_core.solvers.plus import phases
from mmsp_core.solvers.plus.incumbent import Incumbent
from mmsp_core.solvers.plus.search import Search
from mmsp_core.solvers.repair import mended

_HEAT = 0.5
_TRIES = 10  # for each order without a due date, ever later
_STEPS_TIMED = 400_000  # in all those tries together; then the other orders stay where they are


def has_ties(search: Search) -> bool:
    """Whether a search among equals could gain anything."""
    aims, plant = search.best.aims, search.arrays.plant
    if aims.objective == "makespan" and (aims.due < FAR).any():
        return True
    has_changeovers = plant.changeover.max() > 0 or plant.options["first_changeover"].any()
    return bool(has_changeovers) and aims.objective not in ("changeover", "safe")


def break_ties(search: Search, until: float) -> None:
    best, aims = search.best, search.best.aims
    if best.slots is None or not has_ties(search):
        return

    def tie(at: int) -> float:
        assert best.slots is not None
        return best.ties(best.slots)[at]

    for at, moments in enumerate((aims.due, aims.latest) if aims.objective == "makespan" else ()):
        if tie(at) and (at == 0 or aims.has_margins):
            phase = phases.punctual_within(aims, best.slots, moments)
            end = (search.progress + until) / 2
            search.anneal(phase, search.from_best(phase), end, lambda at=at: not tie(at), _HEAT)  # type: ignore[misc]
    if best.changeovers(best.slots):
        phase = phases.thrifty(aims, best.slots)
        search.anneal(
            phase,
            search.from_best(phase),
            until,
            lambda: not tie(-1 if aims.objective == "makespan" else 0),
            _HEAT,
        )


def tidy(best: Incumbent) -> None:
    """Without a search. Steps that are where the old plan had them stay."""
    if best.slots is None:
        return
    _pull_undated(best)
    aims, slots = best.aims, best.slots
    if aims.objective in phases.FROM_DUE_DATES:
        return
    latest = np.where(best.at_home(slots), slots["end"], FAR)
    if aims.objective == "safe":  # an order that is short of room, or a bottleneck, gives up no time
        urgent = _steps_for(aims.arrays, aims.arrays.ends(slots) > aims.safe)
        latest = np.where(urgent | aims.on_bottleneck, slots["end"], latest)
    closed = best.closed_up(slots, latest)
    if best.judged(closed)[0] <= best.judged(slots)[0]:
        best.take(closed)


def _steps_for(arrays: Arrays, chosen: Array) -> Array:
    """By step, whether its batch has one of the chosen shares."""
    batch = arrays.steps.batch
    return np.append(np.isin(batch, batch[arrays.shares["last"][chosen]]), False)


def _pull_undated(best: Incumbent) -> None:
    """Each takes the first free time in which it costs no more. Nothing else moves."""
    arrays, aims = best.aims.arrays, best.aims
    if (aims.due == FAR).all():
        return
    is_open = arrays.plant.steps["active"] & ~arrays.plant.steps["pinned"]
    tries = _STEPS_TIMED // len(is_open)
    for order in np.unique(arrays.shares["order"][(aims.due == FAR) & best.is_final]).tolist():
        assert best.slots is not None
        own, floor = is_open & _steps_for(arrays, arrays.shares["order"] == order), -FAR
        for attempt in range(
            min(tries, _TRIES) if own.any() and not best.at_home(best.slots)[own].all() else 0
        ):
            tries -= 1
            found = _earliest(best, own, floor)
            if found is None or found["end"][own].max() >= best.slots["end"][own].max():
                break
            if _is_no_worse(best, found):
                best.take(found)
                break
            floor = int(found["start"][own].min()) + arrays.stride * 2**attempt // 2


def _earliest(best: Incumbent, own: Array, floor: int) -> Array | None:
    assert best.slots is not None
    others = best.slots.copy()
    others["unit"][own] = -1
    slots, broken = mended(best.aims.arrays, others, np.where(own, floor, -FAR))
    if broken or (slots != best.slots)[~own].any():
        return None
    return best.closed_up(slots, np.where(own, FAR, slots["end"]))


def _is_no_worse(best: Incumbent, slots: Array) -> bool:
    """Counted back from the due dates, any early work costs changeovers, so there they have no say."""
    assert best.slots is not None
    merit = best.judged(slots)[1]
    if best.aims.objective in phases.FROM_DUE_DATES:
        return merit <= best.merit
    return (merit, best.ties(slots)) <= (best.merit, best.ties(best.slots))
