"""Assembling the engine's Plant from a Problem.

A step with a fixed start is treated in one of three ways:

- A fact, or a step that is fixed before anything else may start on its unit, is history. It leaves the
  search, and lives on as its unit's last batch, its order's release and a load on the resources.
- Any other is pinned: it stays in the arrays, and must start at its release.
- With equipment, other batches decide how such a step is prepared and how long it takes. There it stays open,
  with a release and a last start that leave it no room.
"""

import numpy as np

from mmsp_core.engine.plant import (
    FAR,
    OPTION,
    STEP,
    UNIT,
    Array,
    EquippedPlant,
    Plant,
)
from mmsp_core.model.book.calendar import Calendar
from mmsp_core.model.clock import WEEK
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.changeovers import Grade
from mmsp_core.model.records.plant import Resource
from mmsp_core.model.rules.fixed import first_free_moment, fixed_steps, is_history
from mmsp_core.model.rules.holds import waiting_already
from mmsp_core.model.schedule import Schedule
from mmsp_core.solvers.translation.breaks import break_table, plant_clock_of
from mmsp_core.solvers.translation.changeovers import changeover_matrices, changeover_needs
from mmsp_core.solvers.translation.equipment import EquipmentArrays
from mmsp_core.solvers.translation.lags import add_lags
from mmsp_core.solvers.translation.openings import Openings
from mmsp_core.solvers.translation.orders import add_terms, batches_by_order
from mmsp_core.solvers.translation.resolution import time_resolution
from mmsp_core.solvers.translation.resources import add_holds, availability, demands, for_whole_loads
from mmsp_core.solvers.translation.slots import bare_slots, slots_of
from mmsp_core.solvers.translation.steps import Steps

_MOST_WEEKS = 520  # shifts are listed for so long at most, and no step may end after them


