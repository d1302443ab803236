"""Checks that need only a problem, not the files it came from."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import pairwise

from mmsp_core.model.alone import Alone
from mmsp_core.model.calendar import Calendar
from mmsp_core.model.clock import number_text
from mmsp_core.model.fixed import fixed_steps
from mmsp_core.model.notices import Notice
from mmsp_core.model.problem import Fixed, Order, Problem, Unit
from mmsp_core.model.schedule import Schedule, Step
from mmsp_core.model.timeline import resource_load
from mmsp_core.workbook import limits
from mmsp_core.workbook.report import Severity, counted, listed
from mmsp_core.workbook.sheets import Place
from mmsp_core.workbook.values import LONGEST

Places = Mapping[tuple[str, ...], Place]
_MOST_LATE = 10  # orders that get a warning of their own


def check(problem: Problem, places: Places | None = None) -> list[Notice]:
    """Errors that rule out every schedule, and warnings of orders that must be late.

    `places` lets the reader point to cells. No error here does not prove that a schedule exists.
    """
    checks = _Checks(problem, places or {})
    return list(checks.sizes()) or list(checks.quantities()) or list(checks.all())


class _Checks:
    def __init__(self, problem: Problem, places: Places) -> None:
        self.problem, self.places = problem, places
        self.at = problem.clock.moment_text
        self._obstacles: dict[tuple[str, str, int], tuple[str, str] | None] = {}

    @cached_property
    def calendars(self) -> Mapping[str, Calendar]:
        return {unit.name: Calendar(self.problem, unit.name) for unit in self.problem.units}

    @cached_property
    def alone(self) -> Alone:
        return Alone(self.problem)

    @cached_property
    def fixed(self) -> Schedule:
        return fixed_steps(self.problem)

    def notice(self, key: tuple[str, ...], message: str, cure: str, severity: Severity = "error") -> Notice:
        return Notice(severity, message, cure, *self.places.get(key, Place()))

    def sizes(self) -> Iterator[Notice]:
        problem = self.problem
        for noun, count, most in (
            ("order", len(problem.orders), limits.ORDERS),
            ("unit", len(problem.units), limits.UNITS),
            ("stage", len(problem.stages), limits.STAGES),
        ):
            if count > most:
                yield Notice(
                    "error",
                    f"The book has {counted(count, noun)}; the limit is {most:,}.",
                    "Plan it in parts.",
                )

    def quantities(self) -> Iterator[Notice]:
        for order in self.problem.orders:
            rates = [step.rate for step in self.problem.recipe(order).values() if step.rate is not None]
            if rates and not order.quantity:
                message = f"{order.name} has no quantity, but the time of {order.product} comes from a rate."
                yield self.notice(("Quantity", order.name), message, "Give it a Quantity above 0.")
            elif rates and (order.quantity or 0) > min(rates) * self.problem.clock.to_number(LONGEST):
                message = f"At its rate, {order.name} would take more than {limits.YEARS} years."
                yield self.notice(("Quantity", order.name), message, "Check the quantity and the rate.")

    def all(self) -> Iterator[Notice]:
        yield from self._fixed_clashes()
        late: list[tuple[Order, int]] = []
        told: set[tuple[str, str]] = set()
        for order in self.problem.orders:
            end = self._alone(order)
            if isinstance(end, Notice):
                if (subject := (order.product, end.message.replace(order.name, ""))) not in told:
                    told.add(subject)
                    yield end
            elif order.due is not None and end > order.due:
                late.append((order, end))
        for order, end in late[:_MOST_LATE]:
            message = f"{order.name} cannot be on time even alone: it is due at {self.at(order.due or 0)}"
            message += f" and cannot end before {self.at(end)}."
            yield self.notice(
                ("Due", order.name), message, "It is planned as little late as can be.", "warning"
            )
        if more := [order.name for order, _ in late[_MOST_LATE:]]:
            message = f"{counted(len(more), 'more order')} cannot be on time even alone: {listed(more)}."
            yield self.notice(("Due", more[0]), message, "", "warning")

    def _alone(self, order: Order) -> int | Notice:
        """The earliest end of the order in an empty plant, or why it has none."""
        problem = self.problem
        ends = self.alone.ends(order)
        ready: int | None = None
        free_stage = None
        for stage in problem.stages:
            fixed = problem.fixed_step.get((order.name, stage))
            if fixed and (fault := self._fixed_fault(order, fixed, ready, free_stage)):
                return self.notice(("fixed", order.name, stage), *fault)
            if stage in ends and (order.name, stage) not in self.fixed.step:
                units, free_stage = self.alone.units(order, stage), stage
                if all(self._obstacle(order, unit) for unit in units):
                    reason, cure = self._obstacle(order, units[0]) or ("", "")
                    message = f"{order.name} ({order.product}) can run on no unit of {stage}: {reason}."
                    return self.notice(("order", order.name), message, cure)
            ready = ends.get(stage, ready)
        return ready or 0

    def _obstacle(self, order: Order, unit: Unit) -> tuple[str, str] | None:
        """Why the batch can never run on the unit, and the cure."""
        duration = self.problem.duration(order, unit.name) or 0
        key = (order.product, unit.name, duration)
        if key not in self._obstacles:
            self._obstacles[key] = self._shortage(order, unit) or self._no_window(unit, duration)
        return self._obstacles[key]

    def _shortage(self, order: Order, unit: Unit) -> tuple[str, str] | None:
        if (resource := self.alone.lacking(order.product, unit)) is None:
            return None
        amount = self.problem.amount(resource.name, order.product, unit)
        reason = f"on {unit.name} it needs {number_text(amount)} of {resource.name}"
        cure = "Raise the capacity or lower the amount."
        return f"{reason}, and the capacity is {number_text(resource.capacity)}", cure

    def _no_window(self, unit: Unit, duration: int) -> tuple[str, str] | None:
        calendar = self.calendars[unit.name]
        if unit.can_pause or not calendar.weekly_breaks or calendar.earliest(0, duration, False):
            return None
        reason = f"its {self.problem.clock.duration_text(duration)} on {unit.name} fit no working window"
        return reason, "Lengthen the shifts, set Can pause for the unit, or split the order."

    def _fixed_fault(
        self, order: Order, fixed: Fixed, ready: int | None, free_stage: str | None
    ) -> tuple[str, str] | None:
        if self.problem.duration(order, fixed.unit) is None:
            return (
                f"{order.name} is fixed to {fixed.unit}, which may not run {order.product}.",
                "Choose another unit, or give it a time there.",
            )
        if (step := self.fixed.step.get((order.name, fixed.stage))) is None:
            return None
        subject = f"{order.name} is fixed in {fixed.stage} at {self.at(step.start)}"
        if free_stage and step.start <= max(0, self.problem.now or 0):
            return (
                f"{subject}, which is past, but has no fixed start in {free_stage}.",
                f"Add a row with its start in {free_stage}.",
            )
        if ready is not None and step.start < ready:
            return (
                f"{subject}, but cannot leave the stage before it until {self.at(ready)}.",
                "Fix it later, or clear the start.",
            )
        breaks = self.calendars[fixed.unit].breaks(step.start, step.end)
        if breaks and (not self.problem.unit[fixed.unit].can_pause or breaks[0][0] == step.start):
            return (
                f"{subject}, but {fixed.unit} does not work at {self.at(breaks[0][0])}.",
                "Move it, or change the shifts or downtime.",
            )
        return None

    def _fixed_clashes(self) -> Iterator[Notice]:
        problem, schedule = self.problem, self.fixed
        for name, steps in schedule.by_unit.items():
            for before, step in pairwise(steps):
                if reason := self._clash(problem.unit[name], before, step):
                    message = f"{before.order} and {step.order} are fixed on {name}, but {reason}."
                    yield self.notice(
                        ("fixed", step.order, step.stage), message, "Move one of them, or clear its start."
                    )
        for resource in problem.resources if schedule.steps else ():
            load = resource_load(problem, schedule, resource.name) if resource.enforced else []
            for moment, level in load:
                if level > resource.capacity:
                    message = (
                        f"The fixed steps need {number_text(level)} of {resource.name} at {self.at(moment)}"
                    )
                    message += f", and the capacity is {number_text(resource.capacity)}."
                    yield self.notice(
                        ("resource", resource.name), message, "Move one of them, or raise the capacity."
                    )
                    break

    def _clash(self, unit: Unit, before: Step, step: Step) -> str | None:
        problem = self.problem
        if step.start < before.end:
            return f"they overlap from {self.at(step.start)}"
        gap = self.calendars[unit.name].working_time(before.end, step.start)
        changeover = problem.changeover(unit, *(problem.order[s.order].product for s in (before, step)))
        if changeover is not None and gap >= unit.setup + changeover:
            return None
        # A third batch between the two may make a way, where there is still room for one.
        durations = (
            problem.duration(order, unit.name)
            for order in problem.orders
            if order.name not in (before.order, step.order)
        )
        shortest = min(filter(None, durations), default=None)
        if shortest and gap >= shortest + 2 * unit.setup and step.start > max(0, problem.now or 0):
            return None
        if changeover is None:
            return "the second may not directly follow the first"
        return (
            f"setup and changeover between them take {problem.clock.duration_text(unit.setup + changeover)}"
        )
