"""A short search among equally good schedules, for the one that a planner would choose.

Changeovers count most, as they cost work. Under a makespan, due dates come before them.
"""

from mmsp_core.engine.plant import FAR
from mmsp_core.solvers.plus.goals import phases
from mmsp_core.solvers.plus.search import Search

_HEAT = 0.5


def has_ties(search: Search) -> bool:
    """Say whether a search among equals could gain anything."""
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
