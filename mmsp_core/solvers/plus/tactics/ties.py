"""A short search among equally good schedules, for the one that a planner would choose.

Changeovers count most, as they cost work. Under a makespan, due dates come before them.
"""

from mmsp_core.engine.plant import FAR
from mmsp_core.solvers.plus.goals import phases
from mmsp_core.solvers.plus.search import Search

_HEAT = 0.5


def has_ties(search: Search) -> bool:
    """Say whether a search among equals could gain anything."""
    targets, plant = search.best.targets, search.arrays.plant
    if targets.objective == "makespan" and (targets.due < FAR).any():
        return True
    has_changeovers = plant.changeover.max() > 0 or plant.options["first_changeover"].any()
    return bool(has_changeovers) and targets.objective not in ("changeover", "safe")


def break_ties(search: Search, until: float) -> None:
    best, targets = search.best, search.best.targets
    if best.slots is None or not has_ties(search):
        return

    def tie(at: int) -> float:
        assert best.slots is not None
        return best.ties(best.slots)[at]

    for at, moments in enumerate((targets.due, targets.latest) if targets.objective == "makespan" else ()):
        if tie(at) and (at == 0 or targets.has_margins):
            phase = phases.punctual_within(targets, best.slots, moments)
            end = (search.progress + until) / 2
            search.anneal(phase, search.from_best(phase), end, lambda at=at: not tie(at), _HEAT)  # type: ignore[misc]
    if search.arrays.changeovers(best.slots):
        phase = phases.fewest_changeovers(targets, best.slots)
        search.anneal(
            phase,
            search.from_best(phase),
            until,
            lambda: not tie(-1 if targets.objective == "makespan" else 0),
            _HEAT,
        )
