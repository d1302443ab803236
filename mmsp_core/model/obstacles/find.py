"""What rules out every schedule and shows without a search. Finding none does not prove that one exists."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from mmsp_core.model.book.calendar import Calendars
from mmsp_core.model.clock import exact_text, number_text
from mmsp_core.model.measures.slack import fastest_times
from mmsp_core.model.obstacles.contradictions import Obstacle, contradictions
from mmsp_core.model.obstacles.empty_plant import EmptyPlant
from mmsp_core.model.obstacles.equipment import equipment_obstacles
from mmsp_core.model.obstacles.reach import DeadEnd, ReachableStarts
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.equipment import RUN
from mmsp_core.model.records.orders import Fixed, Order
from mmsp_core.model.records.plant import Unit
from mmsp_core.model.rules.capacity import overloads
from mmsp_core.model.rules.fixed import fixed_steps
from mmsp_core.model.rules.links import last_keys, leaves, stays, use_within_limits
from mmsp_core.model.schedule import Key, Step
from mmsp_core.model.verifier.verify import exchanges, verify
from mmsp_core.model.verifier.violation import LOADS, PRECEDENCE


class _Fault(NamedTuple):
    reason: str
    cure: str


def find_obstacles(problem: Problem) -> list[Obstacle]:
    """The obstacles of the first kind that has any, since later checks rely on the earlier ones having
    passed.
    """
    if found := contradictions(problem):
        return found
    if problem.past.faults:
        return [
            Obstacle(("progress", row.order), message, cure) for row, message, cure in problem.past.faults
        ]
    finder = _Finder(problem)
    found = [*finder.fixed_clashes(), *finder.fixed_overloads(), *finder.stuck_orders()]
    found = found or [*equipment_obstacles(problem)]
    if found or not problem.process_rules or not problem.orders:
        return found
    return [*finder.fixed_waits(), *_too_slow(problem)] or [
        _dead_end(problem, end) for end in ReachableStarts(problem).dead_ends()
    ]


def _too_slow(problem: Problem) -> Iterator[Obstacle]:
    """Products that pass their Use within even on the fastest units, and with the least waits."""
    told = set()
    for first, last, most in use_within_limits(problem):
        order = problem.order[first[0]]
        if any(step.wait.send_ahead for step in problem.recipe(order)):  # its times do not add up
            continue
        is_drawn_on = last[0] != order.name
        waits = [step.wait.least for step in problem.recipe(order)][: None if is_drawn_on else -1]
        times = fastest_times(problem, problem.batch[first[::2]])[1:]
        times += [fastest_times(problem, problem.batch[last[::2]])[last[1] - 1]] * is_drawn_on
        if sum(waits) + sum(times) > most and order.product not in told and first not in problem.past.steps:
            told.add(order.product)
            least = exact_text(sum(waits) + sum(times))
            message = (
                f"{order.product} must be used within {exact_text(most)} of its first step, but {last[0]}"
                f" cannot end {problem.step_name(*last)} until {least} after that."
            )
            yield Obstacle(
                ("Use within", "product", order.product), message, "Lengthen Use within, or check the times."
            )


def _dead_end(problem: Problem, end: DeadEnd) -> Obstacle:
    """Says in words why a step has no start left."""
    order, name = end.order, problem.step_name(end.order.name, end.place, end.batch)
    if step := end.since:
        message = f"{order.name} cannot start {name} within its longest waits, as {step.order}"
        if step.key in problem.past.steps:
            message += f" leaves {problem.name_of(step)} at {problem.clock.moment_text(step.end)}."
            cure = f"If it is still good, lengthen the Max wait. If not, report {step.order} as not started."
            return Obstacle(("progress", step.order), message, cure)
        message += " is fixed in"
        message += f" {problem.name_of(step)} at {problem.clock.moment_text(step.start)}."
        return Obstacle(fixed_subject(step.key), message, "Move that step, or lengthen the Max wait.")
    if end.first_place == end.place:
        message = f"{order.name} ({order.product}) never has its crew for as long as it takes in {name}."
        cure = (
            "Lengthen the resource's hours or, if the batch may pause without it, set Held in pauses to no."
        )
        return Obstacle(("order", order.name), message, cure)
    message = (
        f"{order.name} ({order.product}) cannot get from {problem.step_name(order.name, end.first_place)}"
    )
    message += f" through {name} within its longest waits: that fits no working time, with the setups."
    cure = "Lengthen the Max wait or the shifts, or set Can pause for the units."
    return Obstacle(("wait", order.name, str(end.place - 1)), message, cure)


def fixed_subject(key: Key) -> tuple[str, ...]:
    return "fixed", *map(str, key)


class _Finder:
    """The checks that need the fixed steps and the calendars."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._at = problem.clock.moment_text
        self._calendars = Calendars(problem)
        self._alone = EmptyPlant(problem)
        self._fixed = fixed_steps(problem)
        self._staying = stays(problem, self._fixed)
        self._past = max(0, problem.now or 0)  # only fixed steps start before this
        self._unit_faults: dict[tuple[str, str, int, int], _Fault | None] = {}

    def fixed_clashes(self) -> Iterator[Obstacle]:
        for name, steps in self._fixed.by_unit.items():
            for before, step in pairwise(steps):
                is_one_load = self._problem.unit[name].max_load is not None and before.start == step.start
                if step.key in self._problem.past.steps or is_one_load:
                    continue
                if reason := self._clash(self._problem.unit[name], before, step):
                    message = f"{before.order} and {step.order} are fixed on {name}, but {reason}."
                    cure = "Move one of them, or clear its start."
                    yield Obstacle(fixed_subject(step.key), message, cure)

    def fixed_overloads(self) -> Iterator[Obstacle]:
        told = set()
        for resource, moment, level, capacity in overloads(self._problem, self._fixed, [RUN]):
            if resource not in told:
                told.add(resource)
                need = f"The fixed steps need {number_text(level)} of {resource.name} at {self._at(moment)}"
                message = f"{need}, and the capacity is {number_text(capacity)}."
                cure = "Move one of them, or raise the capacity."
                yield Obstacle(("resource", resource.name), message, cure)

    def fixed_waits(self) -> Iterator[Obstacle]:
        """Fixed steps that break a wait between them.

        Where a load or a cleaning may lengthen a fixed step, that wait is not yet known, and loads are
        checked.
        """
        rules = {LOADS} if any(unit.stretches_batches for unit in self._problem.units) else {PRECEDENCE}
        for rule, message, step in verify(self._problem, self._fixed) if self._fixed.steps else ():
            if step and rule in rules:
                yield Obstacle(fixed_subject(step.key), message, "Move one of them, or clear its start.")
        for _, message, step in exchanges(self._problem, self._staying):
            yield Obstacle(fixed_subject(step.key) if step else (), message, "Move one of them.")

    def stuck_orders(self) -> Iterator[Obstacle]:
        """The orders that could not run even in an empty plant. A product's fault is told once."""
        told = set()
        held = {(name, batch) for name, _, batch in self._problem.fixed_step}
        held |= {
            (o.name, batch) for o in self._problem.open_orders for batch in self._problem.one_of_each_size(o)
        }
        rank = {name: at for at, name in enumerate(self._problem.order)}
        for name, batch in sorted(
            (key for key in held if key[0] in rank), key=lambda key: (rank[key[0]], key[1])
        ):
            if obstacle := self._stuck(order := self._problem.order[name], batch):
                fault = (order.product, obstacle.message.replace(order.name, ""))
                if fault not in told:
                    told.add(fault)
                    yield obstacle

    def _stuck(self, order: Order, batch: int) -> Obstacle | None:
        problem, free_place = self._problem, 0
        for place in (0, *problem.places(order)):  # a fixed row that fits no step has place 0
            fixed = problem.fixed_step.get((order.name, place, batch))
            if fixed and (fault := self._fixed_fault(order, place, fixed, free_place)):
                return Obstacle(fixed_subject((order.name, place, batch)), *fault)
            if place and (order.name, place, batch) not in self._fixed.step:
                faults = (
                    self._unit_fault(order, place, batch, unit)
                    for unit in self._alone.units(order, place, batch)
                )
                if (fault := next(faults)) and all(faults):
                    where = f"no unit of {problem.step_name(order.name, place)}"
                    message = f"{order.name} ({order.product}) can run on {where}: {fault.reason}."
                    return Obstacle(("order", order.name), message, fault.cure)
                free_place = place
        return None

    def _unit_fault(self, order: Order, place: int, batch: int, unit: Unit) -> _Fault | None:
        """Why the batch can never run on the unit."""
        duration = self._problem.duration(order, place, unit.name, batch) or 0
        key = (order.product, unit.name, duration, place)
        if key not in self._unit_faults:
            self._unit_faults[key] = self._shortage(order, unit, place) or self._no_window(unit, duration)
        return self._unit_faults[key]

    def _shortage(self, order: Order, unit: Unit, place: int) -> _Fault | None:
        if (resource := self._alone.lacking(order.product, unit, place)) is None:
            return None
        own = self._problem.equipment.need(resource.name, order.product, unit, place)
        amount = max(own.run, own.changeover)
        need = f"on {unit.name} it needs {number_text(amount)} of {resource.name}"
        return _Fault(
            f"{need}, and the capacity is {number_text(resource.peak)}",
            "Raise the capacity or lower the amount.",
        )

    def _no_window(self, unit: Unit, duration: int) -> _Fault | None:
        calendar = self._calendars[unit.name]
        if unit.can_pause or not calendar.weekly_breaks or calendar.earliest(0, duration, False):
            return None
        return _Fault(
            f"its {exact_text(duration)} on {unit.name} fit no working window",
            "Lengthen the shifts, set Can pause for the unit, or split the order.",
        )

    def _fixed_fault(self, order: Order, place: int, fixed: Fixed, free_place: int) -> _Fault | None:
        """Why a row of Fixed cannot hold.

        `free_place` is the last earlier step without a fixed start, or 0.
        """
        problem, batch, vessel = self._problem, fixed.batch or 1, self._problem.unit[fixed.unit].max_batch
        if batch not in problem.batches(order):
            return _Fault(
                f"{order.name} has no batch {batch}.", f"It is made in {len(problem.batches(order)):,}."
            )
        if problem.duration(order, place, fixed.unit, batch) is None:
            if vessel is not None and (size := problem.batch_size(order, batch) or 0) > vessel:
                text = f"{order.name} is fixed to {fixed.unit}, which holds {number_text(vessel)}"
                which = f"batch {batch} is" if problem.one_of_each_size(order)[1:] else "batches are"
                return _Fault(f"{text}, but its {which} {number_text(size)}.", "Choose a larger unit.")
            what = f"step {place} of {order.product}" if fixed.place else order.product
            return _Fault(
                f"{order.name} is fixed to {fixed.unit}, which may not run {what}.",
                "Choose another unit, or give it a time there.",
            )
        if (step := self._fixed.step.get((order.name, place, batch))) is None:
            return None
        subject = f"{order.name} is fixed in {problem.name_of(step)} at {self._at(step.start)}"
        if free_place and step.start <= self._past:
            free = problem.step_name(order.name, free_place)
            return _Fault(
                f"{subject}, which is past, but has no fixed start in {free}.",
                f"Add a row with its start in {free}.",
            )
        for feeder in problem.feeders(order) if place == 1 and step.start <= self._past else ():
            if not all(key in self._fixed.step for key in last_keys(problem, problem.order[feeder])):
                text = f"{subject}, which is past, but {feeder}, which feeds it, has no fixed end."
                return _Fault(text, f"Add rows with the starts of {feeder}, or take it out of After.")
        if (arrival := self._alone.arrival(order, place, batch)) is not None and step.start < arrival:
            what = "cannot leave the step before it" if place > 1 else "is not fed"
            what = "lacks material" if arrival == self._alone.supplied(step.key) else what
            return _Fault(
                f"{subject}, but {what} until {self._at(arrival)}.",
                "Fix it later, or clear the start."
                + " If it really happened so, put the rows in a table named Progress."
                * (step.start <= self._past),
            )
        breaks = self._calendars[fixed.unit].breaks(step.start, step.end)
        if breaks and (not self._problem.unit[fixed.unit].can_pause or breaks[0][0] == step.start):
            return _Fault(
                f"{subject}, but {fixed.unit} does not work at {self._at(breaks[0][0])}.",
                "Move it, or change the shifts or downtime.",
            )
        return None

    def _clash(self, unit: Unit, before: Step, step: Step) -> str | None:
        """Why two fixed steps cannot follow each other on the unit, if they cannot."""
        problem = self._problem
        left, wait = (
            leaves(self._staying, before, step),
            problem.wait(problem.order[before.order], before.place),
        )
        has_left = before.key in problem.past.steps and not problem.past.is_in_its_unit(before)
        if (
            not wait.storage
            and not wait.send_ahead
            and not has_left
            and (before.order, before.place + 1, before.batch) not in self._fixed.step
        ):
            left = max(before.end + wait.least, self._past)
        if before.end <= step.start < left:
            return f"{before.order} has no storage, and stays in the unit until {self._at(left)} at least"
        if step.start < left:
            return f"they overlap from {self._at(step.start)}"
        gap = self._calendars[unit.name].working_time(left, step.start)
        changeover = problem.between(
            unit, None if before.key in problem.past.steps else before.order, step.order
        )
        setup = problem.setup(problem.order[step.order], step.place, unit.name, step.batch, before)
        if changeover is not None and gap >= setup + changeover:
            return None
        # A third batch between the two may make a way, where there is still room for one.
        others = (
            problem.duration(order, key[1], unit.name, key[2])
            for order in problem.orders
            for key in problem.keys(order)
            if key not in (before.key, step.key)
        )
        shortest = min(filter(None, others), default=None)
        if shortest and gap >= shortest + unit.setup + setup and step.start > self._past:
            return None
        if changeover is None:
            return "the second may not directly follow the first"
        needed = exact_text(setup + changeover)
        return f"setup and changeover between them take {needed}"
