"""What a run is asked to do, and what it gives back."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

from mmsp_core.model.materials.made import as_made
from mmsp_core.model.materials.shortages import Unplanned, unplanned
from mmsp_core.model.measures.figures import OBJECTIVES, Figures, Score, figures
from mmsp_core.model.notices import InputError, Notice
from mmsp_core.model.problem import Problem
from mmsp_core.model.rules.expiry import marks
from mmsp_core.model.schedule import Key, Schedule
from mmsp_core.model.verifier.verify import verify
from mmsp_core.model.verifier.violation import Violation

METHODS = ("caga-plus", "caga", "ga", "milp", "cpsat")
RULES = ("new", "old")
DEFAULT_SECONDS = 10.0
ENDED_BY_RULE = "The stop rule ended this run early"  # how the tip of such a run begins
SEARCH_SETTLED = "No need to search longer"  # how the verdict begins if the search had stopped gaining
_TELLING_GAP = 0.25  # a bound further below the plan says more about the bound than about the plan
_SETTLED = 0.01  # a gain in the second half of a search

Status = Literal["optimal", "feasible", "impossible", "not-found"]
Hold = Literal["start", "ties", "steady", "all"]
"""How firmly a search holds to an earlier plan: to start from, in ties, unless a move pays, or wholly."""


@dataclass(frozen=True, kw_only=True)
class Options:
    """The settings of a run. With neither a time limit nor a generation count it gets ten seconds."""

    objective: str = "flow-time"
    method: str = "caga-plus"
    rule: str = "new"  # of caga and ga; the other methods ignore it
    time_limit: float | None = None
    generations: int | None = None
    seed: int = 0
    workers: int | None = None  # None: every core
    chain_size: int | None = None  # None: chosen from the book's size
    k1: float = 1.0  # k1, k2: crossover probability of agents above and below the mean
    k2: float = 1.0
    k3: float = 0.5  # k3, k4: the same for self-learning
    k4: float = 0.5
    stop_change: float = 0.01  # caga and ga stop when the mean has changed by less than this...
    stop_generations: int = 20  # ...so many generations in a row; 0 switches the rule off

    def __post_init__(self) -> None:
        errors = []
        for name, choices in (("objective", tuple(OBJECTIVES)), ("method", METHODS), ("rule", RULES)):
            if getattr(self, name) not in choices:
                errors.append(
                    f"There is no {name} {getattr(self, name)!r}. Choose from: {', '.join(choices)}."
                )
        if self.time_limit is not None and not 0 < self.time_limit < math.inf:
            errors.append("The time limit must be a number of seconds above 0.")
        for name, least, most in (
            ("generations", 0, 10**9),
            ("seed", 0, 2**63 - 1),
            ("workers", 1, 256),
            ("chain_size", 2, 10_000),
            ("stop_generations", 0, 10**9),
        ):
            value = getattr(self, name)
            if value is None:
                continue
            if least <= value <= most and value == int(value):
                object.__setattr__(self, name, int(value))  # the methods cannot count with 3.0
            else:
                errors.append(
                    f"{name.replace('_', ' ').capitalize()} must be a whole number, {least} to {most:,}."
                )
        errors += [f"{k} must be 0 to 1." for k in ("k1", "k2", "k3", "k4") if not 0 <= getattr(self, k) <= 1]
        if not self.stop_change >= 0:
            errors.append("The change in the stop rule must be 0 or more.")
        if errors:
            raise InputError(Notice("error", error) for error in errors)

    @property
    def budget(self) -> float:
        """Seconds that the search may take; infinite where only a generation count is set."""
        if self.time_limit is not None:
            return self.time_limit
        return DEFAULT_SECONDS if self.generations is None or self.method in ("milp", "cpsat") else math.inf


class Point(NamedTuple):
    """One moment of a search. Scores are None while no valid schedule is known."""

    seconds: float
    generation: int
    evaluations: int
    best: Score | None
    mean: Score | None


@dataclass(frozen=True, kw_only=True)
class Result:
    """A plan: a schedule with its input and settings.

    `solve` gives only valid schedules. One that the planner made may break rules: see `violations`.
    Where the plan chooses its batches, `problem` is the book with those batches and its proposed orders.
    """

    problem: Problem
    options: Options
    status: Status
    schedule: Schedule | None  # None where the status is "impossible" or "not-found"
    bound: Score | None = None  # no schedule is less late, and none that is least late has a smaller value
    evaluations: int = 0
    generations: int = 0
    seconds: float = 0.0  # the search alone
    history: tuple[Point, ...] = ()
    stopped: bool = False  # by the planner
    reason: str = ""  # why there is no schedule
    tip: str = ""  # what a small change of the settings would gain, or that the stop rule ended the run
    origin: Literal["optimised", "edited", "uploaded"] = "optimised"
    experiment: str = ""  # why it is no plan to work to, such as "A what-if"

    def __post_init__(self) -> None:
        if self.schedule is not None:
            problem, schedule = as_made(self.problem, self.schedule)
            object.__setattr__(self, "problem", problem)
            object.__setattr__(self, "schedule", schedule)

    @cached_property
    def unplanned(self) -> list[Unplanned]:
        """The orders that are left out for want of material or of a place, each with its reason."""
        return unplanned(self.problem) if self.schedule else []

    @cached_property
    def marks(self) -> dict[Key, str]:
        """By step that uses material late, as the planner has accepted in an update: a sentence on that."""
        return marks(self.problem, self.schedule) if self.schedule else {}

    @cached_property
    def violations(self) -> list[Violation]:
        return verify(self.problem, self.schedule) if self.schedule else []

    @cached_property
    def figures(self) -> Figures | None:
        return figures(self.problem, self.schedule) if self.schedule else None

    def with_bound(self, bound: Score) -> "Result":
        """The same plan, optimal if it reaches the bound. It is not verified or measured a second time."""
        optimal = self.score is not None and self.score <= bound
        result = replace(self, bound=bound, status="optimal" if optimal else self.status)
        vars(result).update(violations=self.violations, figures=self.figures)
        return result

    @property
    def score(self) -> Score | None:
        return self.figures.score(self.options.objective) if self.figures else None

    @property
    def follow_up_options(self) -> Options:
        """For a search that starts from this plan: its goal and seed, and the default method."""
        return Options(objective=self.options.objective, seed=self.options.seed)

    @property
    def lower_bound(self) -> float | None:
        """A figure that no schedule can beat, for the objective's own figure."""
        return self.bound.value if self.bound else None

    @property
    def verdict(self) -> str:
        """One sentence on how good the schedule is known to be or, failing that, whether to search longer."""
        if self.score is None:
            lead = "No valid schedule exists." if self.status == "impossible" else "None found in time."
            return f"{lead} {self.reason}".strip()
        if self.violations:
            return "Not valid: this schedule breaks rules."
        if self.status == "optimal":
            return "Optimal: no better schedule exists."
        if self.bound is None:
            return "The plan keeps every rule."
        if self._is_least_late:
            return "No schedule is less late." if self.score.lateness else "The plan keeps every rule."
        label, value, bound = self._open_figure
        if not self.could_be_much_better:
            distance = math.ceil(1000 * (value - bound) / bound) / 10 if bound else 0
            return f"{label} is at most {distance:g}% from the best possible."
        late = [point.best for point in self.history if point.best and point.seconds >= self.seconds / 2]
        if len(late) < 2:
            return "The plan keeps every rule."
        earlier = late[0].lateness if self.score.lateness > self.bound.lateness else late[0].value
        if value < (1 - _SETTLED) * earlier:
            return (
                f"Search longer: {label.lower()} still fell by {1 - value / earlier:.0%} in the second half."
            )
        return f"{SEARCH_SETTLED}: {label.lower()} had settled halfway through."

    @property
    def _is_least_late(self) -> bool:
        """Whether the goal is `safe` and no schedule is less late. Its further aims have no bound."""
        assert self.score is not None and self.bound is not None
        return self.options.objective == "safe" and self.score.lateness <= self.bound.lateness

    @property
    def _open_figure(self) -> tuple[str, float, float]:
        """The first figure that is not proven to be the least: its label, value and bound."""
        assert self.score is not None and self.bound is not None
        if self.score.lateness > self.bound.lateness:
            return OBJECTIVES["tardiness"].label, self.score.lateness, self.bound.lateness
        return OBJECTIVES[self.options.objective].label, self.score.value, self.bound.value

    @property
    def could_be_much_better(self) -> bool:
        """Whether the bound lies so far below the plan that a much better one may exist."""
        if self.score is None or self.bound is None or self.violations or self._is_least_late:
            return False
        _, value, bound = self._open_figure
        return value > (1 + _TELLING_GAP) * bound
