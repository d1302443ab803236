"""The mixed-integer model, solved by SCIP on one core.

Time is continuous. Binaries assign tasks to units and choose each one's direct successor; big-M rows
turn those into gaps. A resource flows from task to task, and only to one that starts after the other ends.
"""

import math
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from datetime import timedelta
from itertools import pairwise, permutations

from ortools.math_opt.python import mathopt
from ortools.math_opt.python.mathopt import LinearTypes, Variable, fast_sum

from mmsp_core.model.result import Options
from mmsp_core.model.schedule import Schedule
from mmsp_core.model.verifier.verify import verify
from mmsp_core.solvers.exact.data import ModelData
from mmsp_core.solvers.exact.records import Demand, Route

_LONGEST = 10_000  # a longer horizon is scaled down to this, since a huge M defeats the solver's tolerances
_TOLERANCE = 1e-6


class SuccessionModel:
    def __init__(self, data: ModelData) -> None:
        self.data = data
        self.model = mathopt.Model()
        self.scale = min(1.0, _LONGEST / (data.span[1] - data.span[0]))  # model time per tick
        self.start: list[Variable] = []  # these three by task
        self.end: list[Variable] = []
        self.runs_on: list[dict[str, Variable]] = []
        self.follows: dict[tuple[str, int | None, int], Variable] = {}  # (unit, before, after)
        self.precedes: dict[tuple[int, int], Variable] = {}  # the first task ends before the second starts

    def solve(self, options: Options, seconds: float, found: Callable[[Schedule], None]) -> float:
        if any(task.earliest + task.shortest > task.latest for task in self.data.tasks):
            return math.inf
        deadline = time.monotonic() + seconds
        self._build()

        def on_solution(event: mathopt.CallbackData) -> mathopt.CallbackResult:
            if event.solution:
                found(self._schedule(event.solution))
            return mathopt.CallbackResult()

        parameters = mathopt.SolveParameters(
            time_limit=timedelta(seconds=min(1e8, max(0, deadline - time.monotonic()))),
            random_seed=options.seed % 2**31,
            relative_gap_tolerance=0,
            cuts=mathopt.Emphasis.OFF,  # they cost time and hardly raise a big-M bound
        )
        result = mathopt.solve(
            self.model,
            mathopt.SolverType.GSCIP,
            params=parameters,
            model_params=mathopt.ModelSolveParameters(solution_hints=list(self._hints())),
            callback_reg=mathopt.CallbackRegistration(events={mathopt.Event.MIP_SOLUTION}),
            cb=on_solution,
        )
        if result.has_primal_feasible_solution():
            found(self._exactly_timed(result.variable_values()))
        bound = result.termination.objective_bounds.dual_bound
        if result.termination.reason == mathopt.TerminationReason.INFEASIBLE:
            return math.inf
        return (
            math.ceil((bound - _TOLERANCE * (100 + abs(bound))) / self.scale)
            if math.isfinite(bound)
            else -math.inf
        )

    def interrupt(self) -> None:
        """SCIP cannot be interrupted, which is why milp.py runs it in a child process."""

    def _build(self) -> None:
        data, model, scale = self.data, self.model, self.scale
        for task in data.tasks:
            latest_start = task.earliest if task.pinned else task.latest - task.shortest
            start = model.add_variable(lb=scale * task.earliest, ub=scale * latest_start)
            end = model.add_variable(lb=scale * (task.earliest + task.shortest), ub=scale * task.latest)
            runs_on = {unit: model.add_binary_variable() for unit in task.durations}
            model.add_linear_constraint(fast_sum(runs_on.values()) == 1)
            duration = fast_sum(scale * task.durations[unit] * chosen for unit, chosen in runs_on.items())
            model.add_linear_constraint(end - start == duration)
            opens = fast_sum(scale * data.opens(task, unit) * chosen for unit, chosen in runs_on.items())
            model.add_linear_constraint(start >= opens)
            self.start.append(start)
            self.end.append(end)
            self.runs_on.append(runs_on)
        for route in data.routes:
            for i, j in pairwise(route.tasks):
                model.add_linear_constraint(self.start[j] >= self.end[i])
        for unit in data.arcs:
            self._add_sequence(unit)
        self._add_gaps()
        for demand in data.demands:
            self._add_resource(demand)
        totals = {figure: self._total(figure) for figure in dict.fromkeys([data.figure, *data.limits])}
        for figure, limit in data.limits.items():
            model.add_linear_constraint(expr=totals[figure], ub=scale * limit)
        model.minimize(totals[data.figure])

    def _add_sequence(self, unit: str) -> None:
        """A batch has one predecessor or is first, and at most one successor. Time rules out cycles."""
        into: dict[int, list[Variable]] = defaultdict(list)
        out_of: dict[int | None, list[Variable]] = defaultdict(list)
        for arc in self.data.arcs[unit]:
            follows = self.follows[unit, arc.before, arc.after] = self.model.add_binary_variable()
            into[arc.after].append(follows)
            out_of[arc.before].append(follows)
        self.model.add_linear_constraint(expr=fast_sum(out_of[None]), ub=1)
        for i, runs_on in enumerate(self.runs_on):
            if unit in runs_on:
                self.model.add_linear_constraint(fast_sum(into[i]) == runs_on[unit])
                self.model.add_linear_constraint(fast_sum(out_of[i]) <= runs_on[unit])

    def _add_gaps(self) -> None:
        """A task has one predecessor over all units, so their rows add up to one tighter row."""
        tasks, scale = self.data.tasks, self.scale
        after_task: dict[tuple[int, int], list[tuple[int, Variable]]] = defaultdict(list)
        after_moment: dict[int, list[LinearTypes]] = defaultdict(list)
        for unit, arcs in self.data.arcs.items():
            for arc in arcs:
                follows = self.follows[unit, arc.before, arc.after]
                if arc.before is not None:
                    after_task[arc.before, arc.after].append((arc.gap, follows))
                if arc.since is not None and (delay := arc.since + arc.gap - tasks[arc.after].earliest) > 0:
                    after_moment[arc.after].append(scale * delay * follows)
        for j, delays in after_moment.items():
            self.model.add_linear_constraint(self.start[j] >= scale * tasks[j].earliest + fast_sum(delays))
        for (i, j), gaps in after_task.items():
            self._add_order(i, j, gaps)

    def _add_order(self, i: int, j: int, gaps: list[tuple[int, Variable]]) -> None:
        """Where one of the binaries is set, task j starts at least its gap after task i ends."""
        big = self.data.tasks[i].latest - self.data.tasks[j].earliest
        row = self.model.add_linear_constraint(lb=-self.scale * big)
        row.set_coefficient(self.start[j], 1)
        row.set_coefficient(self.end[i], -1)
        for gap, chosen in gaps:
            row.set_coefficient(chosen, -self.scale * (big + gap))

    def _add_resource(self, demand: Demand) -> None:
        model, tasks = self.model, self.data.tasks
        most = {i: max(by_unit.values()) / 1000 for i, by_unit in demand.amounts.items()}
        fresh = {i: model.add_variable(lb=0) for i in most}
        into = {i: [fresh[i]] for i in most}
        out_of: dict[int, list[Variable]] = {i: [] for i in most}
        for i, j in permutations(most, 2):
            if i > j and tasks[i].order is tasks[j].order:
                continue
            if (i, j) not in self.precedes:
                self.precedes[i, j] = model.add_binary_variable()
                self._add_order(i, j, [(0, self.precedes[i, j])])
                if (j, i) in self.precedes:
                    model.add_linear_constraint(self.precedes[i, j] + self.precedes[j, i] <= 1)
            flow = model.add_variable(lb=0)
            model.add_linear_constraint(flow <= min(most[i], most[j]) * self.precedes[i, j])
            out_of[i].append(flow)
            into[j].append(flow)
        model.add_linear_constraint(fast_sum(fresh.values()) <= demand.capacity / 1000)
        for i, by_unit in demand.amounts.items():
            amount = fast_sum(value / 1000 * self.runs_on[i][unit] for unit, value in by_unit.items())
            model.add_linear_constraint(fast_sum(into[i]) == amount)
            model.add_linear_constraint(fast_sum(out_of[i]) <= amount)

    def _total(self, figure: str) -> LinearTypes:
        data = self.data
        if figure == "makespan":
            return self._largest([self.end[route.tasks[-1]] for route in data.routes])
        if figure == "changeover":
            return fast_sum(
                self.scale * arc.changeover * self.follows[unit, arc.before, arc.after]
                for unit, arcs in data.arcs.items()
                for arc in arcs
            )
        return fast_sum(self._order_term(figure, route) for route in data.routes)

    def _order_term(self, figure: str, route: Route) -> LinearTypes:
        """Return what one order adds to a figure."""
        start, end = self.start[route.tasks[0]], self.end[route.tasks[-1]]
        if route.due is None:
            return end - start if figure == "flow_time" else 0
        due = self.scale * route.due
        if figure == "flow_time":
            return self._largest([due, end]) - start
        return (
            self._largest([0, due - end])
            if figure == "earliness"
            else route.weight * self._largest([0, end - due])
        )

    def _largest(self, values: list[LinearTypes]) -> Variable:
        largest = self.model.add_variable(lb=-math.inf)
        for value in values:
            self.model.add_linear_constraint(largest >= value)
        return largest

    def _hints(self) -> Iterator[mathopt.SolutionHint]:
        """Yield the incumbent's binaries, which the solver completes."""
        if incumbent := self.data.incumbent:
            placed, successions = self.data.placed(incumbent), self.data.successions(incumbent)
            values = {follows: float(key in successions) for key, follows in self.follows.items()}
            values |= {first: float(placed[i][2] <= placed[j][1]) for (i, j), first in self.precedes.items()}
            for (unit, _, _), runs_on in zip(placed, self.runs_on, strict=True):
                values |= {chosen: float(name == unit) for name, chosen in runs_on.items()}
            yield mathopt.SolutionHint(variable_values=values)

    def _schedule(self, values: Mapping[Variable, float]) -> Schedule:
        placed = []
        for task, start, runs_on in zip(self.data.tasks, self.start, self.runs_on, strict=True):
            unit = max(runs_on, key=lambda name: values[runs_on[name]])
            # Rounding all starts alike keeps whole gaps. Halves are common, so the cut lies elsewhere.
            moment = math.floor(values[start] / self.scale + 0.4871)
            placed.append((unit, moment, moment + task.durations[unit]))
        return self.data.schedule(placed)

    def _exactly_timed(self, values: Mapping[Variable, float]) -> Schedule:
        """Time the solution again with its binaries fixed, if rounding may have spoilt it.

        A binary that is only within tolerance of 1, times the big M, can shave a little off a gap.
        """
        schedule = self._schedule(values)
        if self.scale == 1 and not verify(self.data.problem, schedule):
            return schedule
        for variable, value in values.items():
            if variable.integer:
                variable.integer = False
                variable.lower_bound = variable.upper_bound = round(value)
        result = mathopt.solve(self.model, mathopt.SolverType.GLOP)
        return self._schedule(result.variable_values()) if result.has_primal_feasible_solution() else schedule
