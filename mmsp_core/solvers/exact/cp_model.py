"""The CP-SAT model: tasks, working time, resources and objectives."""

import math
import os
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import pairwise

from ortools.sat.python import cp_model
from ortools.sat.python.cp_model import IntVar, LinearExpr, LinearExprT

from mmsp_core.model.calendar import Span, outside
from mmsp_core.model.notices import InputError
from mmsp_core.model.result import Options
from mmsp_core.model.schedule import Schedule
from mmsp_core.solvers.exact.book import Book, Demand, Route, Task
from mmsp_core.solvers.exact.cp_sequence import Lane, Sequences

_LARGE = 5_000  # variables, from which a full presolve and the linear relaxation cost more than they give


class IntervalModel:
    def __init__(self, book: Book, proving: bool = False, effort: float | None = None) -> None:
        """`effort` limits the search in CP-SAT's own measure of work, so that it can be repeated exactly."""
        self.book = book
        self.proving = proving
        self.effort = effort
        self.model = cp_model.CpModel()
        self.solver = cp_model.CpSolver()
        self.start: list[IntVar] = []  # these five by task
        self.end: list[IntVar] = []
        self.length: list[IntVar] = []
        self.interval: list[cp_model.IntervalVar] = []
        self.runs_on: list[dict[str, IntVar]] = []
        self._worked: dict[tuple[int, tuple[Span, ...]], tuple[LinearExprT, LinearExprT]] = {}
        self._interrupted = False

    def solve(self, options: Options, seconds: float, found: Callable[[Schedule], None]) -> float:
        if any(task.earliest + task.shortest > task.latest for task in self.book.tasks):
            return math.inf
        for _ in self._build():
            if self._interrupted:
                return -math.inf
        parameters = self.solver.parameters
        parameters.num_workers = options.workers or 0  # 0 is every core
        parameters.max_time_in_seconds = seconds
        parameters.random_seed = options.seed % 2**31
        parameters.catch_sigint_signal = False
        if self.effort is not None:
            parameters.num_workers, parameters.max_deterministic_time = 1, self.effort
        if self.proving and (options.workers or os.cpu_count()) == 2:
            # By default one of two workers only looks for better schedules, and so never helps the proof.
            parameters.subsolvers.extend(["no_lp", "default_lp"])
            parameters.num_full_subsolvers = 2
        if len(self.model.proto.variables) > _LARGE:
            parameters.max_presolve_iterations = 1
            parameters.cp_model_probing_level = parameters.symmetry_level = parameters.linearization_level = 0
        status = self.solver.solve(self.model, _Listener(self, found))
        if status == cp_model.MODEL_INVALID:
            if "overflow" not in (fault := self.model.validate()):
                raise RuntimeError(f"CP-SAT rejected the model: {fault}")
            if options.method == "cpsat":
                cure = "Round the weights and times, or use caga-plus."
                raise InputError(f"The numbers in this book are too large or too fine for cpsat. {cure}")
            return -math.inf  # another method has asked for help, and goes on without
        if status == cp_model.INFEASIBLE:
            return math.inf
        # Stopped before its search began, the solver gives 0, which is no bound on a negative makespan.
        return math.ceil(self.solver.best_objective_bound - 1e-6) if status != cp_model.UNKNOWN else -math.inf

    def interrupt(self) -> None:
        self._interrupted = True
        self.solver.stop_search()

    def _build(self) -> Iterator[None]:
        """Pauses now and then, so that Stop need not wait for a large model."""
        book, model = self.book, self.model
        for task in book.tasks:
            self._add_task(task)
        for lag in book.lags:
            end = self._last([self.end[i] for i in lag.sources])
            for j in lag.targets:
                model.add(self.start[j] >= end + lag.least)
                if lag.most is not None:
                    model.add((self.end if lag.to_end else self.start)[j] <= end + lag.most)
        sequences = Sequences(book, model, self.runs_on, self.start, self.end)
        for unit in book.problem.unit:
            yield from sequences.add(self._add_lane(unit))
        for demand in book.demands:
            self._add_resource(demand)
        totals = {
            figure: self._total(figure, sequences) for figure in dict.fromkeys([book.figure, *book.limits])
        }
        for figure, limit in book.limits.items():
            model.add(totals[figure] <= limit)
        model.minimize(totals[book.figure])
        if book.incumbent:
            self._hint(book.incumbent)
            sequences.hint(book.incumbent)
        yield

    def _add_task(self, task: Task) -> None:
        model = self.model
        start = model.new_int_var(
            task.earliest, task.earliest if task.pinned else task.latest - task.shortest, ""
        )
        end = model.new_int_var(task.earliest + task.shortest, task.latest, "")
        runs_on = {unit: model.new_bool_var("") for unit in task.durations}
        model.add_exactly_one(runs_on.values())
        duration = LinearExpr.weighted_sum(list(runs_on.values()), list(task.durations.values()))
        if any(self._pauses(unit) for unit in runs_on):
            length = model.new_int_var(task.shortest, task.latest - task.earliest, "")
            model.add(length >= duration)
        else:
            length = model.new_int_var_from_domain(
                cp_model.Domain.from_values([*task.durations.values()]), ""
            )
            model.add(length == duration)
        for unit, chosen in runs_on.items():
            model.add(start >= self.book.opens(task, unit)).only_enforce_if(chosen)
            if not self._pauses(unit):
                model.add(length == task.durations[unit]).only_enforce_if(chosen)
        self.start.append(start)
        self.end.append(end)
        self.length.append(length)
        self.interval.append(model.new_interval_var(start, length, end, ""))
        self.runs_on.append(runs_on)

    def _pauses(self, unit: str) -> bool:
        return bool(self.book.breaks[unit]) and self.book.problem.unit[unit].can_pause

    def _add_lane(self, unit: str) -> Lane:
        model, breaks = self.model, self.book.breaks[unit]
        lane = Lane(
            unit, {i: runs_on[unit] for i, runs_on in enumerate(self.runs_on) if unit in runs_on}, {}, {}, {}
        )
        intervals = []
        for i, chosen in lane.runs.items():
            duration = self.book.tasks[i].durations[unit]
            lane.start[i], lane.end[i] = self._working_span(i, breaks)
            if i in self.book.stays:
                lane.leave[i] = self._working_leave(i, breaks, chosen)
            if breaks:
                model.add(lane.end[i] == lane.start[i] + duration).only_enforce_if(chosen)
            intervals.append(model.new_optional_fixed_size_interval_var(self.start[i], duration, chosen, ""))
        # Implied by the sequences. It helps where units are crowded, but slows proofs of flow time.
        if self.book.figure != "flow_time":
            model.add_no_overlap(intervals)
        return lane

    def _working_span(self, i: int, breaks: tuple[Span, ...]) -> tuple[LinearExprT, LinearExprT]:
        """A task's start and end on a clock that stands still in the breaks."""
        if not breaks:
            return self.start[i], self.end[i]
        if (i, breaks) not in self._worked:
            elsewhere = [~on for unit, on in self.runs_on[i].items() if self.book.breaks[unit] != breaks]
            task = self.book.tasks[i]
            self._worked[i, breaks] = (
                self._working_moment(self.start[i], task, breaks, elsewhere),
                self._working_moment(self.end[i] - 1, task, breaks, elsewhere) + 1,
            )
        return self._worked[i, breaks]

    def _working_leave(self, i: int, breaks: tuple[Span, ...], chosen: IntVar) -> LinearExprT:
        """When a batch without storage leaves, on the same clock. That may be in a break."""
        if not breaks:
            return self.start[i + 1]
        task = self.book.tasks[i]._replace(latest=self.book.span[1] + 1)
        free = self.model.new_int_var(task.earliest, task.latest, "")
        self.model.add(free >= self.start[i + 1])
        return self._working_moment(free, task, breaks, [chosen])

    def _working_moment(
        self, moment: LinearExpr, task: Task, breaks: tuple[Span, ...], when: Sequence[cp_model.LiteralT]
    ) -> IntVar:
        """Keeps a tick of the task out of the breaks, and gives its moment less the breaks before it."""
        model = self.model
        near = [(first, last) for first, last in breaks if last > task.earliest and first < task.latest]
        passed = [model.new_bool_var("") for _ in near]
        for (first, last), past in zip(near, passed, strict=True):
            model.add(moment >= last).only_enforce_if([past, *when])
            model.add(moment < first).only_enforce_if([~past, *when])
        for earlier, later in pairwise(passed):
            model.add_implication(later, earlier)
        lost = sum(last - first for first, last in breaks if last <= task.earliest)
        lengths = [last - first for first, last in near]
        worked = model.new_int_var(task.earliest - lost - sum(lengths), task.latest - lost, "")
        model.add(worked == moment - lost - LinearExpr.weighted_sum(passed, lengths))
        return worked

    def _add_resource(self, demand: Demand) -> None:
        intervals = [self.model.new_fixed_size_interval_var(a, b - a, "") for a, b, _ in demand.missing]
        amounts: list[LinearExprT] = [amount for *_, amount in demand.missing]
        for i, by_unit in demand.amounts.items():
            if not demand.held_in_pauses and any(map(self._pauses, by_unit)):
                for unit, value in by_unit.items():
                    pieces = [*self._working_pieces(i, unit)] if value else []
                    intervals, amounts = intervals + pieces, amounts + [value] * len(pieces)
                continue
            intervals.append(self.interval[i])
            amount = self.model.new_int_var_from_domain(cp_model.Domain.from_values([*by_unit.values()]), "")
            for unit, value in by_unit.items():
                self.model.add(amount == value).only_enforce_if(self.runs_on[i][unit])
            amounts.append(amount)
        self.model.add_cumulative(intervals, amounts, demand.capacity)

    def _working_pieces(self, i: int, unit: str) -> Iterator[cp_model.IntervalVar]:
        """What the task has of each working window, if it runs on this unit."""
        model, task = self.model, self.book.tasks[i]
        for first, last in outside(self.book.breaks[unit], task.earliest, task.latest):
            start, end, size = (
                model.new_int_var(*span, "") for span in ((first, last), (first, last), (0, last - first))
            )
            for clamped, moment in ((start, self.start[i]), (end, self.end[i])):
                model.add_min_equality(clamped, [last, self._largest([first, moment], first, task.latest)])
            yield model.new_optional_interval_var(start, size, end, self.runs_on[i][unit], "")

    def _total(self, figure: str, sequences: Sequences) -> LinearExpr:
        book = self.book
        if figure == "makespan":
            ends: list[LinearExprT] = [self._end(route) for route in book.routes if route.counts]
            return self._largest(ends or [0], book.span[0], self._last_moment)
        if figure == "changeover":
            arcs = [(unit, arc) for unit, arcs in book.arcs.items() for arc in arcs]
            chosen = [sequences.follows[unit, arc.before, arc.after] for unit, arc in arcs]
            return LinearExpr.weighted_sum(chosen, [arc.changeover for _, arc in arcs])
        return LinearExpr.sum([self._share(figure, route) for route in book.routes if route.counts])

    def _share(self, figure: str, route: Route) -> LinearExprT:
        """What one order adds to a figure."""
        end, due, first, last = self._end(route), route.due, self.book.span[0], self._last_moment
        if figure == "flow_time":
            most = max(last, due or last) - first
            least = sum(self.book.tasks[i].shortest for i in route.batches[0])
            starts = [self.start[batch[0]] for batch in route.batches]
            flow = self._largest(
                [until - start for start in starts for until in (end, due) if until is not None], least, most
            )
            self.model.add(flow >= LinearExpr.sum([self.length[i] for i in route.batches[0]]))
            return flow
        if due is None:
            return 0
        if figure == "earliness":
            return self._largest([0, due - end], 0, due - first)
        return route.weight * self._largest([0, end - due], 0, last - due)

    def _end(self, route: Route) -> LinearExpr:
        end = self._last([self.end[batch[-1]] for batch in route.batches]) + route.rest
        if route.arrival is None:
            return end
        return self._largest([end, route.arrival], self.book.span[0], self._last_moment)

    @cached_property
    def _last_moment(self) -> int:
        """At which an order can end."""
        last = self.book.span[1]
        return max([last, *(max(last + route.rest, route.arrival or 0) for route in self.book.routes)])

    def _last(self, ends: list[IntVar]) -> IntVar:
        return ends[0] if len(ends) == 1 else self._largest([*ends], *self.book.span)

    def _largest(self, values: list[LinearExprT], least: int, most: int) -> IntVar:
        largest = self.model.new_int_var(least, max(least, most), "")
        self.model.add_max_equality(largest, values)
        return largest

    def _hint(self, schedule: Schedule) -> None:
        for i, (unit, start, end) in enumerate(self.book.placed(schedule)):
            for variable, value in (
                (self.start[i], start),
                (self.end[i], end),
                (self.length[i], end - start),
            ):
                self.model.add_hint(variable, value)
            for name, chosen in self.runs_on[i].items():
                self.model.add_hint(chosen, name == unit)


class _Listener(cp_model.CpSolverSolutionCallback):
    def __init__(self, model: IntervalModel, found: Callable[[Schedule], None]) -> None:
        super().__init__()
        self._model = model
        self._found = found

    def on_solution_callback(self) -> None:
        model = self._model
        placed = [
            (next(unit for unit, on in runs_on.items() if self.value(on)), self.value(start), self.value(end))
            for runs_on, start, end in zip(model.runs_on, model.start, model.end, strict=True)
        ]
        self._found(model.book.schedule(placed))
