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

_LEAST_NOISE = 0.005  # as a share of the unchanged plant's figure, since its searches may agree by chance
_DEVIATIONS = 1.5  # a gain must exceed so many standard deviations of the levers' searches


class Measure(NamedTuple):
    """The figure in which gains are counted: its name, and how to read it off a plan."""

    label: str
    of: Callable[[Result], float]

    def best(self, plans: Sequence[Result]) -> Result:
        """The plan with the lowest figure. Less lateness comes first where the goal says so."""

        def rank(plan: Result) -> tuple[float, float, float]:
            assert plan.score is not None
            return plan.score.lateness, self.of(plan), plan.score.value

        return min(plans, key=rank)


def measure_for(plan: Result) -> Measure:
    """Weighted lateness while orders are late, unless the goal is the last end.

    Else the goal's own figure.
    """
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
    """A lever, and the plans that the searches with it have found."""

    lever: Lever
    plans: list[Result] = field(default_factory=list)
    needless: list[Result] = field(default_factory=list)  # those of them that are valid without the lever


def noise_in(measure: Measure, unchanged: Sequence[Result], trials: Sequence[Trial]) -> float:
    """How much of a gain could be luck, judged by how far repeated searches differ.

    Searches that cannot better the plan all return it, and so agree. That is why the scatter of the levers
    that did better counts too.
    """
    values = list(map(measure.of, unchanged))
    others = (list(map(measure.of, trial.plans)) for trial in trials)
    deviations = [stdev(own) for own in others if len(own) > 1 and min(own) < min(values)]
    return max(max(values) - min(values), _LEAST_NOISE * min(values), _DEVIATIONS * fmean(deviations or [0]))


def ranked(
    measure: Measure, value: float, noise: float, trials: Sequence[Trial]
) -> list[tuple[float, Trial]]:
    """The trials as (gain, trial), best first. Of equal gains, the cheaper kind of lever comes first.

    A gain is by how much the trial's best plan is below `value`, the unchanged plant's figure. It is 0 if
    that plan does not need the lever, or if the trial's plans gain no more than the noise on average.
    """

    def gain(trial: Trial) -> float:
        best = measure.best(trial.plans)
        is_clear = value - fmean(map(measure.of, trial.plans)) > noise
        is_needed = not any(plan is best for plan in trial.needless)
        return max(0.0, round(value - measure.of(best), 7)) if is_clear and is_needed else 0.0

    gains = ((gain(trial), trial) for trial in trials)
    return sorted(gains, key=lambda pair: (-pair[0], get_args(Kind).index(pair[1].lever.kind)))
