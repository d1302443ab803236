"""A valid schedule where the search finds none: groups of linked orders run one after another.

Orders are linked if one feeds or supplies the other, or if they share a batch. Work in hand and fixed steps
cannot wait for a turn, so they go first, all together. Each further group gets the plant to itself, or shares
it with as many others as a quick try allows. Such a schedule is slow, but a search can start from it.
"""

import threading
from collections import deque
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np

from mmsp_core.model.obstacles.forbidden_changeovers import has_forbidden_changeovers
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.orders import ABORTED, DONE, Fact
from mmsp_core.model.result import Options
from mmsp_core.model.rules.expiry import deadlines, stays_in_units
from mmsp_core.model.schedule import Key, Schedule, Step
from mmsp_core.model.verifier.verify import verify
from mmsp_core.solvers.exact import cpsat
from mmsp_core.solvers.limit import NoLimit
from mmsp_core.solvers.monitor import Monitor
from mmsp_core.solvers.plus.agents.annealer import Workers
from mmsp_core.solvers.plus.agents.chain import Parts
from mmsp_core.solvers.plus.goals.incumbent import Incumbent
from mmsp_core.solvers.plus.goals.targets import Targets
from mmsp_core.solvers.plus.search import Search
from mmsp_core.solvers.plus.strategy import Strategy
from mmsp_core.solvers.subset import only_orders
from mmsp_core.solvers.timing.repair import repair
from mmsp_core.solvers.translation.arrays import Arrays
from mmsp_core.solvers.translation.fixed import obstacles
from mmsp_core.solvers.translation.step_lists import joined

# The efforts are generations of the search for one group. They are counted, so the clock has no say.
THOROUGH, BRIEF, RULES_ONLY = 24, 2, 0
_EXACT_STEPS = 200  # where that search fails, CP-SAT is asked on groups of up to so many steps
_ROUNDS = 3  # with forbidden changeovers: how often the groups that found no place get to go first

Group = frozenset[str]


class FirstPlan(NamedTuple):
    schedule: Schedule | None  # verified
    stuck: Group = frozenset()  # where there is none: the orders of the groups that found no place


def first_plan(
    problem: Problem, old: Schedule | None = None, stop: threading.Event | None = None, effort: int = THOROUGH
) -> FirstPlan:
    """Find any valid schedule, by mending the `old` one if that can be done.

    It may lack steps or break rules.
    """
    old, stop = old or Schedule(()), stop or threading.Event()
    if mended := repair(problem, old):
        return FirstPlan(mended)
    first, groups = _groups(problem)
    steps = _alone(only_orders(problem, first), old, stop, effort)
    if steps is None:
        return FirstPlan(None, first)
    fewest: list[Group] | None = None
    for _ in range(_ROUNDS if has_forbidden_changeovers(problem) else 1):
        turns = _Turns(problem, first, steps, stop, effort)
        stuck = turns.take(groups)
        if not stuck:
            whole = Schedule(tuple(turns.steps.values()))
            # Each turn has counted the runs between two cleanings on its own, so the whole is timed again.
            mended = repair(problem, whole)
            return FirstPlan(mended, frozenset() if mended else frozenset(problem.order))
        fewest = min(stuck, fewest or stuck, key=lambda rows: sum(map(len, rows)))
        groups = [*stuck, *(group for group in groups if group not in stuck)]
    return FirstPlan(None, frozenset().union(*fewest or ()))


def _groups(problem: Problem) -> tuple[Group, list[Group]]:
    """Return the orders that go first, and the other groups with the earliest due first."""
    past, number = problem.past, {name: at for at, name in enumerate(problem.order)}
    pairs = np.array([(number[a], number[b]) for a, b in _linked(problem)], np.int64).reshape(-1, 2)
    roots, members = joined(len(number), *pairs.T).tolist(), dict[int, set[str]]()
    for name, root in zip(number, roots, strict=True):
        members.setdefault(root, set()).add(name)
    urgent = {
        *(key[0] for key in past.running),
        *(visit.step.order for visit in past.last.values()),
        *(row.order for rows in past.prepared.values() for row in rows),
        *(row.order for row in problem.fixed_step.values() if row.start is not None),
        *(deadline.since.order for deadline in deadlines(problem)),
        *(stay.since.order for stay in stays_in_units(problem)),
    }

    def due(group: Group) -> float:
        return min((at for name in group if (at := problem.order[name].due) is not None), default=inf)

    groups = [frozenset(names) for names in members.values()]
    first = frozenset().union(*(group for group in groups if group & urgent))
    return first, sorted((group for group in groups if not group & urgent), key=due)


