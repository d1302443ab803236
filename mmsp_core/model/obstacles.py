"""What rules out every schedule and shows without a search. Finding none does not prove that one exists."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from mmsp_core.model.alone import Alone
from mmsp_core.model.calendar import Calendars
from mmsp_core.model.clock import LONGEST, LONGEST_YEARS, number_text
from mmsp_core.model.fixed import fixed_steps
from mmsp_core.model.problem import Fixed, Order, Problem, Unit
from mmsp_core.model.route import processings
from mmsp_core.model.schedule import Step
from mmsp_core.model.timeline import overloads


class Obstacle(NamedTuple):
    subject: tuple[str, ...]  # a kind and names, such as ("order", name); the reader knows its cell
    message: str
    cure: str

    def __str__(self) -> str:
        return f"{self.message} {self.cure}"


class _Fault(NamedTuple):
    reason: str
    cure: str


def find_obstacles(problem: Problem) -> list[Obstacle]:
    if unknown_durations := list(_quantities(problem)):
        return unknown_durations
    finder = _Finder(problem)
    return [*finder.fixed_clashes(), *finder.fixed_overloads(), *finder.stuck_orders()]


def _quantities(problem: Problem) -> Iterator[Obstacle]:
    for order in problem.orders:
        rates = [way.rate for way in processings(problem.recipe(order)) if way.rate is not None]
        if rates and not order.quantity:
            message = f"{order.name} has no quantity, but the time of {order.product} comes from a rate."
            yield Obstacle(("Quantity", order.name), message, "Give it a Quantity above 0.")
        elif rates and (order.quantity or 0) > min(rates) * problem.clock.to_number(LONGEST):
            message = f"At its rate, {order.name} would take more than {LONGEST_YEARS} years."
            yield Obstacle(("Quantity", order.name), message, "Check the quantity and the rate.")


class _Finder:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._at = problem.clock.moment_text
        self._calendars = Calendars(problem)
        self._alone = Alone(problem)
        self._fixed = fixed_steps(problem)
        self._past = max(0, problem.now or 0)  # only fixed steps start before this
        self._unit_faults: dict[tuple[str, str, int], _Fault | None] = {}

    def fixed_clashes(self) -> Iterator[Obstacle]:
        for name, steps in self._fixed.by_unit.items():
            for before, step in pairwise(steps):
                if reason := self._clash(self._problem.unit[name], before, step):
                    message = f"{before.order} and {step.order} are fixed on {name}, but {reason}."
                    cure = "Move one of them, or clear its start."
                    yield Obstacle(("fixed", step.order, str(step.place)), message, cure)

    def fixed_overloads(self) -> Iterator[Obstacle]:
        told = set()
        for resource, moment, level in overloads(self._problem, self._fixed):
            if resource not in told:
                told.add(resource)
                need = f"The fixed steps need {number_text(level)} of {resource.name} at {self._at(moment)}"
                message = f"{need}, and the capacity is {number_text(resource.capacity)}."
                cure = "Move one of them, or raise the capacity."
                yield Obstacle(("resource", resource.name), message, cure)

    def stuck_orders(self) -> Iterator[Obstacle]:
        """Those that could not run even in an empty plant. A product's fault is told once."""
        told = set()
        for order in self._problem.orders:
            if obstacle := self._stuck(order):
                fault = (order.product, obstacle.message.replace(order.name, ""))
                if fault not in told:
                    told.add(fault)
                    yield obstacle

    def _stuck(self, order: Order) -> Obstacle | None:
        problem, free_place = self._problem, 0
        for place in (0, *problem.places(order)):  # a fixed row that fits no step has place 0
            fixed = problem.fixed_step.get((order.name, place))
            if fixed and (fault := self._fixed_fault(order, place, fixed, free_place)):
                return Obstacle(("fixed", order.name, str(place)), *fault)
            if place and (order.name, place) not in self._fixed.step:
                faults = (self._unit_fault(order, place, unit) for unit in self._alone.units(order, place))
                if (fault := next(faults)) and all(faults):
                    where = f"no unit of {problem.step_name(order.name, place)}"
                    message = f"{order.name} ({order.product}) can run on {where}: {fault.reason}."
                    return Obstacle(("order", order.name), message, fault.cure)
                free_place = place
        return None

    def _unit_fault(self, order: Order, place: int, unit: Unit) -> _Fault | None:
        """Why the batch can never run on the unit."""
        duration = self._problem.duration(order, place, unit.name) or 0
        key = (order.product, unit.name, duration)
        if key not in self._unit_faults:
            self._unit_faults[key] = self._shortage(order, unit) or self._no_window(unit, duration)
        return self._unit_faults[key]

    def _shortage(self, order: Order, unit: Unit) -> _Fault | None:
        if (resource := self._alone.lacking(order.product, unit)) is None:
            return None
        amount = self._problem.amount(resource.name, order.product, unit)
        need = f"on {unit.name} it needs {number_text(amount)} of {resource.name}"
        return _Fault(
            f"{need}, and the capacity is {number_text(resource.capacity)}",
            "Raise the capacity or lower the amount.",
        )

    def _no_window(self, unit: Unit, duration: int) -> _Fault | None:
        calendar = self._calendars[unit.name]
        if unit.can_pause or not calendar.weekly_breaks or calendar.earliest(0, duration, False):
            return None
        return _Fault(
            f"its {self._problem.clock.duration_text(duration)} on {unit.name} fit no working window",
            "Lengthen the shifts, set Can pause for the unit, or split the order.",
        )

    def _fixed_fault(self, order: Order, place: int, fixed: Fixed, free_place: int) -> _Fault | None:
        """`free_place` is the order's last earlier step without a fixed start, or 0."""
        problem = self._problem
        if problem.duration(order, place, fixed.unit) is None:
            what = f"step {place} of {order.product}" if fixed.place else order.product
            return _Fault(
                f"{order.name} is fixed to {fixed.unit}, which may not run {what}.",
                "Choose another unit, or give it a time there.",
            )
        if (step := self._fixed.step.get((order.name, place))) is None:
            return None
        subject = f"{order.name} is fixed in {problem.name_of(step)} at {self._at(step.start)}"
        if free_place and step.start <= self._past:
            free = problem.step_name(order.name, free_place)
            return _Fault(
                f"{subject}, which is past, but has no fixed start in {free}.",
                f"Add a row with its start in {free}.",
            )
        if (arrival := self._alone.arrival(order, place)) is not None and step.start < arrival:
            return _Fault(
                f"{subject}, but cannot leave the step before it until {self._at(arrival)}.",
                "Fix it later, or clear the start.",
            )
        breaks = self._calendars[fixed.unit].breaks(step.start, step.end)
        if breaks and (not self._problem.unit[fixed.unit].can_pause or breaks[0][0] == step.start):
            return _Fault(
                f"{subject}, but {fixed.unit} does not work at {self._at(breaks[0][0])}.",
                "Move it, or change the shifts or downtime.",
            )
        return None

    def _clash(self, unit: Unit, before: Step, step: Step) -> str | None:
        problem = self._problem
        if step.start < before.end:
            return f"they overlap from {self._at(step.start)}"
        gap = self._calendars[unit.name].working_time(before.end, step.start)
        changeover = problem.changeover(unit, *(problem.order[s.order].product for s in (before, step)))
        setup = problem.setup(problem.order[step.order], step.place, unit.name)
        if changeover is not None and gap >= setup + changeover:
            return None
        # A third batch between the two may make a way, where there is still room for one.
        others = (
            problem.duration(order, place, unit.name)
            for order in problem.orders
            for place in problem.places(order)
            if (order.name, place) not in (before.key, step.key)
        )
        shortest = min(filter(None, others), default=None)
        if shortest and gap >= shortest + unit.setup + setup and step.start > self._past:
            return None
        if changeover is None:
            return "the second may not directly follow the first"
        needed = problem.clock.duration_text(setup + changeover)
        return f"setup and changeover between them take {needed}"