class PlantBuilder:
    """Builds `plant`, and the other arrays that `Arrays` describes."""

    def __init__(self, problem: Problem, finished: Schedule | None) -> None:
        self.problem, self._is_finished = problem, finished is not None
        self.steps = steps = Steps(problem)
        self.units, self.calendars = steps.units, [Calendar(problem, unit.name) for unit in steps.units]
        self._held = self.fixed = fixed_steps(problem) if finished is None else Schedule(())
        if problem.equipment.rules:
            self.fixed = Schedule(tuple(step for step in self._held.steps if is_history(problem, step)))
        self.fixed_starts = bare_slots(steps, (s for s in self._held.steps if s.key not in self.fixed.step))
        self.openings = Openings(problem, steps, self.calendars, self._held, self.fixed)
        self.blank = slots_of(problem, steps, self.fixed if finished is None else finished)
        if self._is_finished:
            self.blank["unit"] = -1
        self.order_batches = batches_by_order(problem, steps)
        self.plant = self._build()

    def _build(self) -> Plant:
        problem, table = self.problem, self.steps
        steps, units = self._linked_steps(), np.zeros(len(self.units), UNIT)
        lags, options = add_lags(problem, table, steps, self.blank, self.fixed_starts), self._options(steps)
        equipment = EquipmentArrays(problem, table, steps, options, self.fixed.step)
        equipment.cleanings(units)
        units["opens"], units["closes"] = -FAR, FAR
        units["setup"] = [unit.setup for unit in self.units]
        units["can_pause"] = [unit.can_pause for unit in self.units]
        units["has_setups"][options["unit"][options["setup"] > 0]] = True
        batches, grades = [order for order, _ in table.batches], dict[Grade, int]()
        grade_of = np.array([grades.setdefault(problem.grade[order.name], len(grades)) for order in batches])
        classes, units["table"], changeover = changeover_matrices(problem, list(grades), self.units)
        steps["setup_class"][:-1] = classes[grade_of[table.batch]]
        grade_of = grade_of[table.batch[options["step"]]]  # by option
        self.openings.fill(steps, options, equipment.rows, list(grades), grade_of)
        breaks, horizon = self._breaks(units, options, int(changeover.max()))
        steps["limit"] = np.where(steps["pinned"], steps["limit"], np.minimum(steps["limit"], horizon))
        resources = [resource for resource in problem.resources if resource.enforced]
        self.capacity = np.array([round(1000 * resource.peak) for resource in resources], np.int64)
        demand = self._demand(resources, steps, options, equipment.rows)
        self.demand = demand["amount"]
        pins = np.flatnonzero(steps["pinned"])
        pins = pins[np.argsort(steps["release"][pins], kind="stable")]
        fixed = self.blank[pins]
        options["duration"][steps["offset"][pins] + fixed["unit"]] = fixed["end"] - fixed["start"]
        # A batch of the past that is still in its unit hides the opening.
        for unit, start, *_ in fixed.tolist():
            if start < (opens := first_free_moment(problem, self.units[unit])):
                units["opens"][unit] = opens
        sizes = [0, *(len(problem.units_of[stage]) for stage in problem.stages)]
        available, first_span = availability(problem, resources, self.fixed, horizon)
        return (EquippedPlant if problem.equipment.rules else Plant)(
            steps=steps,
            options=options,
            units=units,
            grid=table.grid,
            levels=np.arange(len(table.grid)),
            first_unit=np.cumsum(sizes if problem.is_flow_shop else [], dtype=np.int64),
            changeover=changeover,
            breaks=breaks,
            lags=lags,
            terms=add_terms(self.order_batches, steps),
            holds=add_holds(demand, options),
            available=available,
            first_span=first_span,
            pins=pins,
            plant_clock=plant_clock_of(self.calendars),
            tick=time_resolution(problem) if problem.process_rules else 1,
            equipment=equipment.rows,
            pipes=equipment.pipes(),
            needs=changeover_needs(problem, list(grades), self.units),
        )

    def _linked_steps(self) -> Array:
        """Return `Plant.steps`, with each step's release, limit and neighbours in its route."""
        problem, table = self.problem, self.steps
        steps = np.zeros(len(self.blank), STEP)
        own, fixed = steps[:-1], self.blank[:-1]
        for name in ("before", "after", "behind", "ahead", "term", "old_unit", "old_next", "load"):
            steps[name] = -1
        steps["limit"], steps["last_start"], steps["first_end"] = FAR, FAR, -FAR
        own["batch"], own["level"], own["active"] = table.batch, table.level, True
        own["active"][[table.index(*step.key) for step in self.openings.history.steps]] = False
        own["pinned"] = own["active"] & (fixed["unit"] >= 0)
        ready = np.array([max(0, problem.now or 0, order.release) for order, _ in table.batches])
        own["release"] = ready[table.batch]
        for key in problem.supplies_to:
            at = table.index(*key)
            own["release"][at] = max(own["release"][at], problem.release(key))
        own["release"] *= own["active"]
        own["release"][own["pinned"]] = fixed["start"][own["pinned"]]
        own["limit"][own["pinned"]] = fixed["end"][own["pinned"]]
        is_held = self.fixed_starts["unit"] >= 0
        steps["release"][is_held] = steps["last_start"][is_held] = self.fixed_starts["start"][is_held]
        later = np.flatnonzero(steps["active"][table.before])  # those that follow an active step
        linked = later[own["active"][later]]
        own["before"][linked], own["after"][table.before[linked]] = table.before[linked], linked
        return steps

    def _options(self, steps: Array) -> Array:
        """Return an option for each unit from a step's first to its last, or in a flow shop for its stage."""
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

    def _breaks(self, units: Array, options: Array, longest_changeover: int) -> tuple[Array, int]:
        """Return every unit's breaks, and the horizon up to which they are listed.

        The horizon leaves time for all steps to run one after the other, each waiting a week for its shift.
        """
        problem, horizon = self.problem, FAR
        weekly = [WEEK - sum(b - a for a, b in calendar.weekly_breaks) for calendar in self.calendars]
        begin = max(0, problem.now or 0)
        if min(weekly) < WEEK or any(resource.crews for resource in problem.resources):
            moments = [moment for order in problem.orders for moment in (order.due or 0, order.release)]
            moments += [supply.source.moment for supply in problem.supplies]
            moments += [calendar.settled for calendar in self.calendars] + [
                step.end for step in self._held.steps
            ]
            moments += [unit.available_from for unit in self.units]
            work = (
                int((options["duration"] + options["setup"]).max())
                + longest_changeover
                + int(units["setup"].max())
            )
            limits = np.where(
                units["counts_batches"] | (units["clean_after"] == 0), FAR, units["clean_after"]
            )
            work += int((units["clean_time"] * (2 + work // limits)).max())
            wait = max(step.wait.least for order in problem.orders for step in problem.recipe(order))
            wait += max((row.time for row in problem.connections), default=0)
            serial = len(self.blank) * ((2 + work // min(weekly)) * WEEK + wait)
            horizon = min(max(begin, *moments) + serial, begin + _MOST_WEEKS * WEEK)
            if self._is_finished:  # there is room for it to take three times as long
                horizon = begin + 3 * max(0, int(self.blank["end"].max()) - begin) + 8 * WEEK
        last = max([horizon, *(step.end for step in self._held.steps)])
        breaks, rows = break_table(self.calendars, 0, last)
        units["first_break"], units["end_break"] = rows.T
        return breaks, horizon

    def _demand(self, resources: list[Resource], steps: Array, options: Array, equipment: Array) -> Array:
        """Return HOLD[options, resources]. Fixed steps have none, since only what they leave is available.

        An option that needs more than there is is ruled out, by a duration of 0.
        """
        problem, demand = self.problem, demands(self.problem, resources, self.steps, options)
        for step in self.fixed.steps:
            demand[self.steps.option(steps, step)] = 0
        options["duration"][
            (np.maximum(demand["amount"], demand["preparing"]) > self.capacity).any(axis=1)
        ] = 0
        if problem.has_loads:
            for_whole_loads(demand, options, equipment)
        for at, resource in enumerate(resources if self.fixed.steps and problem.equipment.has_phases else ()):
            for key, held in waiting_already(problem, resource).items():
                own = options["step"] == self.steps.index(*key)
                demand["before"][own, at], equipment["waits_since"][own] = (
                    round(1000 * held.amount),
                    held.start,
                )
        return demand
