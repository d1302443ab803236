"""The lower bound as a search uses it: a score at which it may stop."""

from mmsp_core.model.measures.figures import Score
from mmsp_core.model.problem import Problem
from mmsp_core.solvers.bounds.lower import lower_bound


class Limit:
    """Works out the lower bound when it is first needed, and says whether a score has reached it."""

    def __init__(self, problem: Problem, objective: str) -> None:
        self._problem, self._objective = problem, objective
        self._bounds: dict[bool, Score] = {}

    def bound(self, best: Score | None = None) -> Score:
        """Return the bound, which is stronger once the `best` score shows that nothing need be late."""
        on_time = best is not None and best.lateness == 0
        if on_time not in self._bounds:
            self._bounds[on_time] = lower_bound(self._problem, self._objective, on_time=on_time).rounded()
        return self._bounds[on_time]

    def reached(self, best: Score | None) -> bool:
        return best is not None and best <= self.bound(best)


class NoLimit(Limit):
    """A bound of 0, for a search so short that working out a real one would take longer."""

    def bound(self, best: Score | None = None) -> Score:
        return Score(0.0, 0.0)
