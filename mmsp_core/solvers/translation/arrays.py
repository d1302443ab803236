"""From a Problem to the engine's arrays, and from the engine's slots back to a Schedule.

A fact, or a step fixed before anything else may start on its unit, is history. It leaves the search,
and lives on as its unit's last batch, its order's release and a load on the resources.
Other fixed starts are pins. With equipment, other batches decide how such a step is prepared and how long it
takes. There it stays open, with a release and a last start that leave it no room.
"""

from collections.abc import Iterable
from functools import cached_property
from itertools import pairwise
from typing import Literal

import numpy as np

from mmsp_core.engine import decode
from mmsp_core.engine.plant import (
    FAR,
    FORBIDDEN,
    OPTION,
    SHARE,
    SLOT,
    STEP,
    TERM,
    UNIT,
    Array,
    EquippedPlant,
    Plant,
    has_equipment,
    mirror,
)
from mmsp_core.model.book.calendar import Calendar
from mmsp_core.model.clock import WEEK
from mmsp_core.model.measures.figures import OBJECTIVES, Score, outcomes
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.changeovers import Grade
from mmsp_core.model.records.plant import Resource, Unit
from mmsp_core.model.rules.fixed import first_free_moment, fixed_steps, is_history
from mmsp_core.model.rules.holds import waiting_already
from mmsp_core.model.rules.links import feeders_first, leaves, stays, suppliers
from mmsp_core.model.rules.numbering import numbered
from mmsp_core.model.rules.timeline import unit_steps
from mmsp_core.model.rules.turns import turns
from mmsp_core.model.schedule import Schedule, Step
from mmsp_core.solvers.translation.breaks import break_table, pace_of
from mmsp_core.solvers.translation.changeovers import changeover_matrices, changeover_needs
from mmsp_core.solvers.translation.fittings import Fittings
from mmsp_core.solvers.translation.fixed import history
from mmsp_core.solvers.translation.lags import add_lags
from mmsp_core.solvers.translation.lines import Lines
from mmsp_core.solvers.translation.loads import loads_in
from mmsp_core.solvers.translation.resolution import time_resolution
from mmsp_core.solvers.translation.steps import Steps
from mmsp_core.solvers.translation.supply import add_holds, demands, for_whole_loads, supply_of
from mmsp_core.solvers.translation.timer import Timer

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

    def __init__(self, problem: Problem, finished: Schedule | None = None) -> None:
        """To time a `finished` schedule again, no step is history or a pin: each has its lags and holds."""
        self.problem, self._is_finished = problem, finished is not None
        self.steps = steps = Steps(problem)
        self.units, self.count = steps.units, len(steps.batches)
        self._calendars = [Calendar(problem, unit.name) for unit in self.units]
        self._held = self._fixed = fixed_steps(problem) if finished is None else Schedule(())
        if problem.equipment.rules:
            self._fixed = Schedule(tuple(step for step in self._held.steps if is_history(problem, step)))
        self.fixed_starts = self._times(step for step in self._held.steps if step.key not in self._fixed.step)
        """The slots of the fixed starts that stay open. Other steps have no unit here."""
        self._history = history(problem, self._fixed)
        self._staying = stays(problem, self._fixed)
        self.blank = self.slots(self._fixed if finished is None else finished)
        """Slots with only the fixed starts filled in, or with a finished schedule's times and no units."""
        if self._is_finished:
            self.blank["unit"] = -1
        self.shares = self._shares()
        """Arrays by share follow these rows, which go by order."""
        self.plant = self._build()
        self._finished_flow = sum(o.end - o.start for o in outcomes(problem, self._fixed, finished=True))
        self._from_stock = (
            [o for o in outcomes(problem, self._fixed) if not o.is_made] if problem.stock else []
        )
        self.open_steps = int(self.plant.steps["active"].sum())

    @cached_property
    def rules(self) -> frozenset[str]:
        """In words, what the plant has beyond routes, changeovers, releases and due dates."""
        plant = self.plant
        used = {"breaks": len(plant.breaks), "resources": len(plant.holds), "fixed starts": len(plant.pins)}
        return frozenset((*self.problem.process_rules, *(name for name, count in used.items() if count)))

    @cached_property
    def lines(self) -> Lines:
        problem, depth = self.problem, dict[str, int]()
        for order in feeders_first(problem) if problem.awaited else ():
            feeders = (problem.order[name] for name in problem.feeders(order))
            makers = [batch.order for feeder in feeders for batch in problem.serving(feeder)]
            makers += (last[0] for key in problem.keys(order) for last, _ in suppliers(problem, key))
            depth[order.name] = max((depth[name] + 1 for name in makers), default=0)
        return Lines(self.plant, np.array([depth.get(order.name, 0) for order, _ in self.steps.batches]))

    @cached_property
    def timer(self) -> Timer:
        """For the thread that runs the search."""
        return Timer(self.plant, self.stride)

    @cached_property
    def is_free(self) -> Array:
        """By step, whether a search may choose its start."""
        return self.plant.steps["active"] & ~self.plant.steps["pinned"] & (self.fixed_starts["unit"] < 0)

    @cached_property
    def aim(self) -> Array:
        """By share, its due date less its margin."""
        margins = np.array([self.problem.margin_of(order) for order in self.problem.orders])
        return np.where(self.shares["due"] < FAR, self.shares["due"] - margins[self.shares["order"]], FAR)

    @cached_property
    def stride(self) -> int:
        """A typical batch's duration."""
        durations = self.plant.options["duration"]
        return int(durations[durations > 0].mean())

    def ends(self, slots: Array) -> Array:
        """By share, when its whole order ends."""
        ends = np.full(len(self.problem.orders), -FAR)
        np.maximum.at(ends, self.shares["order"], slots["end"][self.shares["last"]])
        return ends[self.shares["order"]]

    def charge(self, plant: Plant, side: Literal["first", "last"], **terms: Array | float) -> None:
        """Set `due`, `weight` or `slope` for the orders' first or last steps. The values go by share."""
        joint = self._is_joint
        rows = np.arange(joint.sum()) + (side == "last") * joint.sum()
        for name, given in terms.items():
            values = np.broadcast_to(given, len(joint))
            plant.steps[name][self.shares[side][~joint]], plant.terms[name][rows] = (
                values[~joint],
                values[joint],
            )

    def slots(self, schedule: Schedule) -> Array:
        """Steps that the schedule lacks, or has on a unit that may not run them, get unit -1."""
        problem, schedule = self.problem, numbered(self.problem, schedule)
        known = [
            step
            for step in schedule.steps
            if (step.order, step.batch) in problem.batch
            and step.unit in problem.ways(problem.order[step.order], step.place, step.batch)
        ]
        slots = self._times([*known, *problem.past.steps.values()])
        for row in unit_steps(problem, Schedule((*known,))).values() if problem.equipment.rules else ():
            for first in (batch for batch in row if batch.is_leader):
                own = [self.steps.index(*step.key) for step in first.members]
                slots["prepare"][own], slots["gap"][own] = first.prepare_from, first.preparation
        return slots

    def _times(self, given: Iterable[Step]) -> Array:
        steps = self.steps
        slots = np.zeros(len(steps) + 1, SLOT)
        slots["unit"], slots["end"][-1] = -1, -FAR
        for step in given:
            slots[steps.index(*step.key)] = (steps.unit_index[step.unit], step.start, step.end, 0, 0)
        return slots

    def schedule(self, slots: Array) -> Schedule:
        units, is_equipped = self.units, has_equipment(self.plant)
        rows = enumerate(zip(self.steps.keys, slots[:-1].tolist(), strict=True))
        return Schedule(
            tuple(
                Step(
                    order,
                    units[unit].stage,
                    units[unit].name,
                    start,
                    end,
                    place=place,
                    batch=batch,
                    prepare=self._preparation(step, slots[step]) if is_equipped and gap > 0 else None,
                )
                for step, ((order, place, batch), (unit, start, end, _, gap)) in rows
                if unit >= 0
            )
        )

    def _preparation(self, step: int, slot: Array) -> tuple[int, int] | None:
        """Where a resource decides when it runs, or its length tells that it is a cleaning."""
        plant, calendar, gap = self.plant, self._calendars[slot["unit"]], int(slot["gap"])
        option = plant.options[plant.steps["offset"][step] + slot["unit"]]
        holds = plant.holds[option["first_hold"] : option["end_hold"]]
        if not plant.steps["active"][step] or plant.steps["pinned"][step]:
            return None
        if holds["preparing"].any() or holds["need"].any():
            return int(slot["prepare"]), calendar.after(int(slot["prepare"]), gap)
        is_told = self.units[slot["unit"]].clean_after is not None
        return (calendar.before(int(slot["start"]), gap), int(slot["start"])) if is_told else None

    def changeovers(self, slots: Array) -> int:
        """The total of the steps that are not history. A load has the longest among its steps."""
        plant = self.plant
        line = np.flatnonzero(plant.steps["active"])
        line = line[np.lexsort((slots["start"][line], slots["unit"][line]))]
        units, kinds = slots["unit"][line], plant.steps["kind"][line]
        tables, is_first = plant.units["table"][units], np.diff(units, prepend=-1) != 0
        first = plant.options["first_changeover"][plant.steps["offset"][line] + units]
        if not self.problem.has_loads or not (plant.changeover.any() or first.any()):
            return int(np.where(is_first, first, plant.changeover[tables, np.roll(kinds, 1), kinds]).sum())
        borders = [*np.flatnonzero(is_first | (np.diff(slots["start"][line], prepend=0) != 0)), len(line)]
        total, before = 0, kinds[:0]
        for at, end in pairwise(borders):
            own = kinds[at:end]
            times = first[at:end] if is_first[at] else plant.changeover[tables[at], before[:, None], own]
            total, before = total + int(times.max()), own
        return total

    def load_time(self, slots: Array) -> int:
        """For how long the units with a Max load run, each load counted once."""
        if not self.problem.has_loads:
            return 0
        plant, line = self.plant, np.flatnonzero(self.plant.steps["active"])
        options = plant.steps["offset"][line] + slots["unit"][line]
        is_loaded = plant.fittings["load_class"][options] >= 0
        loads = loads_in(slots[line[is_loaded]])
        times = np.zeros(len(loads), np.int64)
        np.maximum.at(times, loads, plant.options["duration"][options[is_loaded]])
        return int(times.sum())

    def score(self, objective: str, lateness: float, value: float) -> Score:
        """The engine's figures in the book's time unit."""
        if OBJECTIVES[objective].figure == "changeover":
            value += self._history_changeover
        elif objective == "flow-time":
            value -= self._finished_flow
        elif objective == "makespan":
            value = max([value, *(outcome.end for outcome in self._from_stock)])
        waited = sum(outcome.order.weight * outcome.tardiness for outcome in self._from_stock)
        lateness += waited * OBJECTIVES[objective].lateness_first
        value += waited * (objective == "tardiness")
        number = self.problem.clock.to_number
        return Score(number(float(lateness)), number(float(value))).rounded()

    def backward(self, ends: Array | None = None) -> Plant:
        """The mirrored plant. An order is released at its aim, or at its entry in `ends` if later.

        One without a due date is released with the last that has one.
        """
        due = self.aim
        targets = np.where(due < FAR, due, due[due < FAR].max(initial=0))
        plant = mirror(self.plant)
        plant = plant._replace(terms=plant.terms.copy())
        self.end_by(plant, targets if ends is None else np.maximum(targets, ends))
        return plant

    def end_by(self, backward: Plant, targets: Array) -> None:
        """Release the batches of a mirrored plant at these moments, which go by share."""
        last, limits = self.shares["last"], self.plant.steps["limit"]
        backward.steps["release"][last] = -limits[last]
        np.maximum.at(backward.steps["release"], last, -targets)
        backward.steps["release"][backward.pins] = -limits[backward.pins]

    def _shares(self) -> Array:
        problem, table, finished = self.problem, self.steps, self.problem.finished
        number = {key: at for at, key in enumerate(problem.batch)}
        rows = [
            (
                at,
                0,
                number[batch.order, batch.number],
                FAR if order.due is None or order.name in finished or not counts else order.due - rest,
                order.weight,
                rest,
                -FAR if arrival is None else arrival,
                counts,
            )
            for at, order in enumerate(problem.orders)
            for rest, arrival, counts in [
                (problem.rest(order), problem.arrival(order), problem.counts(order))
            ]
            for batch in problem.serving(order)
        ]
        shares = np.array(rows, SHARE)
        shares["first"], shares["last"] = table.first[shares["last"]], table.last[shares["last"]]
        return shares

    @cached_property
    def _is_joint(self) -> Array:
        """By share: whether its order has other batches, or its batch other orders."""
        order, last = self.shares["order"], self.shares["last"]
        return (np.bincount(order)[order] > 1) | (np.bincount(last)[last] > 1)

    def _terms(self, steps: Array) -> Array:
        """For the first steps of the joint shares, and then for their last."""
        shares = self.shares[self._is_joint]
        terms, order, count = np.zeros(2 * len(shares), TERM), shares["order"], len(shares)
        following = np.where(np.diff(order, append=-1), np.searchsorted(order, order), np.arange(count) + 1)
        terms["step"], terms["order"] = np.append(shares["first"], shares["last"]), np.tile(order, 2)
        terms["sibling"] = np.append(following, count + following)
        for at, step in enumerate(terms["step"].tolist()):
            terms["next"][at], steps["term"][step] = steps["term"][step], at
        return terms

    def _build(self) -> Plant:
        problem, table = self.problem, self.steps
        steps, units = self._linked_steps(), np.zeros(len(self.units), UNIT)
        lags, options = add_lags(problem, table, steps, self.blank, self.fixed_starts), self._options(steps)
        fittings = Fittings(problem, table, steps, options, self._fixed.step)
        fittings.cleanings(units)
        units["opens"], units["closes"] = -FAR, FAR
        units["setup"] = [unit.setup for unit in self.units]
        units["can_pause"] = [unit.can_pause for unit in self.units]
        units["has_setups"][options["unit"][options["setup"] > 0]] = True
        batches, grades = [order for order, _ in table.batches], dict[Grade, int]()
        grade_of = np.array([grades.setdefault(problem.grade[order.name], len(grades)) for order in batches])
        kinds, units["table"], changeover = changeover_matrices(problem, list(grades), self.units)
        steps["kind"][:-1] = kinds[grade_of[table.batch]]
        grade_of = grade_of[table.batch[options["step"]]]  # by option
        self._openings(steps, options, fittings.rows, list(grades), grade_of)
        breaks, horizon = self._breaks(units, options, int(changeover.max()))
        steps["limit"] = np.where(steps["pinned"], steps["limit"], np.minimum(steps["limit"], horizon))
        resources = [resource for resource in problem.resources if resource.enforced]
        self.capacity = np.array([round(1000 * resource.peak) for resource in resources], np.int64)
        demand = self._demand(resources, steps, options, fittings.rows)
        self.demand = demand["amount"]
        """[options, resources], while a step runs. These two are in thousandths."""
        pins = np.flatnonzero(steps["pinned"])
        pins = pins[np.argsort(steps["release"][pins], kind="stable")]
        fixed = self.blank[pins]
        options["duration"][steps["offset"][pins] + fixed["unit"]] = fixed["end"] - fixed["start"]
        # A batch of the past that is still in its unit hides the opening.
        for unit, start, *_ in fixed.tolist():
            if start < (opens := first_free_moment(problem, self.units[unit])):
                units["opens"][unit] = opens
        sizes = [0, *(len(problem.units_of[stage]) for stage in problem.stages)]
        supply, first_span = supply_of(problem, resources, self._fixed, horizon)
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
            terms=self._terms(steps),
            holds=add_holds(demand, options),
            supply=supply,
            first_span=first_span,
            pins=pins,
            pace=pace_of(self._calendars),
            tick=time_resolution(problem) if problem.process_rules else 1,
            fittings=fittings.rows,
            pipes=fittings.pipes(),
            needs=changeover_needs(problem, list(grades), self.units),
        )

    def _linked_steps(self) -> Array:
        problem, table = self.problem, self.steps
        steps = np.zeros(len(self.blank), STEP)
        own, fixed = steps[:-1], self.blank[:-1]
        for name in ("before", "after", "behind", "ahead", "term", "home_unit", "home_next", "load"):
            steps[name] = -1
        steps["limit"], steps["last_start"], steps["first_end"] = FAR, FAR, -FAR
        own["batch"], own["level"], own["active"] = table.batch, table.level, True
        own["active"][[table.index(*step.key) for step in self._history.steps]] = False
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

    def _state(self, unit: Unit) -> tuple[int, Grade, int, Step | None]:
        """After its history: since when the unit is idle, its grade, changeover time and last step."""
        problem, visit = self.problem, self.problem.past.last.get(unit.name)
        idle_since, grade, total = problem.free_from(unit), problem.last_grade(unit), 0
        if (last := visit.step if visit else None) and last in self._staying.tanks:
            idle_since = max(idle_since, leaves(self._staying, last))
        for turn in turns(problem, unit, self._history.by_unit.get(unit.name, []), self._staying):
            total, last = total + (turn.changeover or 0), turn.load[-1]
            idle_since, grade = max(leaves(self._staying, s) for s in turn.load), problem.grade[last.order]
        return idle_since, grade, total, last

    def _openings(
        self, steps: Array, options: Array, fittings: Array, grades: list[Grade], grade_of: Array
    ) -> None:
        problem, setups = self.problem, options["setup"].copy()
        options["closing"] = FAR
        self._history_changeover = 0
        by_unit = np.argsort(options["unit"], kind="stable")
        borders = np.searchsorted(options["unit"][by_unit], np.arange(1, len(self.units)))
        for unit, calendar, own in zip(self.units, self._calendars, np.split(by_unit, borders), strict=True):
            idle_since, last, total, before = self._state(unit)
            for at in own[options["setup"][own] > 0] if before and problem.equipment.shares_setups else ():
                name, place, batch = self.steps.keys[options["step"][at]]
                setups[at] = problem.setup(problem.order[name], place, unit.name, batch, before) - unit.setup
            self._history_changeover += total
            times = (problem.change(unit, last, grade) for grade in grades)
            changeovers = np.array([FORBIDDEN if time is None else time for time in times])

            def opening(since: int, gap: int, calendar: Calendar = calendar, unit: Unit = unit) -> int:
                if gap == FORBIDDEN:
                    return FAR
                return max(calendar.after(since, unit.setup + gap), first_free_moment(problem, unit))

            def gaps(chosen: Array | int, changeovers: Array = changeovers) -> Array:
                changeover = changeovers[grade_of[chosen]]
                return np.where(changeover == FORBIDDEN, FORBIDDEN, changeover + setups[chosen])

            sinces = np.array([problem.prepares_from(unit, grade) for grade in grades]).clip(idle_since)
            sinces = np.full_like(sinces, idle_since) if problem.now is None else sinces
            for since in np.unique(sinces).tolist():
                alike = own[sinces[grade_of[own]] == since]
                distinct, which = np.unique(gaps(alike), return_inverse=True)
                options["opening"][alike] = np.array([opening(since, gap) for gap in distinct.tolist()])[
                    which
                ]
            options["first_changeover"][own] = changeovers[grade_of[own]].clip(0)
            if len(fittings):
                fittings["first_from"][own], fittings["first_setup"][own] = (
                    sinces[grade_of[own]],
                    unit.setup + setups[own],
                )
                for bit, name in enumerate(problem.equipment.changeovers_of):
                    is_held = np.array(
                        [problem.equipment.changeover_holds(name, unit, last, g) for g in grades]
                    )
                    fittings["first_needs"][own] |= is_held[grade_of[own]] << bit
            for step in self._held.by_unit.get(unit.name, []):  # their changeovers may precede `now`
                option = self._option(steps, step)
                options["opening"][option] = (
                    -FAR if is_history(problem, step) else opening(idle_since, int(gaps(option)))
                )
                options["first_changeover"][option] *= step.key not in problem.past.steps
                fittings["first_from"][option : option + 1] = idle_since

    def _breaks(self, units: Array, options: Array, longest_changeover: int) -> tuple[Array, int]:
        """Every unit's breaks, and the moment up to which they are known."""
        problem, horizon = self.problem, FAR
        weekly = [WEEK - sum(b - a for a, b in calendar.weekly_breaks) for calendar in self._calendars]
        begin = max(0, problem.now or 0)
        if min(weekly) < WEEK or any(resource.crews for resource in problem.resources):
            moments = [moment for order in problem.orders for moment in (order.due or 0, order.release)]
            moments += [supply.source.moment for supply in problem.supplies]
            moments += [calendar.settled for calendar in self._calendars] + [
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
            serial = len(self.blank) * ((2 + work // min(weekly)) * WEEK + wait)  # every step on its own
            horizon = min(max(begin, *moments) + serial, begin + _MOST_WEEKS * WEEK)
            if self._is_finished:  # there is room for it to take three times as long
                horizon = begin + 3 * max(0, int(self.blank["end"].max()) - begin) + 8 * WEEK
        last = max([horizon, *(step.end for step in self._held.steps)])
        breaks, rows = break_table(self._calendars, 0, last)
        units["first_break"], units["end_break"] = rows.T
        return breaks, horizon

    def _demand(self, resources: list[Resource], steps: Array, options: Array, fittings: Array) -> Array:
        """HOLD[options, resources]. Fixed steps have none, since the supply is what they leave.

        An option that needs more than there is loses its duration.
        """
        problem, demand = self.problem, demands(self.problem, resources, self.steps, options)
        for step in self._fixed.steps:
            demand[self._option(steps, step)] = 0
        options["duration"][
            (np.maximum(demand["amount"], demand["preparing"]) > self.capacity).any(axis=1)
        ] = 0
        if problem.has_loads:
            for_whole_loads(demand, options, fittings)
        for at, resource in enumerate(
            resources if self._fixed.steps and problem.equipment.has_phases else ()
        ):
            for key, held in waiting_already(problem, resource).items():
                own = options["step"] == self.steps.index(*key)
                demand["before"][own, at], fittings["waits_since"][own] = (
                    round(1000 * held.amount),
                    held.start,
                )
        return demand
