"""The stock of each item through a schedule: what every step draws, and from where.

It needs nothing but the book and the schedule's times and quantities. So the verifier can go by it, and the
supplies that a plan shows are always those of its present times.
"""

import math
from collections import deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from mmsp_core.model.book.stores import Draw
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.concessions import USED_LATE, WRITTEN_OFF
from mmsp_core.model.records.materials import MADE, TO_BUY, Pool, Source, Supply
from mmsp_core.model.rules.timeline import UnitStep, unit_steps
from mmsp_core.model.schedule import Key, Schedule, Step


@dataclass(eq=False)
class Lot:
    """An amount of one item, and the time in which a step may draw on it."""

    source: Source
    amount: int  # that is left
    ready: int
    is_real: bool = True  # False for a batch that has not begun
    last_start: float = math.inf  # from the Max wait of its last step
    last_end: float = math.inf  # from Use within
    unit: str = ""  # of its last step
    pipes: Mapping[str, int] | None = None  # by unit that it can reach, the time on the way; None: any unit
    ended: int = 0
    successor: Step | None = None  # for which the tank that it stays in must be empty...
    emptied_by: float = math.inf  # ...by this moment
    is_moved_out: bool = False  # the successor has started, so what is left stands elsewhere
    is_written_off: bool = False
    taken: dict[int, int] = field(default_factory=dict)  # by the number of the draw

    def suits(self, draw: Draw) -> bool:
        if draw.is_fact:  # no rule judges it
            return self.is_real
        return self.is_fresh_for(draw.step) and self.reaches(draw.step) and self.is_there_for(draw.step)

    def is_fresh_for(self, step: Step) -> bool:
        return (
            self.ready <= step.start <= self.last_start
            and step.end <= self.last_end
            and not self.is_written_off
        )

    def reaches(self, step: Step) -> bool:
        if self.pipes is None or step.unit == self.unit:
            return True
        return step.unit in self.pipes and self.ended + self.pipes[step.unit] <= step.start

    def is_there_for(self, step: Step) -> bool:
        return step.end <= self.emptied_by or step == self.successor or self.is_moved_out

    def urgency(self, step: Step) -> tuple[float, ...]:
        """A step takes first what spoils first, or has to leave its tank first."""
        leaves = self.emptied_by if step.end <= self.emptied_by else math.inf
        return not self.reaches(step), min(self.last_end, leaves), self.last_start

    @property
    def has_conditions(self) -> bool:
        """Whether it may not suit a step even after it is ready, as it spoils or needs a connection."""
        return min(self.last_start, self.last_end, self.emptied_by) < math.inf or self.pipes is not None

    def give(self, number: int, amount: int) -> int:
        self.amount -= amount
        self.taken[number] = self.taken.get(number, 0) + amount
        if not self.taken[number]:
            del self.taken[number]
        return amount


class Lack(NamedTuple):
    """A step finds so much too little of an item."""

    item: str
    draw: Draw
    amount: int
    stale: Lot | None  # that would have served, had it kept for longer or been within reach


