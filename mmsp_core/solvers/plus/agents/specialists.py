"""Which phases suit a specialist: a search that knows few rules, and beats the general one where those
suffice.

Each function returns the phase with its specialist, or None. It lists the rules that the specialist can
handle, and any other rule keeps it out, so a new rule never touches a specialist. Where the other rules
barely bind, one may still plan without them: see `Phase.relaxed`.
"""

from dataclasses import replace

import numpy as np

from mmsp_core.engine.dispatch.keys import has_alike_units
from mmsp_core.engine.plant import FAR, FORBIDDEN, Plant, is_flow_shop
from mmsp_core.engine.tails.state import MOST_ITEMS
from mmsp_core.solvers.plus.goals.phases import Phase

_WAITS = {"waits between steps", "steps without storage"}


def has_choice(plant: Plant) -> bool:
    """Say whether it matters which unit of a stage a step takes."""
    return len(plant.units) > len(plant.levels) and not has_alike_units(plant)


def _has_limits(plant: Plant) -> bool:
    return bool((plant.steps["limit"][plant.steps["active"]] < FAR).any())


def dispatching(phase: Phase) -> Phase | None:
    """Search one sequence of the batches, which decides much of a flow shop's lateness or makespan."""
    plant = phase.plant
    if not is_flow_shop(plant) or plant.grid.shape[1] < 3 or _has_limits(plant):
        return None
    if phase.rules:
        return (
            replace(phase, neighbourhood="permutation")
            if phase.rules <= _WAITS and _is_permutation_shop(phase)
            else None
        )
    return None if plant.units["has_setups"].any() else replace(phase, neighbourhood="dispatch")


def _is_permutation_shop(phase: Phase) -> bool:
    """Say whether the phase is the makespan of a permutation flow shop, which one sequence decides alone."""
    plant, steps = phase.plant, phase.plant.steps[:-1]
    is_bare = len(steps) == len(plant.units) * plant.grid.shape[1] == len(plant.options)
    is_free = steps["active"].all() and np.ptp(steps["release"]) == 0
    is_allowed = (plant.changeover != FORBIDDEN).all() and (plant.options["opening"] < FAR).all()
    return bool(phase.goal.makespan and is_bare and is_free and is_allowed)


def tabu(phase: Phase) -> Phase | None:
    """Use tabu search for the makespan where routes differ, which a critical path decides."""
    fits = phase.goal.makespan and not is_flow_shop(phase.plant) and not _has_limits(phase.plant)
    return replace(phase, neighbourhood="tabu") if fits and not phase.rules else None


def tails(phase: Phase) -> Phase | None:
    """Use heads and tails for a long flow shop with unlike units, if only the orders' ends are priced."""
    plant, goal = phase.plant, phase.goal
    has_other_costs = goal.makespan or goal.moved or goal.changeover or plant.steps["slope"].any()
    if phase.rules or has_other_costs or not phase.is_long or not is_flow_shop(plant):
        return None
    fits = has_choice(plant) and np.diff(plant.first_unit).max() <= MOST_ITEMS
    return replace(phase, neighbourhood="tails") if fits else None
