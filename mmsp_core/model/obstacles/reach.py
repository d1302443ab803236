"""Whether a batch can get through its route at all, with its longest waits, the shifts and the crews.

A batch that takes 6 h to cook and must then be filled at once for 4 h fits no shift of 8 h, for example. The
moments at which each step can end are carried along the route as sets. These may be too large but never too
small, so a step that is left with none rules out every schedule.
"""

from collections.abc import Iterator
from typing import NamedTuple

from mmsp_core.model.book.calendar import Calendar, Calendars, Span, merged, outside
from mmsp_core.model.clock import WEEK
from mmsp_core.model.obstacles.empty_plant import EmptyPlant
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.orders import Order
from mmsp_core.model.records.plant import Unit
from mmsp_core.model.records.route import FREE
from mmsp_core.model.rules.capacity import shortages
from mmsp_core.model.rules.fixed import fixed_steps
from mmsp_core.model.rules.links import last_keys, wait_after_all
from mmsp_core.model.schedule import Step


class DeadEnd(NamedTuple):
    """A step for which no start is left."""

    order: Order
    place: int
    batch: int
    first_place: int  # of the steps that longest waits tie to it
    since: Step | None  # the step with a fixed start from which these waits count


class _Run(NamedTuple):
    """All that decides when a step can end on a unit."""

    calendar: Calendar
    duration: int
    can_pause: bool
    amounts: tuple[float, ...]  # of the resources that have crews
    first: int
    stop: int


class ReachableStarts:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._calendars, self._alone = problem, Calendars(problem), EmptyPlant(problem)
        self._fixed = fixed_steps(problem).step
        self._settled = max(self._calendars[unit.name].settled for unit in problem.units)
        self._crewed = [resource for resource in problem.resources if resource.enforced and resource.crews]
        self._known_ends: dict[_Run, list[Span]] = {}

    def dead_ends(self) -> Iterator[DeadEnd]:
        """The first step without a start, for each batch that has one.

        Of alike batches only the first is looked at.
        """
        problem, seen = self._problem, set()
        held = {(name, batch) for name, _, batch in (*problem.fixed_step, *self._fixed)}
        for order in problem.open_orders:
            if (
                not self._crewed
                and all(step.wait.most is None for step in problem.recipe(order))
                and not order.after
            ):
                continue
            is_bound = self._deadline(order) is not None
            for batch in problem.batches(order):
                kind = (
                    id(problem.recipe(order)),
                    order.product,
                    problem.batch_size(order, batch),
                    order.release,
                    order.room,
                )
                if is_bound or (order.name, batch) in held:
                    yield from self._follow(order, batch, 0)
                elif kind not in seen:
                    seen.add(kind)
                    if any(
                        self._follow(order, batch, self._settled)
                    ):  # most fit any week, which is quick to see
                        yield from self._follow(order, batch, 0)

    def _deadline(self, order: Order) -> tuple[int, Step] | None:
        """The latest start that a feeder with a fixed end and a Max wait leaves the order, and that feeder's
        step.
        """
        problem, found = self._problem, []
        for feeder in map(problem.order.__getitem__, problem.feeders(order)):
            keys, most = last_keys(problem, feeder), wait_after_all(problem, feeder).most
            known = (
                problem.past.steps
                if problem.equipment.is_elastic(feeder, len(problem.recipe(feeder)))
                else self._fixed
            )
            if most is not None and keys and all(key in known for key in keys):
                last = max((self._fixed[key] for key in keys), key=lambda step: step.end)
                found.append((last.end + most, last))
        return min(found, default=None)

    def _follow(self, order: Order, batch: int, begin: int) -> Iterator[DeadEnd]:
        problem, first_place = self._problem, 1
        floor = max(begin, order.release, problem.now or 0)
        latest, since = self._deadline(order) or (None, None)
        ready = max(floor, self._alone.fed(order) or 0)
        ends: dict[str, list[Span]] = {}  # of the step before, by unit
        for place in problem.places(order):
            wait, reached = problem.wait_after((order.name, place - 1, batch)), {}
            is_fact = (order.name, place - 1, batch) in problem.past.steps
            if is_open := problem.equipment.is_elastic(order, place - 1) and (wait.send_ahead or not is_fact):
                wait = FREE  # when the step before lets this one start is not known here
            if step := self._fixed.get((order.name, place, batch)):
                if (
                    step.key not in problem.past.steps
                    and wait.most is not None
                    and not any(
                        a <= step.start < b for a, b in self._arrivals(order, place, batch, step.unit, ends)
                    )
                ):
                    yield DeadEnd(order, place, batch, first_place, since or step)
                    return
                ends, since = {step.unit: [(step.end, step.end + 1)]}, step
                continue
            if place > 1 and wait.most is None:
                ready = (
                    ready if is_open else max(floor, min(spans[0][0] for spans in ends.values()) + wait.least)
                )
                latest, since, first_place = None, None, place
            for unit in self._alone.units(order, place, batch):
                opens = max(ready, problem.free_from(unit))
                stop = max(opens, self._settled) + WEEK if latest is None else latest + 1
                arrivals = (
                    [(opens, stop)]
                    if wait.most is None
                    else self._arrivals(order, place, batch, unit.name, ends)
                )
                spans = (
                    self._ends(order, place, batch, unit, max(a, floor, problem.free_from(unit)), b)
                    for a, b in arrivals
                )
                if found := merged(span for some in spans for span in some):
                    reached[unit.name] = found
            if not (ends := reached):
                yield DeadEnd(order, place, batch, first_place, since)
                return

    def _arrivals(
        self, order: Order, place: int, batch: int, unit: str, ends: dict[str, list[Span]]
    ) -> list[Span]:
        """When a step that follows a Max wait may start on the unit.

        On the same unit, that wait must hold the setup.
        """
        wait = self._problem.wait_after((order.name, place - 1, batch))
        setup = self._problem.setup(order, place, unit, batch)
        most = wait.most or 0
        return merged(
            (first + least, last + most)
            for before, spans in ends.items()
            if (least := max(wait.least, setup * (before == unit))) <= most
            for first, last in spans
        )

    def _ends(self, order: Order, place: int, batch: int, unit: Unit, first: int, stop: int) -> list[Span]:
        """Of a batch that starts from `first` on, and before `stop`. Alike units are looked at once."""
        problem = self._problem
        needs = (
            problem.equipment.need(resource.name, order.product, unit, place) for resource in self._crewed
        )
        amounts = tuple(need.run * (need.lasts is None) for need in needs)
        duration = problem.duration(order, place, unit.name, batch) or 0
        run = _Run(self._calendars[unit.name], duration, unit.can_pause, amounts, first, stop)
        if run not in self._known_ends:
            self._known_ends[run] = list(self._ends_of(run)) if first < stop else []
        return self._known_ends[run]

    def _ends_of(self, run: _Run) -> Iterator[Span]:
        calendar, duration, can_pause, amounts, first, stop = run
        until = calendar.after(stop, duration)
        breaks = calendar.breaks(first, until)
        barred = [] if can_pause else list(breaks)
        for resource, amount in zip(self._crewed, amounts, strict=True):
            short = shortages(self._problem, resource, [], amount, first, until)
            is_held = resource.held_in_pauses
            barred += short if is_held else outside([*breaks, *outside(short, first, until)], first, until)
        for opens, closes in outside(barred, first, until):
            if calendar.working_time(opens, closes) >= duration:
                for a, b in calendar.windows(opens, min(stop, calendar.before(closes, duration) + 1)):
                    yield calendar.after(a, duration), calendar.after(b - 1, duration) + 1