class Ledger:
    """Matches every step's draws to lots, and lists what is lacking.

    The schedule must be numbered, and name only batches of the problem. It may lack steps.
    """

    def __init__(self, problem: Problem, schedule: Schedule) -> None:
        self._problem, self._steps, stores = problem, schedule.step, problem.stores
        self._followers = _followers(problem, schedule) if problem.equipment.has_tanks else {}
        draws = {item: list(own) for item, own in stores.drawn.items()}
        ahead = (step for step in schedule.steps if step.key not in problem.past.steps)
        for item, draw in stores.draws(ahead, is_fact=False):
            draws.setdefault(item, []).append(draw)
        self.supplies: list[Supply] = []
        self.lacks: list[Lack] = []
        self.lots: dict[str, list[Lot]] = {}
        """By item, what the orders leave for the steps, the earliest first."""
        for item, pool in problem.allotment.left.items():
            self.lots[item] = sorted(self._lots(pool), key=lambda lot: lot.ready)
            self._match(item, sorted(draws.get(item, ()), key=lambda d: (not d.is_fact, d.step.start)))

    def _lots(self, pool: Pool) -> Iterator[Lot]:
        problem = self._problem
        for source, amount in pool.items():
            if source.kind != MADE:
                yield Lot(source, amount, source.moment)
                continue
            recipe, name, batch = problem.recipe(problem.order[source.order]), source.order, source.batch
            first, last = (self._steps.get((name, place, batch)) for place in (1, len(recipe)))
            if first and last:
                (least, most), life = recipe[-1].wait[:2], problem.life_of(name, batch)
                most = late.relaxed(most) if (late := problem.conceded(USED_LATE, name, batch)) else most
                lot = Lot(source, amount, last.end + least, (name, batch) in problem.stores.begun)
                lot.last_start = math.inf if most is None else last.end + most
                lot.last_end = math.inf if life is None else first.end + life
                lot.is_written_off = bool(problem.conceded(WRITTEN_OFF, name, batch))
                lot.unit, lot.pipes, lot.ended = last.unit, problem.equipment.pipes.get(last.unit), last.end
                if recipe[-1].wait.until_emptied and (follower := self._followers.get(last.key)):
                    lot.successor, lot.emptied_by = follower.step, follower.prepare_from
                    fact = problem.past.steps.get(last.key)
                    lot.is_moved_out = fact is not None and not problem.past.is_last_in_its_unit(fact)
                yield lot

    def _match(self, item: str, draws: list[Draw]) -> None:
        """Serves the draws on one item in time order.

        Each takes what spoils first, and else what came first.
        """
        lots, bought_from = self.lots[item], self._problem.bill.bought_from(item)
        is_perishable = any(lot.has_conditions for lot in lots)
        coming, there = deque(lots), deque[Lot]()
        for number, draw in enumerate(draws):
            start, wanted = draw.step.start, draw.amount
            while coming and coming[0].ready <= start:
                there.append(coming.popleft())
            while there and not there[0].amount:
                there.popleft()
            if is_perishable:
                fresh = (lot for lot in there if lot.amount and min(lot.last_start, lot.last_end) >= start)
                there = deque(sorted(fresh, key=lambda lot: lot.urgency(draw.step)))
            wanted -= _drawn(there, number, draw, wanted)
            if wanted and bought_from is not None and bought_from <= start:
                self.supplies.append(Supply(item, wanted, Source(TO_BUY, bought_from), *draw.step.key))
            elif wanted and draw.is_fact:  # it has run, so the material came early or had not gone off
                _drawn(deque(lots), number, draw, wanted)
            elif wanted:
                while wanted and is_perishable and (freed := _by_exchange(lots, draws, number, wanted)):
                    wanted -= freed
                left = (lot for lot in reversed(lots) if lot.amount and not lot.is_written_off)
                stale = next((lot for lot in left if lot.ready <= start), None)
                self.lacks += [Lack(item, draw, wanted, stale)] * bool(wanted)
        for lot in lots:
            self.supplies += (Supply(item, n, lot.source, *draws[at].step.key) for at, n in lot.taken.items())


def _followers(problem: Problem, schedule: Schedule) -> dict[Key, UnitStep]:
    """By step, the next one in its unit."""
    return {
        step.key: following
        for row in unit_steps(problem, schedule).values()
        for batch, following in pairwise(batch for batch in row if batch.is_leader)
        for step in batch.members
    }


def _drawn(lots: deque[Lot], number: int, draw: Draw, wanted: int) -> int:
    """Takes up to `wanted` from the first lots that suit the draw, and returns how much that is."""
    got = 0
    for lot in lots:
        if got == wanted:
            break
        if lot.amount and lot.suits(draw):
            got += lot.give(number, min(lot.amount, wanted - got))
    return got


def _by_exchange(lots: list[Lot], draws: list[Draw], number: int, wanted: int) -> int:
    """Gives a draw part of a lot that others hold, and those another lot. Returns the amount, or 0.

    With two limits on a lot's age, taking what spoils first can leave a draw short although there is a way
    to serve all. This is one augmenting path of a maximum flow, which finds such a way if there is any.
    """
    wanted_by: dict[Lot, int] = {}  # the draw that would take more of each lot
    gives_up: dict[int, Lot | None] = {number: None}  # the lot of which each draw would take less
    waiting = deque([number])
    while waiting:
        at = waiting.popleft()
        for lot in (lot for lot in lots if lot not in wanted_by and lot.suits(draws[at])):
            wanted_by[lot] = at
            if lot.amount:
                path = [lot]
                while given_up := gives_up[wanted_by[path[-1]]]:
                    path.append(given_up)
                held = (old.taken[wanted_by[new]] for new, old in pairwise(path))
                amount = min(wanted, lot.amount, *held)
                for new, old in zip(path, [*path[1:], None], strict=True):
                    new.give(wanted_by[new], amount)
                    if old:
                        old.give(wanted_by[new], -amount)
                return amount
            waiting += (other for other in lot.taken if other not in gives_up)
            gives_up |= {other: lot for other in lot.taken if other not in gives_up}
    return 0
