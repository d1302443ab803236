"""Solves one of our books with PyJobShop, stated with the constraints that it offers for each rule.

Two things need a translation. PyJobShop cannot forbid a changeover, so a forbidden one gets a setup longer
than any schedule. Its flow time runs from a release to an end, and ours from a start to a due date; those
are the same once time runs backward, provided that no order is late.
"""

import math
from itertools import permutations

from pyjobshop import Model, Task

from mmsp_core import Options, Problem, Schedule, Step
from mmsp_core.model.records.orders import Order
from mmsp_core.model.records.plant import Unit
from mmsp_core.model.records.route import processings

_WEIGHTS = {
    "makespan": "weight_makespan",
    "tardiness": "weight_total_tardiness",
    "flow-time": "weight_total_flow_time",
    "changeover": "weight_total_setup_time",
}
_WAITS, _NO_STORAGE, _FEEDS = "waits between steps", "steps without storage", "orders that feed orders"


def can_state(problem: Problem, objective: str) -> bool:
    """Whether the model below has exactly the book's rules and goal.

    PyJobShop has breaks, but a setup runs on through them, where our changeovers need working time. It has no
    loads and no stock, and does not size batches. The other refusals are of rules that no benchmark combines.
    """
    rules = set(problem.process_rules)
    if objective not in _WEIGHTS or problem.shifts or problem.downtime or problem.fixed or problem.progress:
        return False
    if problem.attribute_changeovers or any(unit.setup or unit.available_from for unit in problem.units):
        return False
    if any(way.setup for order in problem.orders for way in processings(problem.recipe(order))):
        return False
    if objective == "flow-time":
        return not rules and all(order.due is not None for order in problem.orders)
    return rules in (set(), {_WAITS}, {_FEEDS}) or (rules == {_NO_STORAGE} and not problem.resources)


def solve(problem: Problem, options: Options) -> Schedule | None:
    """The time limit is for the solver alone. Building the model is free."""
    statement = _Statement(problem, options.objective)
    found = statement.model.solve(
        time_limit=options.budget, display=False, num_workers=options.workers, random_seed=options.seed
    )
    return statement.schedule([(task.mode, task.start) for task in found.best.tasks])


class _Statement:
    """PyJobShop counts in whole numbers, so times are in ticks: the greatest common divisor of the book's."""

    def __init__(self, problem: Problem, objective: str) -> None:
        self._problem, self._is_backward = problem, objective == "flow-time"
        self._tick, self._horizon = _tick_and_horizon(problem, objective)
        self.model = model = Model()
        self._machines = {unit.name: model.add_machine() for unit in problem.units}
        self._pools = {pool.name: model.add_renewable(round(pool.capacity)) for pool in problem.resources}
        self._modes: list[tuple[Order, int, Unit, Task]] = []  # in PyJobShop's own order
        tasks = {order.name: self._add_order(order, objective) for order in problem.orders}
        for order in problem.orders:
            for feeder in order.after:
                model.add_end_before_start(tasks[feeder][-1], tasks[order.name][0])
        for unit in problem.units:
            self._add_changeovers(unit)
        model.set_objective(**{_WEIGHTS[objective]: 1})

    def schedule(self, placed: list[tuple[int, int]]) -> Schedule | None:
        """From each task's mode and start."""
        steps = []
        for mode, ticks in placed:
            if mode < len(self._modes):  # the others stand for a unit's last product
                order, place, unit, _ = self._modes[mode]
                duration = self._problem.duration(order, place, unit.name) or 0
                start = (
                    (self._horizon - ticks) * self._tick - duration
                    if self._is_backward
                    else ticks * self._tick
                )
                steps.append(Step(order.name, unit.stage, unit.name, start, start + duration, place=place))
        return Schedule(tuple(steps)) if steps else None

    def _add_order(self, order: Order, objective: str) -> list[Task]:
        problem, model, tick, horizon = self._problem, self.model, self._tick, self._horizon
        release, due = order.release // tick, horizon if order.due is None else order.due // tick
        if self._is_backward:
            job = model.add_job(release_date=horizon - due, deadline=horizon - release)
        else:
            job = model.add_job(
                round(order.weight), release, due if objective == "changeover" else horizon, due
            )
        tasks = []
        for place in problem.places(order):
            # A batch without storage idles in its unit until its next step starts.
            tasks.append(
                model.add_task(job, latest_end=horizon, allow_idle=not problem.wait(order, place).storage)
            )
            for name in problem.ways(order, place):
                self._add_mode(order, place, problem.unit[name], tasks[-1])
        for place in problem.places(order)[:-1]:
            wait, earlier, later = problem.wait(order, place), tasks[place - 1], tasks[place]
            if self._is_backward:
                model.add_end_before_start(later, earlier)
            elif not wait.storage or wait.most == 0:
                model.add_end_at_start(earlier, later)
            else:
                model.add_end_before_start(earlier, later, wait.least // tick)
                if wait.most is not None:
                    model.add_start_before_end(later, earlier, -wait.most // tick)
        return tasks

    def _add_mode(self, order: Order, place: int, unit: Unit, task: Task) -> None:
        amounts = {name: self._problem.amount(name, order.product, unit, place) for name in self._pools}
        used = [name for name, amount in amounts.items() if amount]
        self.model.add_mode(
            task,
            [self._machines[unit.name], *(self._pools[name] for name in used)],
            (self._problem.duration(order, place, unit.name) or 0) // self._tick,
            [0, *(round(amounts[name]) for name in used)],
        )
        self._modes.append((order, place, unit, task))

    def _add_changeovers(self, unit: Unit) -> None:
        machine = self._machines[unit.name]
        batches = [(task, order.product) for order, _, used, task in self._modes if used is unit]
        pairs = list(permutations(batches, 2))
        if unit.last_product:  # a task of no length, before all others, stands for it
            moment = self._horizon if self._is_backward else 0
            opening = self.model.add_task(earliest_start=moment, latest_end=moment)
            self.model.add_mode(opening, machine, 0)
            pairs += [((opening, unit.last_product), batch) for batch in batches]
        for (earlier, before), (later, after) in pairs:
            changeover = self._problem.changeover(unit, before, after)
            if ticks := self._horizon + 1 if changeover is None else changeover // self._tick:
                first, second = (later, earlier) if self._is_backward else (earlier, later)
                self.model.add_setup_time(machine, first, second, ticks)


def _tick_and_horizon(problem: Problem, objective: str) -> tuple[int, int]:
    """The horizon, in ticks, has room for one step after the other, each with the longest changeover."""
    steps = [(order, place) for order in problem.orders for place in problem.places(order)]
    durations = [[problem.duration(*step, unit) or 0 for unit in problem.ways(*step)] for step in steps]
    waits = [time or 0 for step in steps for time in problem.wait(*step)[:2]]
    changeovers = [time or 0 for table in problem.changeovers.values() for time in table.values()]
    dates = [time or 0 for order in problem.orders for time in (order.release, order.due)]
    tick = math.gcd(*(time for times in durations for time in times), *waits, *changeovers, *dates)
    work = sum(map(max, durations)) + sum(waits) + len(steps) * max(changeovers, default=0)
    return tick, (max(dates) + (0 if objective == "flow-time" else work)) // tick
