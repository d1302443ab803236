"""From a Problem to the engine's arrays, and from the engine's slots back to a Schedule.

A fact, or a step fixed before anything else may start on its unit, is history. It leaves the search,
and lives on as its unit's last batch, its order's release and a load on the resources.
Other fixed starts are pins.
"""

from functools import cached_property

import numpy as np

from mmsp_core.engine import decode
from mmsp_core.engine.plant import FAR, FORBIDDEN, OPTION, ORDER, SLOT, STEP, UNIT, Array, Plant, mirror
from mmsp_core.engine.resources import profile_of
from mmsp_core.engine.runs.process import Process
from mmsp_core.model.calendar import Calendar
from mmsp_core.model.capacity import resource_load
from mmsp_core.model.changeovers import Grade
from mmsp_core.model.clock import WEEK
from mmsp_core.model.figures import OBJECTIVES, Score, outcomes
from mmsp_core.model.fixed import fixed_steps
from mmsp_core.model.links import leaves, stays
from mmsp_core.model.numbering import numbered
from mmsp_core.model.problem import Problem
from mmsp_core.model.records import Unit
from mmsp_core.model.schedule import Schedule, Step
from mmsp_core.solvers.breaks import break_table
from mmsp_core.solvers.fixed import first_free_moment, history, is_history
from mmsp_core.solvers.kinds import changeover_matrices
from mmsp_core.solvers.process.ties import process_of
from mmsp_core.solvers.steps import Steps

OBJECTIVE_CODES = {
    "flow-time": decode.FLOW_TIME,
    "earliness": decode.EARLINESS,
    "tardiness": decode.TARDINESS,
    "changeover": decode.CHANGEOVER,
    "makespan": decode.MAKESPAN,
    "safe": decode.CHANGEOVER,
}
_MOST_WEEKS = 520  # of shifts; no step may end after them


