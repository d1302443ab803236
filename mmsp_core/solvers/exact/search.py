"""What the exact methods share: lateness first, then the objective's figure; progress, Stop and refusals."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, replace
from importlib.util import find_spec
from queue import SimpleQueue
from typing import NamedTuple, Protocol

from mmsp_core.model.book.calendar import Calendar
from mmsp_core.model.measures.figures import OBJECTIVES, Score, figures
from mmsp_core.model.problem import Problem
from mmsp_core.model.result import Options
from mmsp_core.model.rules.capacity import overloads
from mmsp_core.model.rules.fixed import fixed_steps, is_history
from mmsp_core.model.rules.links import emptyings
from mmsp_core.model.schedule import Schedule
from mmsp_core.model.verifier.verify import verify
from mmsp_core.solvers.bounds.lower import lower_bound
from mmsp_core.solvers.exact.data import ModelData
from mmsp_core.solvers.monitor import Finding, Monitor
from mmsp_core.solvers.translation.resolution import weight_resolution

_LATENESS_SHARE = 0.7  # of the time, after which a schedule that may be too late gets its figure improved
_POLL = 0.1  # seconds


class Model(Protocol):
    """A solver's model, built from ModelData."""

    def solve(self, options: Options, seconds: float, found: Callable[[Schedule], None]) -> float:
        """Build the model and search, passing each schedule to `found`.

        Return a lower bound in the units of `ModelData.step`. It is infinite where there is no schedule, and
        minus infinity where nothing is known.
        """

    def interrupt(self) -> None:
        """Ask `solve` to return. Called from another thread, again and again until it does."""


class _Plan(NamedTuple):
    score: Score
    schedule: Schedule


def common_refusal(problem: Problem, method: str, most_successions: int) -> str | None:
    if find_spec("ortools") is None:
        return f"{method} needs OR-Tools, which is not installed for this Python. Use CAGA+."
    batches = Counter(
        unit
        for order in problem.open_orders
        for _, place, batch in problem.keys(order)
        for unit in problem.ways(order, place, batch)
    )
    successions = sum(count * count for count in batches.values())
    if successions > most_successions:
        return (
            f"This book is too large for {method}: its batches can follow each other in {successions:,} "
            f"ways, and the limit is {most_successions:,}. Use CAGA+, or fewer orders."
        )
    if rule := _beyond_the_models(problem):
        return f"{method} cannot plan around {rule}. Use CAGA+."
    if weight_resolution(problem) is None:
        return f"{method} needs weights with at most three decimals. Round them, or use CAGA+."
    return None


def _beyond_the_models(problem: Problem) -> str:
    """Name a situation that the models cannot state, or return "".

    They take a fact for a stretch of time on no unit, which keeps within the capacities.
    """
    past = problem.past
    if problem.equipment.rules and (rule := next(_equipment_beyond_them(problem), "")):
        return rule
    if any(map(past.is_in_its_unit, past.steps.values())):
        return "a batch that is in a unit and has no storage"
    running = [past.steps[key]._replace(start=past.now) for key in past.running]
    if running and any(overloads(replace(problem, progress=()), Schedule(tuple(running)))):
        return "running batches that pass a capacity"
    if not all(r.held_in_pauses for r in problem.resources) and any(
        Calendar(problem, step.unit).breaks(step.start, step.end) for step in running
    ):
        return "a running batch that frees a resource in its pauses"
    return ""


def _equipment_beyond_them(problem: Problem) -> Iterator[str]:
    facts, equipment = problem.past.steps, problem.equipment
    if any(step.key not in facts and is_history(problem, step) for step in fixed_steps(problem).steps):
        yield "a start that is fixed in the past, in a plant with equipment"
    for source, target in emptyings(problem) if equipment.has_tanks and facts else ():
        if source in facts and not problem.past.is_done(target):
            yield "a batch that is in its tank"
    for unit in problem.units:
        steps = [
            (order, key)
            for order in (problem.open_orders if unit.stretches_batches else ())
            for key in problem.keys(order)
            if unit.name in problem.ways(order, key[1], key[2])
        ]
        grades, seen = {problem.grade[order.name] for order, _ in steps}, dict[str, object]()
        for order, (_, place, batch) in steps:
            needs = [equipment.need(r.name, order.product, unit, place) for r in problem.resources]
            if unit.cleans_within and any(need.changeover and need.run and need.lasts for need in needs):
                yield "one resource for the first part of a run and for the cleanings within it"
            if unit.max_load is not None:
                own = problem.grade[order.name]
                pairs = [
                    (problem.last_grade(unit), own),
                    *((g, own) for g in grades),
                    *((own, g) for g in grades),
                ]
                books = (problem, *equipment.changeovers_of.values())
                changeovers = [book.change(unit, *pair) for book in books for pair in pairs]
                kind = (
                    [need[:3] for need in needs],
                    changeovers,
                    problem.setup(order, place, unit.name, batch),
                )
                if seen.setdefault(equipment.load_value(order, unit), kind) != kind:
                    yield "loads whose batches differ in setup, changeovers or resources"


