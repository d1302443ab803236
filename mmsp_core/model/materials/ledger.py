"""The stock of each item through a schedule: what every step draws, and from where.

It needs nothing but the book and the schedule's times and quantities. So the verifier can go by it, and the
supplies that a plan shows are always those of its present times.
"""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from mmsp_core.model.materials.records import MADE, TO_BUY, Pool, Source, Supply
from mmsp_core.model.materials.stores import Draw
from mmsp_core.model.problem import Problem
from mmsp_core.model.schedule import Schedule


@dataclass(eq=False)
class Lot:
    """An amount of one item, and the time in which a step may draw on it."""

    source: Source
    amount: int  # that is left
    ready: int
    is_real: bool = True  # False for a batch that has not begun
    last_start: float = math.inf  # from the Max wait of its last step
    last_end: float = math.inf  # from Use within
    taken: dict[int, int] = field(default_factory=dict)  # by the number of the draw

    def suits(self, draw: Draw) -> bool:
        if draw.is_fact:  # no rule judges it
            return self.is_real
        return self.ready <= draw.step.start <= self.last_start and draw.step.end <= self.last_end

    def give(self, number: int, amount: int) -> int:
        self.amount -= amount
        self.taken[number] = self.taken.get(number, 0) + amount
        if not self.taken[number]:
            del self.taken[number]
        return amount


class Lack(NamedTuple):
    item: str
    draw: Draw
    amount: int
    stale: Lot | None  # that would have served, had it kept for longer


class Ledger:
    """The schedule must be numbered, and name only batches of the problem. It may lack steps."""

    def __init__(self, problem: Problem, schedule: Schedule) -> None:
        self._problem, self._steps, stores = problem, schedule.step, problem.stores
        draws = {item: list(own) for item, own in stores.drawn.items()}
        ahead = (step for step in schedule.steps if step.key not in problem.past.steps)
        for item, draw in stores.draws(ahead, is_fact=False):
            draws.setdefault(item, []).append(draw)
        self.supplies: list[Supply] = []
        self.lacks: list[Lack] = []
        self.lots: dict[str, list[Lot]] = {}
        """By item, what the orders leave for the steps, the earliest first."""
        for item, pool in problem.allotment.left.items():
            self.lots[item] = sorted(self._lots(item, pool), key=lambda lot: lot.ready)
            self._match(item, sorted(draws.get(item, ()), key=lambda d: (not d.is_fact, d.step.start)))

    def _lots(self, item: str, pool: Pool) -> Iterator[Lot]:
        problem, life = self._problem, self._problem.rules_of(item).use_within
        for source, amount in pool.items():
            if source.kind != MADE:
                yield Lot(source, amount, source.moment)
                continue
            recipe, name, batch = problem.recipe(problem.order[source.order]), source.order, source.batch
            first, last = (self._steps.get((name, place, batch)) for place in (1, len(recipe)))
            if first and last:
                least, most, _ = recipe[-1].wait
                lot = Lot(source, amount, last.end + least, (name, batch) in problem.stores.begun)
                lot.last_start = math.inf if most is None else last.end + most
                lot.last_end = math.inf if life is None else first.end + life
                yield lot

    def _match(self, item: str, draws: list[Draw]) -> None:
        """Each draw takes what spoils first, and else what came first."""
        lots, bought_from = self.lots[item], self._problem.bill.bought_from(item)
        is_perishable = any(min(lot.last_start, lot.last_end) < math.inf for lot in lots)
        coming, there = deque(lots), deque[Lot]()
        for number, draw in enumerate(draws):
            start, wanted = draw.step.start, draw.amount
            while coming and coming[0].ready <= start:
                there.append(coming.popleft())
            while there and not there[0].amount:
                there.popleft()
            if is_perishable:
                fresh = (lot for lot in there if lot.amount and min(lot.last_start, lot.last_end) >= start)
                there = deque(sorted(fresh, key=lambda lot: (lot.last_end, lot.last_start)))
            wanted -= _drawn(there, number, draw, wanted)
            if wanted and bought_from is not None and bought_from <= start:
                self.supplies.append(Supply(item, wanted, Source(TO_BUY, bought_from), *draw.step.key))
            elif wanted and draw.is_fact:  # it has run, so the material came early or had not gone off
                _drawn(deque(lots), number, draw, wanted)
            elif wanted:
                while wanted and is_perishable and (freed := _by_exchange(lots, draws, number, wanted)):
                    wanted -= freed
                stale = next((lot for lot in reversed(lots) if lot.amount and lot.ready <= start), None)
                self.lacks += [Lack(item, draw, wanted, stale)] * bool(wanted)
        for lot in lots:
            self.supplies += (Supply(item, n, lot.source, *draws[at].step.key) for at, n in lot.taken.items())


def _drawn(lots: deque[Lot], number: int, draw: Draw, wanted: int) -> int:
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
