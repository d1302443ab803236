"""From a Problem to the engine's arrays, and from the engine's slots back to a Schedule.

A step that is fixed before anything else may start on its unit is history. It leaves the search, and lives on
as its unit's last batch, its order's release and a load on the resources. Other fixed starts are pins.
"""

from collections import Counter

import numpy as np

from mmsp_core.engine import decode
from mmsp_core.engine.plant import FAR, FORBIDDEN, OPTION, ORDER, SLOT, STEP, UNIT, Array, Plant, mirror
from mmsp_core.model.calendar import Calendar
from mmsp_core.model.clock import WEEK
from mmsp_core.model.figures import Score
from mmsp_core.model.fixed import fixed_steps
from mmsp_core.model.problem import Problem, Unit
from mmsp_core.model.schedule import Schedule, Step
from mmsp_core.solvers.fixed import first_free_moment, is_history

OBJECTIVE_CODES = {
    "flow-time": decode.FLOW_TIME,
    "earliness": decode.EARLINESS,
    "tardiness": decode.TARDINESS,
    "changeover": decode.CHANGEOVER,
    "makespan": decode.MAKESPAN,
}
_MOST_WEEKS = 520  # of shifts; no step may end after them


class Arrays:
    """One problem in the engine's terms."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.units = [unit for stage in problem.stages for unit in problem.units_of[stage]]
        self.count = len(problem.orders)
        self._unit_index = {unit.name: u for u, unit in enumerate(self.units)}
        self._order_index = {order.name: j for j, order in enumerate(problem.orders)}
        self._stage_index = {stage: s for s, stage in enumerate(problem.stages)}
        self._calendars = [Calendar(problem, unit.name) for unit in self.units]
        self._fixed = fixed_steps(problem)
        self._history = Schedule(tuple(step for step in self._fixed.steps if is_history(problem, step)))
        self.blank = self.slots(self._fixed)
        """Slots with only the fixed starts filled in."""
        self.plant, self.orders = self._build()
        self.open_steps = int(self.plant.steps["active"].sum())

    def step_index(self, order: str, stage: str) -> int:
        return self._stage_index[stage] * self.count + self._order_index[order]

    def slots(self, schedule: Schedule) -> Array:
        """Steps that the schedule lacks, or has on a unit that may not run them, get unit -1."""
        slots = np.zeros(self.count * len(self.problem.stages) + 1, SLOT)
        slots["unit"], slots["end"][-1] = -1, -FAR
        for step in schedule.steps:
            order = self.problem.order.get(step.order)
            if order and step.unit in self.problem.recipe(order):
                index = self.step_index(step.order, self.problem.unit[step.unit].stage)
                slots[index] = (self._unit_index[step.unit], step.start, step.end)
        return slots

    def schedule(self, slots: Array) -> Schedule:
        orders, units = self.problem.orders, self.units
        return Schedule(
            tuple(
                Step(orders[index % self.count].name, units[unit].stage, units[unit].name, start, end)
                for index, (unit, start, end) in enumerate(slots[:-1].tolist())
                if unit >= 0
            )
        )

    def score(self, objective: str, lateness: float, value: float) -> Score:
        """The engine's figures in the book's time unit."""
        if objective == "changeover":
            value += self._history_changeover
        number = self.problem.clock.to_number
        return Score(number(float(lateness)), number(float(value))).rounded()

    def backward(self, ends: Array | None = None) -> Plant:
        """The mirrored plant. An order is released at its due date, or at its entry in `ends` if later.

        One without a due date is released with the last that has one.
        """
        due = self.orders["due"]
        targets = np.where(due < FAR, due, due[due < FAR].max(initial=0))
        plant, last = mirror(self.plant), self.orders["last"]
        targets = targets if ends is None else np.maximum(targets, ends)
        plant.steps["release"][last] = -np.minimum(targets, self.plant.steps["limit"][last])
        pins = plant.pins
        plant.steps["release"][pins] = -self.blank["end"][pins]
        return plant

    def _build(self) -> tuple[Plant, Array]:
        problem = self.problem
        sizes = [len(problem.units_of[stage]) for stage in problem.stages]
        first_unit = np.cumsum([0, *sizes])
        options, units = np.zeros((self.count, len(self.units)), OPTION), np.zeros(len(self.units), UNIT)
        units["setup"] = [unit.setup for unit in self.units]
        units["can_pause"] = [unit.can_pause for unit in self.units]
        options["duration"] = self._durations()
        steps, orders = self._steps()
        kinds, changeover = self._changeovers(units)
        steps["kind"][:-1] = np.tile(kinds, len(sizes))
        self._openings(options)
        breaks, horizon = self._breaks(units, options["duration"], int(changeover.max()))
        steps["limit"] = np.where(steps["pinned"], steps["limit"], np.minimum(steps["limit"], horizon))
        demand, capacity, fixed_load = self._resources(options)
        pins = np.flatnonzero(steps["pinned"])
        pins = pins[np.argsort(steps["release"][pins], kind="stable")]
        stages = np.arange(len(sizes))
        arrays = (changeover, breaks, demand, capacity, fixed_load, pins)
        return Plant(steps, options, units, stages, first_unit, *arrays), orders

    def _durations(self) -> Array:
        problem = self.problem
        durations = np.zeros((self.count, len(self.units)), np.int64)
        for j, order in enumerate(problem.orders):
            for name in problem.recipe(order):
                fixed = problem.fixed_step.get((order.name, problem.unit[name].stage))
                if fixed is None or fixed.unit == name:
                    durations[j, self._unit_index[name]] = problem.duration(order, name) or 0
        return durations

    def _steps(self) -> tuple[Array, Array]:
        problem = self.problem
        steps, orders = np.zeros(len(self.blank), STEP), np.zeros(self.count, ORDER)
        steps["stage"], steps["order"] = np.divmod(np.arange(len(steps)), self.count)
        before, after, release, limit = (steps[name] for name in ("before", "after", "release", "limit"))
        before[:], after[:], limit[:], steps["home_unit"] = -1, -1, FAR, -1
        active, pinned = steps["active"], steps["pinned"]
        for j, order in enumerate(problem.orders):
            route = problem.route(order)
            previous, ready = -1, max(0, problem.now or 0, order.release)
            for stage in route:
                step, fixed = self.step_index(order.name, stage), self._fixed.step.get((order.name, stage))
                if fixed and (order.name, stage) in self._history.step:
                    if previous >= 0:
                        limit[previous] = min(limit[previous], fixed.start)
                    previous, ready = -1, max(ready, fixed.end)
                    continue
                active[step], before[step], release[step] = True, previous, ready
                if fixed:
                    pinned[step], release[step], limit[step] = True, fixed.start, fixed.end
                if previous >= 0:
                    after[previous] = step
                previous = step
            first, last = (self.step_index(order.name, route[end]) for end in (0, -1))
            orders[j] = (first, last, FAR if order.due is None else order.due, order.weight)
        return steps, orders

    def _changeovers(self, units: Array) -> tuple[Array, Array]:
        """Products that no table tells apart share a kind; units with the same tables share a matrix."""
        problem = self.problem
        named = {name for table in problem.changeovers.values() for pair in table for name in pair}
        kinds: dict[tuple[str, ...], int] = {}
        kind_of = []
        for order in problem.orders:
            product, *family = problem.changeover_names(order.product)
            names = tuple(name if name in named else "" for name in (product, *(family or [""])))
            kind_of.append(kinds.setdefault(names, len(kinds)))
        index = {name: i for i, name in enumerate({name for names in kinds for name in names})}
        products, families = (np.array([index[names[level]] for names in kinds]) for level in (0, 1))
        matrices: list[Array] = []
        known: dict[tuple[int, ...], int] = {}
        missing = FORBIDDEN - 1
        for u, unit in enumerate(self.units):
            tables = problem.changeover_tables(unit)
            units["table"][u] = known.setdefault(tuple(map(id, tables)), len(known))
            if len(known) > len(matrices):
                matrix = np.zeros((len(kinds), len(kinds)), np.int64)
                for table in reversed(tables):
                    given = np.full((len(index), len(index)), missing)
                    for (source, target), time in table.items():
                        if source in index and target in index:
                            given[index[source], index[target]] = FORBIDDEN if time is None else time
                    for rows in (families, products):
                        for columns in (families, products):
                            layer = given[np.ix_(rows, columns)]
                            matrix = np.where(layer == missing, matrix, layer)
                matrices.append(matrix)
        return np.array(kind_of), np.array(matrices)

    def _state(self, unit: Unit) -> tuple[int, str | None, int]:
        """After its history: since when the unit is idle, its last product, and its changeover time."""
        idle_since, product, total = unit.available_from, unit.last_product, 0
        for step in self._history.by_unit.get(unit.name, []):
            following = self.problem.order[step.order].product
            total += self.problem.changeover(unit, product, following) or 0
            idle_since, product = step.end, following
        return idle_since, product, total

    def _openings(self, options: Array) -> None:
        problem = self.problem
        options["closing"] = FAR
        self._history_changeover = 0
        products = [order.product for order in problem.orders]
        for u, unit in enumerate(self.units):
            idle_since, last_product, total = self._state(unit)
            self._history_changeover += total
            changeovers = {
                product: problem.changeover(unit, last_product, product) for product in set(products)
            }

            def opening(since: int, changeover: int | None, u: int = u, unit: Unit = unit) -> int:
                if changeover is None:
                    return FAR
                ready = self._calendars[u].after(since, unit.setup + changeover)
                return max(ready, first_free_moment(problem, unit))

            since = idle_since if problem.now is None else max(idle_since, problem.now)
            openings = {changeover: opening(since, changeover) for changeover in set(changeovers.values())}
            options["opening"][:, u] = [openings[changeovers[product]] for product in products]
            options["first_changeover"][:, u] = [changeovers[product] or 0 for product in products]
            for step in self._fixed.by_unit.get(unit.name, []):  # their changeovers may precede `now`
                j = self._order_index[step.order]
                options["opening"][j, u] = opening(idle_since, changeovers[products[j]])

    def _breaks(self, units: Array, durations: Array, longest_changeover: int) -> tuple[Array, int]:
        """Every unit's breaks, and the moment up to which they are known."""
        problem, horizon = self.problem, FAR
        weekly = [WEEK - sum(b - a for a, b in calendar.weekly_breaks) for calendar in self._calendars]
        begin = max(0, problem.now or 0)
        if min(weekly) < WEEK:
            moments = [moment for order in problem.orders for moment in (order.due or 0, order.release)]
            moments += [down.end for down in problem.downtime] + [step.end for step in self._fixed.steps]
            moments += [unit.available_from for unit in self.units]
            work = int(durations.max()) + longest_changeover + int(units["setup"].max())
            serial = len(self.blank) * (2 + work // min(weekly)) * WEEK  # every step on its own
            horizon = min(max(begin, *moments) + serial, begin + _MOST_WEEKS * WEEK)
        last = max([horizon, *(step.end for step in self._fixed.steps)])
        spans: list[tuple[int, int]] = []
        known: dict[tuple[object, ...], tuple[int, int]] = {}
        for u, calendar in enumerate(self._calendars):
            key = (tuple(calendar.downtime), tuple(calendar.weekly_breaks))
            if key not in known:
                own = calendar.breaks(0, last)
                known[key] = (len(spans), len(spans) + len(own))
                spans += own
            units["first_break"][u], units["end_break"][u] = known[key]
        return np.array(spans, np.int64).reshape(-1, 2), horizon

    def _resources(self, options: Array) -> tuple[Array, Array, Array]:
        problem = self.problem
        resources = [resource for resource in problem.resources if resource.enforced]
        capacity = np.array([round(1000 * resource.capacity) for resource in resources], np.int64)
        by_product = {
            product: [
                [round(1000 * problem.amount(r.name, product, u)) for r in resources] for u in self.units
            ]
            for product in {order.product for order in problem.orders}
            if resources
        }
        demand = np.zeros((*options.shape, len(resources)), np.int64)
        if resources:
            demand[:] = [by_product[order.product] for order in problem.orders]
        changes = [Counter[int]() for _ in resources]
        for step in self._fixed.steps:
            amounts = demand[self._order_index[step.order], self._unit_index[step.unit]]
            for change, amount in zip(changes, amounts.tolist(), strict=True):
                change[step.start] += amount
                change[step.end] -= amount
            amounts[:] = 0
        moments = sorted({-FAR}.union(*changes))
        loads = [np.cumsum([change[moment] for moment in moments]) for change in changes]
        options["duration"][(demand > capacity).any(axis=2)] = 0
        options["holds"] = demand.any(axis=2)
        return demand, capacity, np.ascontiguousarray(np.array([moments, *loads], np.int64).T)
