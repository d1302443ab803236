"""An update that moves only what it must, unless moving more cuts lateness or gains clearly in the objective.

It makes two plans. In the held plan, every step that can stay where it was does so. The plan of a free search
has to beat that one.
"""

from dataclasses import replace

import numpy as np

from mmsp_core.engine.plant import Array
from mmsp_core.model.problem import Problem
from mmsp_core.model.result import Options
from mmsp_core.model.schedule import Schedule
from mmsp_core.model.verifier.verify import verify
from mmsp_core.solvers.limit import Limit
from mmsp_core.solvers.plus.goals.incumbent import Incumbent
from mmsp_core.solvers.plus.goals.targets import Targets
from mmsp_core.solvers.plus.search import Search
from mmsp_core.solvers.plus.strategy import Strategy, return_to_old_plan
from mmsp_core.solvers.timing.repair import mended
from mmsp_core.solvers.translation.arrays import Arrays

LEAST_GAIN = 0.02  # the fraction of the objective's own figure that is worth upsetting the floor for
# The shares at which three searches end: for the held plan, the free one, and the return towards the old
# plan.
_HELD, _FREE, _NEAREST = 0.12, 0.8, 0.9


def replan(search: Search, old: Array, patience: float) -> None:
    """Leave the updated plan in `search.best`.

    If the free plan is less late, a new held plan is made from it, which keeps that lateness and moves as
    little as it can.
    """
    best, targets = search.best, search.best.targets
    given, broken = mended(search.arrays, old)
    held = None if broken else _around_the_unmoved(search, given, _HELD)

    def kept(slots: Array) -> Array:
        return slots if held is None or _pays(best, slots, held) else held

    if held is not None:
        best.keep(held)
    search.kept = kept
    Strategy(search.part(1.0 if targets.objective == "safe" else _FREE), old, patience / _FREE).follow()
    if best.slots is None:
        return
    if targets.objective not in ("safe", "makespan") and (
        held is None or _is_less_late(best, best.slots, held)
    ):
        near = Incumbent(Targets(search.arrays, "tardiness", targets.tolerance), old)
        near.keep(best.slots)
        return_to_old_plan(search.part(_NEAREST, near), old, 1.0, targets.objective)
        assert near.slots is not None
        held = _around_the_unmoved(search, near.slots, 1.0)
    if (slots := kept(best.slots)) is not best.slots:
        best.take(slots)


def unless_it_pays(problem: Problem, options: Options, old: Schedule, new: Schedule) -> Schedule:
    """For a method that cannot start from a plan: return its `new` one if that pays, else the old mended."""
    arrays = Arrays(problem)
    given, broken = mended(arrays, arrays.slots(old))
    judge = Incumbent(Targets(arrays, options.objective))
    return new if broken or _pays(judge, arrays.slots(new), given) else arrays.schedule(given)


def _pays(judge: Incumbent, moved: Array, held: Array) -> bool:
    """Say whether the schedule that moves more is enough better than the held one."""
    new, old = (judge.judged(slots)[1] for slots in (moved, held))
    if judge.targets.objective == "makespan" and new.value <= old.value:
        return judge.ties(moved)[:2] < judge.ties(held)[:2] or new.value < (1 - LEAST_GAIN) * old.value
    return new[:2] < old[:2] or (new[:2] == old[:2] and new.value < old.value * (1 - LEAST_GAIN))


def _is_less_late(judge: Incumbent, one: Array, other: Array) -> bool:
    return judge.judged(one)[1][:2] < judge.judged(other)[1][:2]


def _around_the_unmoved(search: Search, slots: Array, until: float) -> Array:
    """Improve a valid schedule by moving only the steps that are new or have had to move anyway."""
    arrays, targets = search.arrays, search.best.targets
    is_open = arrays.is_free
    staying = is_open & search.best.is_unmoved(slots)
    if not (is_open & ~staying).any() or search.monitor.done:
        return slots
    part = slots.copy()
    part["unit"][~staying] = -1
    problem = arrays.problem
    rows = {step.key: problem.fixing(step, step.start) for step in arrays.schedule(part).steps}
    around = Arrays(replace(problem, fixed=tuple({**problem.fixed_step, **rows}.values())))
    best = Incumbent(Targets(around, targets.objective))
    best.keep(slots)
    Strategy(search.part(until, best, Limit(around.problem, targets.objective))).follow()
    assert best.slots is not None
    # The other steps were treated as fixed, which lets them be prepared before now. That may not be valid.
    is_valid = np.array_equal(best.slots, slots) or not verify(problem, arrays.schedule(best.slots))
    return best.slots if is_valid else slots
