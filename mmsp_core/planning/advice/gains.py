"""What a lever gains, and whether that is more than luck."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from statistics import fmean, stdev
from typing import NamedTuple, get_args

from mmsp_core.model.measures.figures import OBJECTIVES
from mmsp_core.model.measures.room import LACK_OF_ROOM, lack_of_room
from mmsp_core.model.measures.slack import safe_ends
from mmsp_core.model.result import Result
from mmsp_core.planning.advice.levers.lever import Kind, Lever

_LEAST_NOISE = 0.005  # of the unchanged plant's figure: searches from one plan may agree by chance
_DEVIATIONS = 1.5


class Measure(NamedTuple):
    label: str
    of: Callable[[Result], float]

    def best(self, plans: Sequence[Result]) -> Result:
        """Lateness comes first where the goal says so."""

        def rank(plan: Result) -> tuple[float, float, float]:
            assert plan.score is not None
            return plan.score.lateness, self.of(plan), plan.score.value

        return min(plans, key=rank)


def measure_for(plan: Result) -> Measure:
    """What the plan's goal would cut next."""
    problem, objective = plan.problem, plan.options.objective
    if plan.figures and plan.figures.tardiness and objective != "makespan":
        objective = "tardiness"
    if objective != "safe":
        goal = OBJECTIVES[objective]
        return Measure(goal.label, lambda result: getattr(result.figures, goal.figure))
    safe = safe_ends(problem)

    def lacking(result: Result) -> float:
        return lack_of_room(result.problem, result.schedule, safe) if result.schedule else 0.0

    return Measure(LACK_OF_ROOM, lacking)


@dataclass
class Trial:
    lever: Lever
    plans: list[Result] = field(default_factory=list)
    needless: list[Result] = field(default_factory=list)  # those that the unchanged plant can run


def noise_in(measure: Measure, unchanged: Sequence[Result], trials: Sequence[Trial]) -> float:
    """Searches that cannot better a plan all agree. So those with a lever tell more about luck."""
    values = list(map(measure.of, unchanged))
    others = (list(map(measure.of, trial.plans)) for trial in trials)
    deviations = [stdev(own) for own in others if len(own) > 1 and min(own) < min(values)]
    return max(max(values) - min(values), _LEAST_NOISE * min(values), _DEVIATIONS * fmean(deviations or [0]))


def ranked(
    measure: Measure, value: float, noise: float, trials: Sequence[Trial]
) -> list[tuple[float, Trial]]:
    """Each with the gain of its best plan, if its mean is beyond the noise. Of equals, the cheaper leads."""

    def gain(trial: Trial) -> float:
        best = measure.best(trial.plans)
        is_clear = value - fmean(map(measure.of, trial.plans)) > noise
        is_needed = not any(plan is best for plan in trial.needless)
        return max(0.0, round(value - measure.of(best), 7)) if is_clear and is_needed else 0.0

    gains = ((gain(trial), trial) for trial in trials)
    return sorted(gains, key=lambda pair: (-pair[0], get_args(Kind).index(pair[1].lever.kind)))