class Arrays:
    """One problem in the engine's terms."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.steps = steps = Steps(problem)
        self.units, self.count = steps.units, len(steps.batches)
        self._calendars = [Calendar(problem, unit.name) for unit in self.units]
        self._fixed = fixed_steps(problem)
        self._history = history(problem, self._fixed)
        self._staying = stays(problem, self._fixed)
        self.blank = self.slots(self._fixed)
        """Slots with only the fixed starts filled in."""
        self.plant, self.orders = self._build()
        self._finished_flow = sum(o.end - o.start for o in outcomes(problem, self._fixed, finished=True))
        self.open_steps = int(self.plant.steps["active"].sum())

    @cached_property
    def process(self) -> Process | None:
        """None where the book has no process rules."""
        return (
            process_of(self.problem, self.steps, self.plant, self.blank, self._horizon)
            if self.problem.process_rules
            else None
        )

    @cached_property
    def owner(self) -> Array:
        """By batch, the number of its order."""
        return np.cumsum([batch == 1 for _, batch in self.steps.batches]) - 1

    @cached_property
    def aim(self) -> Array:
        """By batch, its due date less its margin."""
        margins = [self.problem.margin_of(order) for order, _ in self.steps.batches]
        return np.where(self.orders["due"] < FAR, self.orders["due"] - np.array(margins), FAR)

    @cached_property
    def stride(self) -> int:
        """A typical batch's duration."""
        durations = self.plant.options["duration"]
        return int(durations[durations > 0].mean())

    def ends(self, slots: Array) -> Array:
        """By batch, when its whole order ends."""
        ends = np.full(len(self.problem.orders), -FAR)
        np.maximum.at(ends, self.owner, slots["end"][self.orders["last"]])
        return ends[self.owner]

    def slots(self, schedule: Schedule) -> Array:
        """Steps that the schedule lacks, or has on a unit that may not run them, get unit -1."""
        problem, steps = self.problem, self.steps
        slots = np.zeros(len(steps) + 1, SLOT)
        slots["unit"], slots["end"][-1] = -1, -FAR
        for step in numbered(problem, schedule).steps:
            order = problem.order.get(step.order)
            if (
                order
                and step.unit in problem.ways(order, step.place)
                and step.batch in problem.batches(order)
            ):
                slots[steps.index(*step.key)] = (steps.unit_index[step.unit], step.start, step.end)
        for key, step in problem.past.steps.items():
            slots[steps.index(*key)] = (steps.unit_index[step.unit], step.start, step.end)
        return slots

    def schedule(self, slots: Array) -> Schedule:
        batches, units = self.steps.batches, self.units
        rows = zip(self.steps.order.tolist(), self.steps.place.tolist(), slots[:-1].tolist(), strict=True)
        return Schedule(
            tuple(
                Step(
                    batches[order][0].name,
                    units[unit].stage,
                    units[unit].name,
                    start,
                    end,
                    place=place,
                    batch=batches[order][1],
                )
                for order, place, (unit, start, end) in rows
                if unit >= 0
            )
        )

    def score(self, objective: str, lateness: float, value: float) -> Score:
        """The engine's figures in the book's time unit."""
        if OBJECTIVES[objective].figure == "changeover":
            value += self._history_changeover
        elif objective == "flow-time":
            value -= self._finished_flow
        number = self.problem.clock.to_number
        return Score(number(float(lateness)), number(float(value))).rounded()

    def backward(self, ends: Array | None = None) -> Plant:
        """The mirrored plant. An order is released at its aim, or at its entry in `ends` if later.

        One without a due date is released with the last that has one.
        """
        due = self.aim
        targets = np.where(due < FAR, due, due[due < FAR].max(initial=0))
        plant, last = mirror(self.plant), self.orders["last"]
        targets = targets if ends is None else np.maximum(targets, ends)
        plant.steps["release"][last] = -np.minimum(targets, self.plant.steps["limit"][last])
        pins = plant.pins
        plant.steps["release"][pins] = -self.blank["end"][pins]
        return plant

    def _build(self) -> tuple[Plant, Array]:
        problem, table = self.problem, self.steps
        steps, units = self._linked_steps(), np.zeros(len(self.units), UNIT)
        options = self._options(steps)
        units["setup"] = [unit.setup for unit in self.units]
        units["can_pause"] = [unit.can_pause for unit in self.units]
        units["has_setups"][options["unit"][options["setup"] > 0]] = True
        batches, grades = [order for order, _ in table.batches], dict[Grade, int]()
        grade_of = np.array([grades.setdefault(problem.grade[order.name], len(grades)) for order in batches])
        kinds, units["table"], changeover = changeover_matrices(problem, list(grades), self.units)
        steps["kind"][:-1] = kinds[grade_of[table.order]]
        grade_of = grade_of[table.order[options["step"]]]  # by option
        self._openings(steps, options, list(grades), grade_of)
        breaks, self._horizon = self._breaks(units, options, int(changeover.max()))
        steps["limit"] = np.where(steps["pinned"], steps["limit"], np.minimum(steps["limit"], self._horizon))
        demand, capacity, fixed_load = self._resources(steps, options, list(grades), grade_of)
        pins = np.flatnonzero(steps["pinned"])
        pins = pins[np.argsort(steps["release"][pins], kind="stable")]
        sizes = [0, *(len(problem.units_of[stage]) for stage in problem.stages)]
        first_unit = np.cumsum(sizes if problem.is_flow_shop else [], dtype=np.int64)
        routes = (table.grid, np.arange(len(table.grid)), first_unit, False)
        orders = np.zeros(self.count, ORDER)
        orders["first"], orders["last"] = table.first, table.last
        finished = problem.past.finished
        orders["due"] = [FAR if o.due is None or o.name in finished else o.due for o in batches]
        orders["weight"] = [order.weight for order in batches]
        return Plant(
            steps, options, units, *routes, changeover, breaks, demand, capacity, fixed_load, pins
        ), orders

    def _linked_steps(self) -> Array:
        problem, table = self.problem, self.steps
        steps = np.zeros(len(self.blank), STEP)
        own, fixed = steps[:-1], self.blank[:-1]
        steps["before"], steps["after"], steps["limit"], steps["home_unit"] = -1, -1, FAR, -1
        own["order"], own["level"], own["active"] = table.order, table.level, True
        own["active"][[table.index(*step.key) for step in self._history.steps]] = False
        own["pinned"] = own["active"] & (fixed["unit"] >= 0)
        ready = np.array([max(0, problem.now or 0, order.release) for order, _ in table.batches])
        for level in table.by_level():
            past, open_steps = level[~own["active"][level]], level[own["active"][level]]
            ready[table.order[past]] = np.maximum(ready[table.order[past]], fixed["end"][past])
            own["release"][open_steps] = ready[table.order[open_steps]]
        own["release"][own["pinned"]] = fixed["start"][own["pinned"]]
        own["limit"][own["pinned"]] = fixed["end"][own["pinned"]]
        later = np.flatnonzero(steps["active"][table.before])  # those that follow an active step
        linked, past = later[own["active"][later]], later[~own["active"][later]]
        own["before"][linked], own["after"][table.before[linked]] = table.before[linked], linked
        own["limit"][table.before[past]] = np.minimum(own["limit"][table.before[past]], fixed["start"][past])
        return steps

    def _options(self, steps: Array) -> Array:
        """One for each unit from a step's first to its last; in a flow shop, for all of its stage."""
        table, own = self.steps, steps[:-1]
        first, end = np.full(len(table), len(self.units)), np.zeros(len(table), np.int64)
        np.minimum.at(first, table.way_step, table.way_unit)
        np.maximum.at(end, table.way_step, table.way_unit + 1)
        if self.problem.is_flow_shop:
            borders = np.cumsum([0, *map(len, self.problem.units_of.values())])
            first, end = borders[table.level], borders[table.level + 1]
        offset = np.cumsum(end - first) - end
        own["first_unit"], own["end_unit"], own["offset"] = first, end, offset
        options = np.zeros((end - first).sum(), OPTION)
        options["step"] = np.repeat(np.arange(len(table)), end - first)
        options["unit"] = np.arange(len(options)) - offset[options["step"]]
        ways = offset[table.way_step] + table.way_unit
        options["duration"][ways], options["setup"][ways] = table.way_duration, table.way_setup
        return options

    def _option(self, steps: Array, step: Step) -> int:
        return int(steps["offset"][self.steps.index(*step.key)]) + self.steps.unit_index[step.unit]

    def _state(self, unit: Unit) -> tuple[int, Grade, int]:
        """After its history: since when the unit is idle, what it ran last, and its changeover time."""
        problem = self.problem
        idle_since, grade, total = problem.free_from(unit), problem.last_grade(unit), 0
        for step in (s for s in self._history.by_unit.get(unit.name, []) if s.key not in problem.past.steps):
            total += problem.change(unit, grade, problem.grade[step.order]) or 0
            idle_since, grade = leaves(self._staying, step), problem.grade[step.order]
        return idle_since, grade, total

    def _openings(self, steps: Array, options: Array, grades: list[Grade], grade_of: Array) -> None:
        problem = self.problem
        options["closing"] = FAR
        self._history_changeover = 0
        by_unit = np.argsort(options["unit"], kind="stable")
        borders = np.searchsorted(options["unit"][by_unit], np.arange(1, len(self.units)))
        for unit, calendar, own in zip(self.units, self._calendars, np.split(by_unit, borders), strict=True):
            idle_since, last, total = self._state(unit)
            self._history_changeover += total
            times = (problem.change(unit, last, grade) for grade in grades)
            changeovers = np.array([FORBIDDEN if time is None else time for time in times])

            def opening(since: int, gap: int, calendar: Calendar = calendar, unit: Unit = unit) -> int:
                if gap == FORBIDDEN:
                    return FAR
                return max(calendar.after(since, unit.setup + gap), first_free_moment(problem, unit))

            def gaps(chosen: Array | int, changeovers: Array = changeovers) -> Array:
                changeover = changeovers[grade_of[chosen]]
                return np.where(changeover == FORBIDDEN, FORBIDDEN, changeover + options["setup"][chosen])

            sinces = np.array([problem.prepares_from(unit, grade) for grade in grades]).clip(idle_since)
            sinces = np.full_like(sinces, idle_since) if problem.now is None else sinces
            for since in np.unique(sinces).tolist():
                alike = own[sinces[grade_of[own]] == since]
                distinct, which = np.unique(gaps(alike), return_inverse=True)
                options["opening"][alike] = np.array([opening(since, gap) for gap in distinct.tolist()])[
                    which
                ]
            options["first_changeover"][own] = changeovers[grade_of[own]].clip(0)
            for step in self._fixed.by_unit.get(unit.name, []):  # their changeovers may precede `now`
                option = self._option(steps, step)
                options["opening"][option] = (
                    -FAR if is_history(problem, step) else opening(idle_since, int(gaps(option)))
                )
                options["first_changeover"][option] *= step.key not in problem.past.steps

    def _breaks(self, units: Array, options: Array, longest_changeover: int) -> tuple[Array, int]:
        """Every unit's breaks, and the moment up to which they are known."""
        problem, horizon = self.problem, FAR
        weekly = [WEEK - sum(b - a for a, b in calendar.weekly_breaks) for calendar in self._calendars]
        begin = max(0, problem.now or 0)
        if min(weekly) < WEEK or any(resource.crews for resource in problem.resources):
            moments = [moment for order in problem.orders for moment in (order.due or 0, order.release)]
            moments += [calendar.settled for calendar in self._calendars] + [
                step.end for step in self._fixed.steps
            ]
            moments += [unit.available_from for unit in self.units]
            work = (
                int((options["duration"] + options["setup"]).max())
                + longest_changeover
                + int(units["setup"].max())
            )
            wait = max(step.wait.least for order in problem.orders for step in problem.recipe(order))
            serial = len(self.blank) * ((2 + work // min(weekly)) * WEEK + wait)  # every step on its own
            horizon = min(max(begin, *moments) + serial, begin + _MOST_WEEKS * WEEK)
        last = max([horizon, *(step.end for step in self._fixed.steps)])
        breaks, rows = break_table(self._calendars, 0, last)
        units["first_break"], units["end_break"] = rows.T
        return breaks, horizon

    def _resources(
        self, steps: Array, options: Array, grades: list[Grade], grade_of: Array
    ) -> tuple[Array, Array, Array]:
        problem = self.problem
        resources = [resource for resource in problem.resources if resource.enforced]
        capacity = np.array([round(1000 * resource.peak) for resource in resources], np.int64)
        demand = np.zeros((len(options), len(resources)), np.int64)
        if resources:
            products, product_of = np.unique([grade.product or "" for grade in grades], return_inverse=True)
            by_product = [
                [[round(1000 * problem.amount(r.name, product, u)) for r in resources] for u in self.units]
                for product in products.tolist()
            ]
            demand[:] = np.array(by_product)[product_of[grade_of], options["unit"]]
        for step in self._fixed.steps:
            demand[self._option(steps, step)] = 0
        fixed_load = profile_of(
            [resource_load(problem, self._fixed, resource.name) for resource in resources]
        )
        fixed_load[:, 1:] = fixed_load[:, 1:].clip(None, capacity)  # facts may pass it
        options["duration"][(demand > capacity).any(axis=1)] = 0
        options["holds"] = demand.any(axis=1)
        return demand, capacity, fixed_load