def _linked(problem: Problem) -> Iterator[tuple[str, str]]:
    yield from ((name, fed) for name, others in problem.feeds.items() for fed in others)
    yield from ((name, b.order) for name, batches in problem.served_by_others.items() for b in batches)
    for (name, _), supplies in problem.supplies_from.items():
        yield from ((name, row.order) for row in supplies if row.key not in problem.past.steps)


class _Turns:
    """Places groups one after another. Each sees all that has been placed before it as the past."""

    def __init__(
        self, problem: Problem, placed: Group, steps: Schedule, stop: threading.Event, effort: int
    ) -> None:
        self._problem, self._placed, self._stop, self._effort = problem, set(placed), stop, effort
        self.steps: dict[Key, Step] = {**problem.past.steps, **steps.step}

    def take(self, groups: list[Group]) -> list[Group]:
        """Place the groups, and return those that found no place.

        A group that a forbidden changeover has kept out may fit after another, so those are tried again.
        """
        stuck = self._one_pass(groups)
        while stuck and len(stuck) < len(groups) and has_forbidden_changeovers(self._problem):
            groups, stuck = stuck, self._one_pass(stuck)
        return stuck

    def _one_pass(self, groups: list[Group]) -> list[Group]:
        """Try each group once.

        After a success twice as many are tried together, after a failure half as many.
        """
        waiting, stuck, count = deque(groups), list[Group](), max(1, len(groups) // 2)
        while waiting and not self._stop.is_set():
            tried = [waiting.popleft() for _ in range(min(count, len(waiting)))]
            names = frozenset().union(*tried)
            effort = self._effort if len(tried) == 1 else RULES_ONLY
            if found := _alone(self._after_the_others(names), Schedule(()), self._stop, effort):
                self.steps |= {step.key: step for step in found.steps if step.order in names}
                self._placed |= names
                count = 2 * len(tried)
            elif len(tried) == 1:
                stuck += tried
            else:
                waiting.extendleft(reversed(tried))
                count = len(tried) // 2
        return [*stuck, *waiting]

    def _after_the_others(self, names: Group) -> Problem:
        problem, past = self._problem, self._problem.past
        rows = [
            Fact(*step, None, DONE, step.place, step.batch, made=past.rows.get(key, Fact("")).made)
            for key, step in self.steps.items()
        ]
        rows += (Fact(*step, None, ABORTED, step.place, step.batch) for step in past.aborted)
        now = max([past.now, *(row.end or 0 for row in rows)])
        return only_orders(replace(problem, now=now, progress=tuple(rows)), self._placed | names)


def _alone(problem: Problem, old: Schedule, stop: threading.Event, effort: int) -> Schedule | None:
    """Return any valid schedule of a part of the book, or None if this effort finds none."""
    if problem.step_count == len(problem.past.steps):
        return Schedule(tuple(problem.past.steps.values()))
    if obstacles(problem):
        return None
    arrays = Arrays(problem)
    if not arrays.open_steps:
        return arrays.schedule(arrays.blank)
    options = Options(objective="makespan", generations=max(1, effort), chain_size=2, workers=1)
    best, known = Incumbent(Targets(arrays, "makespan")), [s for s in old.steps if s.order in problem.order]
    with ThreadPoolExecutor(1) as pool:
        limit = NoLimit(problem, "makespan")
        search = Search(Monitor(options, stop=stop), limit, best, Workers(pool, 1), Parts(), inf)
        given = arrays.slots(Schedule(tuple(known))) if known else None
        Strategy(search, given, patience=float(effort > RULES_ONLY)).find_any()
    if best.slots is not None:
        return arrays.schedule(best.slots)
    if effort == THOROUGH and arrays.open_steps <= _EXACT_STEPS and not cpsat.refusal(problem, "makespan"):
        found = cpsat.any_schedule(problem, stop)
        return found if found and not any(broken.step for broken in verify(problem, found)) else None
    return None
