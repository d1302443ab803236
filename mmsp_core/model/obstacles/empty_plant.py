"""How fast an order could go with the plant to itself."""

from typing import NamedTuple

from mmsp_core.model.book.calendar import Calendar, Calendars
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.orders import Order
from mmsp_core.model.records.plant import Resource, Unit
from mmsp_core.model.rules.fixed import fixed_steps
from mmsp_core.model.rules.links import feeders_first, last_wait, suppliers
from mmsp_core.model.schedule import Key


class _Option(NamedTuple):
    """A way to run a step."""

    calendar: Calendar
    first_start: int
    length: int
    can_pause: bool
    first_part: int  # its time for the quantity that is sent ahead, or 0
    last_part: int  # the same for the quantity that is sent ahead to it
    unit: str  # empty in a plant without connections, where alike units count once


class EmptyPlant:
    """The earliest times of each order in an empty plant. They show obstacles, and bound every schedule."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._fixed = fixed_steps(problem).step
        self._calendars = Calendars(problem)
        self._held = {key[0] for key in (*problem.fixed_step, *self._fixed)}
        self._has_begun = False
        self._delivered: dict[str, int] = {}
        self._supplied: dict[tuple[str, int], int] = {}
        self._set_up: dict[tuple[str, int], int] = {}
        self._lacking: dict[tuple[str, str, int], Resource | None] = {}
        self._known_options: dict[tuple[object, ...], set[_Option]] = {}

    def ends(self, order: Order, batch: int = 1) -> list[int]:
        """The earliest end of each of the batch's steps.

        Changeovers are left out, since the right neighbour may spare them. A step that no unit can run takes
        no time.
        """
        return [end for end, _ in self._times(order, batch)]

    def _times(self, order: Order, batch: int) -> list[tuple[int, int]]:
        """For each step, its earliest end and the earliest start of the next."""
        ready, found = max(0, order.release, self.fed(order) or 0), list[tuple[int, int]]()
        left: dict[str, int] = {}  # by unit, when the batch could leave it after the step before
        for place in self._problem.places(order):
            wait, before = self._problem.wait(order, place), found[-1][0] if found else 0
            if step := self._fixed.get((order.name, place, batch)):
                end, left = step.end, {step.unit: step.start if wait.send_ahead else step.end}
            else:
                ready = max(ready, self.supplied((order.name, place, batch)) or ready)
                ends, sources, left = [], left, {}
                for calendar, first_start, length, can_pause, part, last, unit in self._options(
                    order, place, batch
                ):
                    there = self._through_pipes(sources, unit) if unit and sources else ready
                    start = None if there is None else max(ready, there, first_start)
                    if start is not None and (span := calendar.earliest(start, length, can_pause)):
                        ends.append(max(span[1], before + last))
                        leaves = span[0] + part if part else ends[-1]
                        left[unit] = min(leaves, left.get(unit, leaves))
                end = max(before, min(ends, default=ready))
            found.append((end, ready := min(left.values(), default=ready) + wait.least))
        return found

    def _through_pipes(self, left: dict[str, int], unit: str) -> int | None:
        """When the batch can be at the unit, from any of those in `left`.

        It is None if no connection leads there.
        """
        ways = ((moment, self._problem.equipment.pipe(source, unit)) for source, moment in left.items())
        return min((moment + way for moment, way in ways if way is not None), default=None)

    def end(self, order: Order) -> int:
        """The earliest end of the order, if each batch that serves it had the plant to itself."""
        problem, distinct = self._problem, {}
        for name, number, quantity, _ in problem.serving(order):
            is_apart = name in self._held or problem.supplies
            distinct[name, quantity, number if is_apart else None] = problem.order[name], number
        ends = (end + problem.rest(order) for batch in distinct.values() for end in self.ends(*batch))
        return max([*ends, problem.arrival(order) or 0] if problem.chooses_batches else ends, default=0)

    def supplied(self, key: Key) -> int | None:
        """When the material that a step draws on is there. None where it draws on none."""
        problem = self._problem
        if key not in problem.supplies_to:
            return None
        self._follow_feeders()
        made = (self._supplied[last[::2]] + wait.least for last, wait in suppliers(problem, key))
        return max([*made, *(row.source.moment for row in problem.supplies_to[key])])

    def fed(self, order: Order) -> int | None:
        """When its feeders let it start. None where it has none."""
        problem = self._problem
        self._follow_feeders()
        return max(map(self._delivered.__getitem__, problem.feeders(order)), default=None)

    def _follow_feeders(self) -> None:
        """Works out the earliest ends of all feeders and suppliers, once and with the first ones first."""
        problem, has_begun, self._has_begun = self._problem, self._has_begun, True
        for order in feeders_first(problem) if problem.awaited and not has_begun else ():
            for feeder in (
                problem.order[name] for name in problem.feeders(order) if name not in self._delivered
            ):
                least = last_wait(problem, feeder).least - problem.rest(feeder)  # `end` has the rest in it
                self._delivered[feeder.name] = self.end(feeder) + least if problem.serving(feeder) else 0
            for batch in (at for at in problem.batches(order) if (order.name, at) in problem.supplies_from):
                self._supplied[order.name, batch] = self.ends(order, batch)[-1]

    def arrival(self, order: Order, place: int, batch: int = 1) -> int | None:
        """When what comes before this step lets it start. None where there is nothing."""
        moments = [self.supplied((order.name, place, batch)), self.fed(order) if place <= 1 else None]
        if place > 1:
            moments.append(self._times(order, batch)[place - 2][1])
        return max((moment for moment in moments if moment is not None), default=None)

    def units(self, order: Order, place: int, batch: int = 1) -> list[Unit]:
        """The units that can do the step, or only its own if it is fixed to one."""
        fixed, ways = (
            self._problem.fixed_step.get((order.name, place, batch)),
            self._problem.ways(order, place, batch),
        )
        return [self._problem.unit[name] for name in ways if fixed is None or fixed.unit == name]

    def lacking(self, product: str, unit: Unit, place: int = 0) -> Resource | None:
        """A resource of which one batch on the unit, or its changeover, needs more than there is."""
        problem, key = self._problem, (product, unit.name, place)
        if key not in self._lacking:
            needs = ((r, problem.equipment.need(r.name, product, unit, place)) for r in problem.resources)
            short = (r for r, need in needs if r.enforced and max(need.run, need.changeover) > r.peak)
            self._lacking[key] = next(short, None)
        return self._lacking[key]

    def _first_start(self, unit: Unit, setup: int) -> int:
        """The earliest start on the unit after this setup, which may precede the plan start but not an
        update's now.
        """
        if (unit.name, setup) not in self._set_up:
            ready = self._calendars[unit.name].after(self._problem.prepares_from(unit), setup)
            self._set_up[unit.name, setup] = max(ready, self._problem.now or 0)
        return self._set_up[unit.name, setup]

    def _options(self, order: Order, place: int, batch: int) -> set[_Option]:
        """The ways to run a step. Alike units count once, and alike batches are looked at once."""
        problem, step = self._problem, (order.name, place, batch)
        size, fixed = problem.quantity_in(*step), problem.fixed_step.get(step)
        is_apart = fixed or step[::2] in problem.made
        key = step if is_apart else (id(problem.recipe(order)), order.product, place, size, order.room)
        if key not in self._known_options:
            ways = problem.ways(order, place, batch)
            self._known_options[key] = {
                _Option(
                    self._calendars[unit.name],
                    self._first_start(
                        unit, unit.setup + ways[unit.name].setup * (not ways[unit.name].setup_once)
                    ),
                    problem.length(ways[unit.name], size),
                    unit.can_pause,
                    problem.equipment.part(step, unit.name, problem.wait(order, place).send_ahead),
                    problem.equipment.part(step, unit.name, problem.wait(order, place - 1).send_ahead),
                    unit.name * bool(problem.connections),
                )
                for unit in self.units(order, place, batch)
                if not self.lacking(order.product, unit, place)
            }
        return self._known_options[key]