def search(
    problem: Problem,
    monitor: Monitor,
    model_of: Callable[[ModelData], Model],
    hint: Schedule | None = None,
    patience: float = math.inf,
) -> Finding:
    """Return the best schedule found, which is the hint itself unless a strictly better one turns up.

    A model is given up once its best schedule has stood for `patience` seconds.
    """
    return _Search(problem, monitor, model_of, patience).run(hint)


@dataclass
class _Search:
    problem: Problem
    monitor: Monitor
    model_of: Callable[[ModelData], Model]
    patience: float
    best: _Plan | None = None
    improved_at: float = 0.0

    @property
    def objective(self) -> str:
        return self.monitor.options.objective

    def run(self, hint: Schedule | None) -> Finding:
        goal = OBJECTIVES[self.objective]
        self._offer(hint if self.problem.orders else Schedule(()))
        bound = lower_bound(self.problem, self.objective)
        if goal.lateness_first and not (self.best and self.best.score.lateness <= bound.lateness):
            lateness = self._minimise("tardiness", bound.lateness, _LATENESS_SHARE)
            bound = Score(lateness, bound.value)
        if self.best and goal.lateness_first and self.best.score.lateness == 0:
            bound = lower_bound(self.problem, self.objective, on_time=True)
        if self.best.score > bound if self.best else not goal.lateness_first:
            bound = Score(bound.lateness, self._minimise(goal.figure, bound.value))
        if math.inf in bound:
            return Finding(None, impossible=True)
        return Finding(self.best.schedule if self.best else None, bound.rounded())

    def _minimise(self, figure: str, floor: float, share: float = 1.0) -> float:
        """Improve the best plan's figure, and give a bound on it that is no lower than `floor`."""
        monitor = self.monitor
        if monitor.interrupted:
            return floor
        goal = OBJECTIVES[self.objective]
        own = figure == goal.figure
        incumbent = self.best.schedule if self.best else None
        data = ModelData(self.problem, figure, incumbent, keep_lateness=own and goal.lateness_first)
        model = self.model_of(data)
        found: SimpleQueue[Schedule] = SimpleQueue()
        leave = (1 - share) * monitor.remaining

        def reached() -> float:
            return (self.best.score.value if own else self.best.score.lateness) if self.best else math.inf

        # The solver gets a thread of its own, so that this one can report and watch for Stop.
        with ThreadPoolExecutor(1) as thread:
            solving = thread.submit(model.solve, monitor.options, monitor.remaining, found.put)
            try:
                while not wait([solving], _POLL).done:
                    self._collect(found)
                    enough = monitor.remaining < leave or monitor.seconds > self.improved_at + self.patience
                    if monitor.interrupted or (self.best and enough) or reached() <= floor:
                        break
            finally:
                while not solving.done():
                    model.interrupt()
                    wait([solving], _POLL / 5)
        self._collect(found)
        bound = solving.result() * data.step(figure)
        if self.best and bound == math.inf:  # only a hint that lies between the ticks can cause this
            return floor
        return round(min(reached(), max(floor, bound)), 7)

    def _collect(self, found: SimpleQueue[Schedule]) -> None:
        # Later schedules are better in the model's figure, so a flood of them need not all be verified.
        for schedule in reversed([found.get() for _ in range(found.qsize())]):
            if self._offer(schedule):
                break
        best = self.best
        self.monitor.report(best.score if best else None, None, lambda: best.schedule if best else None)

    def _offer(self, schedule: Schedule | None) -> bool:
        """Keep the schedule if it is the best so far, and say whether it is valid."""
        if schedule is None or verify(self.problem, schedule):
            return False
        score = figures(self.problem, schedule).score(self.objective)
        if self.best is None or score < self.best.score:
            self.best, self.improved_at = _Plan(score, schedule), self.monitor.seconds
        return True
