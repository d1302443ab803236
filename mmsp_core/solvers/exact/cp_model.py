"""The CP-SAT model: tasks, working time, resources and objectives."""

import math
import os
from collections.abc import Callable, Iterator
from functools import cached_property

from ortools.sat.python import cp_model
from ortools.sat.python.cp_model import IntVar, LinearExpr

from mmsp_core.model.book.calendar import Span
from mmsp_core.model.notices import InputError
from mmsp_core.model.records.plant import Unit
from mmsp_core.model.result import Options
from mmsp_core.model.schedule import Schedule
from mmsp_core.solvers.exact.cp_clock import Number, WorkingClock
from mmsp_core.solvers.exact.cp_equipment import EquipmentModel, Held
from mmsp_core.solvers.exact.cp_sequence import Lane, Sequences
from mmsp_core.solvers.exact.data import ModelData
from mmsp_core.solvers.exact.records import PAST, Demand, Route, Task

_LARGE = 5_000  # variables, from which a full presolve and the linear relaxation cost more than they give


class IntervalModel:
    def __init__(self, data: ModelData, proving: bool = False, effort: float | None = None) -> None:
        """`effort` limits the search in CP-SAT's own measure of work, so that it can be repeated exactly."""
        self.data = data
        self.proving = proving
        self.effort = effort
        self.model = cp_model.CpModel()
        self.solver = cp_model.CpSolver()
        self.start: list[IntVar] = []  # these five by task
        self.end: list[IntVar] = []
        self.length: list[IntVar] = []
        self.interval: list[cp_model.IntervalVar] = []
        self.runs_on: list[dict[str, IntVar]] = []
        self.equipment: EquipmentModel | None = None
        self._worked: dict[tuple[int, tuple[Span, ...]], tuple[Number, Number]] = {}
        self._interrupted = False

    def solve(self, options: Options, seconds: float, found: Callable[[Schedule], None]) -> float:
        if any(task.earliest + task.shortest > task.latest for task in self.data.tasks):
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
                cure = "Round the weights and times, or use CAGA+."
                raise InputError(f"The numbers in this book are too large or too fine for CP-SAT. {cure}")
            return -math.inf  # another method has asked for help, and goes on without
        if status == cp_model.INFEASIBLE:
            return math.inf
        # Stopped before its search began, the solver gives 0, which is no bound on a negative makespan.
        return math.ceil(self.solver.best_objective_bound - 1e-6) if status != cp_model.UNKNOWN else -math.inf

    def interrupt(self) -> None:
        self._interrupted = True
        self.solver.stop_search()

    def _build(self) -> Iterator[None]:
        """Add all variables and constraints. It yields now and then, so that Stop need not wait for it."""
        data, model = self.data, self.model
        for task in data.tasks:
            self._add_task(task)
        for lag in data.lags:
            end = self._last([self.end[i] for i in lag.sources])
            for j in lag.targets:
                if not lag.may_overlap:
                    model.add(self.start[j] >= end + lag.least)
                if lag.most is not None:
                    model.add((self.end if lag.to_end else self.start)[j] <= end + lag.most)
        sequences = Sequences(data, model, self.runs_on, self.start, self.end)
        if data.problem.equipment.rules:
            self.equipment = EquipmentModel(sequences)
        for unit in data.problem.units:
            lane = self._add_lane(unit)
            yield from sequences.add(lane, bool(self.equipment and self.equipment.needs_successions(unit)))
            if self.equipment:
                self.equipment.between(unit, lane)
        if self.equipment:
            self.equipment.transfers()
        for demand in data.demands:
            self._add_resource(demand)
        totals = {
            figure: self._total(figure, sequences) for figure in dict.fromkeys([data.figure, *data.limits])
        }
        for figure, limit in data.limits.items():
            model.add(totals[figure] <= limit)
        model.minimize(totals[data.figure])
        if data.incumbent:
            self._hint(data.incumbent)
            sequences.hint(data.incumbent)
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
        if any(map(self._varies, runs_on)):
            length = model.new_int_var(task.shortest, task.latest - task.earliest, "")
            model.add(length >= duration)
        else:
            length = model.new_int_var_from_domain(
                cp_model.Domain.from_values([*task.durations.values()]), ""
            )
            model.add(length == duration)
        for unit, chosen in runs_on.items():
            model.add(start >= self.data.opens(task, unit)).only_enforce_if(chosen)
            if not self._varies(unit):
                model.add(length == task.durations[unit]).only_enforce_if(chosen)
        self.start.append(start)
        self.end.append(end)
        self.length.append(length)
        self.interval.append(model.new_interval_var(start, length, end, ""))
        self.runs_on.append(runs_on)

    def _pauses(self, unit: str) -> bool:
        return bool(self.data.breaks[unit]) and self.data.problem.unit[unit].can_pause

    def _varies(self, unit: str) -> bool:
        """Say whether a task may take more clock time on this unit than its duration."""
        return self._pauses(unit) or (unit != PAST and self.data.problem.unit[unit].stretches_batches)

    def _add_lane(self, unit: Unit) -> Lane:
        model, name, breaks, tasks = self.model, unit.name, self.data.breaks[unit.name], self.data.tasks
        runs = {i: runs_on[name] for i, runs_on in enumerate(self.runs_on) if name in runs_on}
        work: dict[int, Number] = {i: tasks[i].durations[name] for i in runs}
        runs, work = self.equipment.loads(unit) if self.equipment else (runs, work)
        lane, intervals = Lane(name, runs, {}, {}, {}), []
        for i, chosen in runs.items():
            lane.start[i], lane.end[i] = self._working_span(i, breaks)
            if (
                i in self.data.stays and unit.max_load is None
            ):  # the moment at which it leaves may be in a break
                clock = WorkingClock(model, breaks, (tasks[i].earliest, self.data.span[1] + 1), [chosen])
                lane.leave[i] = clock.reading_from(self.start[i + 1])
            if breaks or unit.stretches_batches:
                model.add(lane.end[i] == lane.start[i] + work[i]).only_enforce_if(chosen)
            if unit.stretches_batches and not unit.can_pause:
                model.add(self.length[i] == work[i]).only_enforce_if(chosen)
            duration = tasks[i].durations[name]
            intervals.append(model.new_optional_fixed_size_interval_var(self.start[i], duration, chosen, ""))
        # Implied by the sequences. It helps where units are crowded, but slows proofs of flow time.
        if self.data.figure != "flow_time":
            model.add_no_overlap(intervals)
        return lane

    def _working_span(self, i: int, breaks: tuple[Span, ...]) -> tuple[Number, Number]:
        """Return a task's start and end on a clock that stands still in the breaks."""
        if not breaks:
            return self.start[i], self.end[i]
        if (i, breaks) not in self._worked:
            elsewhere = [~on for unit, on in self.runs_on[i].items() if self.data.breaks[unit] != breaks]
            task = self.data.tasks[i]
            clock = WorkingClock(self.model, breaks, (task.earliest, task.latest), elsewhere)
            self._worked[i, breaks] = clock.reading(self.start[i]), clock.reading(self.end[i] - 1) + 1
        return self._worked[i, breaks]

    def _add_resource(self, demand: Demand) -> None:
        held: list[tuple[cp_model.IntervalVar, Number]] = [
            (self.model.new_fixed_size_interval_var(a, b - a, ""), amount) for a, b, amount in demand.missing
        ]
        held += self.equipment.held(demand.resource) if self.equipment else self._held(demand)
        self.model.add_cumulative([pair[0] for pair in held], [pair[1] for pair in held], demand.capacity)

    def _held(self, demand: Demand) -> Held:
        """In a book without equipment, a task holds a resource from its start to its end."""
        for i, by_unit in demand.amounts.items():
            if not demand.resource.held_in_pauses and any(map(self._pauses, by_unit)):
                task = self.data.tasks[i]
                for unit, value in ((unit, value) for unit, value in by_unit.items() if value):
                    clock = WorkingClock(self.model, self.data.breaks[unit], (task.earliest, task.latest), [])
                    pieces = clock.pieces(self.start[i], self.end[i], self.runs_on[i][unit])
                    yield from ((piece, value) for piece in pieces)
                continue
            amount = self.model.new_int_var_from_domain(cp_model.Domain.from_values([*by_unit.values()]), "")
            for unit, value in by_unit.items():
                self.model.add(amount == value).only_enforce_if(self.runs_on[i][unit])
            yield self.interval[i], amount

    def _total(self, figure: str, sequences: Sequences) -> LinearExpr:
        data = self.data
        if figure == "makespan":
            ends: list[Number] = [self._end(route) for route in data.routes if route.counts]
            return self._largest(ends or [0], data.span[0], self._last_moment)
        if figure == "changeover":
            arcs = [(unit, arc) for unit, arcs in data.arcs.items() for arc in arcs]
            chosen = [sequences.follows[unit, arc.before, arc.after] for unit, arc in arcs]
            return LinearExpr.weighted_sum(chosen, [arc.changeover for _, arc in arcs])
        return LinearExpr.sum([self._order_term(figure, route) for route in data.routes if route.counts])

    def _order_term(self, figure: str, route: Route) -> Number:
        """Return what one order adds to a figure."""
        end, due, first, last = self._end(route), route.due, self.data.span[0], self._last_moment
        if figure == "flow_time":
            most = max(last, due or last) - first
            may_overlap = self.data.problem.equipment.sends_ahead
            steps = route.batches[0][: 1 if may_overlap else None]
            least = sum(self.data.tasks[i].shortest for i in steps)
            starts = [self.start[batch[0]] for batch in route.batches]
            flow = self._largest(
                [until - start for start in starts for until in (end, due) if until is not None], least, most
            )
            self.model.add(flow >= LinearExpr.sum([self.length[i] for i in steps]))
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
        return self._largest([end, route.arrival], self.data.span[0], self._last_moment)

    @cached_property
    def _last_moment(self) -> int:
        """The last tick at which an order can end."""
        last = self.data.span[1]
        return max([last, *(max(last + route.rest, route.arrival or 0) for route in self.data.routes)])

    def _last(self, ends: list[IntVar]) -> IntVar:
        return ends[0] if len(ends) == 1 else self._largest([*ends], *self.data.span)

    def _largest(self, values: list[Number], least: int, most: int) -> IntVar:
        largest = self.model.new_int_var(least, max(least, most), "")
        self.model.add_max_equality(largest, values)
        return largest

    def _hint(self, schedule: Schedule) -> None:
        for i, (unit, start, end) in enumerate(self.data.placed(schedule)):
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
        self._found(
            model.data.schedule(placed, model.equipment.preparations(self.value) if model.equipment else {})
        )
