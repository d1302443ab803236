"""An update always ends with a plan. Where none keeps everything, as little as possible gives way.

Frozen and fixed steps go first. Then material expires, and the planner says what becomes of it. Only then is
an order left out. Each is found in the same way: by asking for any valid schedule with less given up.
"""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from mmsp_core.model.book.allotment import by_importance
from mmsp_core.model.clock import MINUTE
from mmsp_core.model.left_out import rejoined, set_aside
from mmsp_core.model.materials.choices import CAUTIOUS, Choices
from mmsp_core.model.materials.made import stamped, with_sizes
from mmsp_core.model.materials.netting import MaterialLacking
from mmsp_core.model.notices import InputError, Notice
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.concessions import LEFT_OUT, USED_LATE, Concession
from mmsp_core.model.records.orders import Fixed
from mmsp_core.model.rules.expiry import as_the_book_has_it, deadlines
from mmsp_core.model.schedule import Schedule, Step
from mmsp_core.planning import history
from mmsp_core.planning.replanning.conflicts.expiring import (
    Expiry,
    at_risk,
    conceding,
    made_again,
    passed_over,
    thrown_away,
)
from mmsp_core.planning.replanning.conflicts.held_steps import keep
from mmsp_core.planning.replanning.conflicts.smallest_set import fewest
from mmsp_core.planning.replanning.decisions import ACCEPT, Decisions, choice_for, decided
from mmsp_core.planning.replanning.materials import renetted
from mmsp_core.planning.replanning.past.closed_orders import remembering, without_aborted_runs
from mmsp_core.solvers.batching.moves import last_resort
from mmsp_core.solvers.plus.first_plan import BRIEF, THOROUGH, first_plan
from mmsp_core.solvers.translation.fixed import obstacles
from mmsp_core.workbook.report import listed

_HALVINGS = 5  # of the time by which material is used late
_NO_PLACE = "No place was found for it that keeps every rule, even with the plant to itself."


class Way(NamedTuple):
    """A problem with its batches and its frozen steps, and a valid schedule of it if one has been found."""

    problem: Problem
    notices: list[Notice]
    schedule: Schedule | None
    stuck: frozenset[str] = frozenset()  # without a schedule: orders among which the trouble lies


def find_way(
    problem: Problem, old: Problem, before: Schedule, frozen: set[Step], *decisions: Decisions
) -> tuple[Problem, Schedule, list[Notice]]:
    """`problem` has the news, and `before` is the plan that was made for `old`. Raises Undecided."""
    return _Search(problem, old, before, frozen, decisions).run()


class _Search:
    def __init__(
        self,
        problem: Problem,
        old: Problem,
        before: Schedule,
        frozen: set[Step],
        decisions: Sequence[Decisions],
    ) -> None:
        self._problem, self._old, self._before, self._frozen = problem, old, before, frozen
        self._decisions, self._notices = decisions, list[Notice]()
        self._takes_any_batches = False  # even small ones, and ones that waste what the planner has accepted

    def run(self) -> tuple[Problem, Schedule, list[Notice]]:
        """Each round ends with a plan, or gives up one thing for good."""
        while True:
            way = self._way(self._problem, self._frozen)
            if way.schedule is None and way.problem.fixed:
                way = self._with_steps_released(way)
            if way.schedule is None:
                self._give_up_something(way)
            elif expiring := list(passed_over(self._old, way.problem)):
                self._settle(expiring)
            else:
                way = self._least_late(way)
                assert way.schedule is not None
                return way.problem, stamped(way.problem, way.schedule), [*self._notices, *way.notices]

    def _way(self, problem: Problem, frozen: set[Step]) -> Way:
        """With the first choice of batches that has a schedule. Without one, it has the usual batches."""
        ways: list[Way] = []
        with suppress(MaterialLacking):
            for drafted, standing in self._drafts(problem, frozen):
                if all(
                    (drafted.sizes, drafted.supplies) != (w.problem.sizes, w.problem.supplies) for w in ways
                ):
                    held = history.with_all_before(drafted, standing, frozen & {*standing.steps})
                    ways.append(self._tried(*keep(drafted, standing, held)))
                    if ways[-1].schedule is not None:
                        return ways[-1]
        if not ways:
            return Way(problem, [], None)
        return ways[0]._replace(stuck=frozenset().union(*(way.stuck for way in ways)))

    def _drafts(self, problem: Problem, frozen: set[Step]) -> Iterator[tuple[Problem, Schedule]]:
        before = Schedule(tuple(step for step in self._before.steps if step.order in problem.order))
        try:
            yield renetted(problem, before, frozen)
        except MaterialLacking:  # for running an aborted batch again, or for batches that are held in place
            problem = without_aborted_runs(problem) if problem.past.aborted else problem
            drafted, standing = renetted(replace(problem, fixed=()), before, set())
            yield (
                replace(drafted, fixed=tuple(r for r in problem.fixed if r.order in drafted.order)),
                standing,
            )
        apart = Choices(CAUTIOUS, anew=frozenset(problem.bill.items))
        others = [Choices(uses_leftovers=False), apart, *[last_resort(problem)] * self._takes_any_batches]
        for choices in others if problem.chooses_batches else ():
            with suppress(InputError):
                draft = renetted(problem, before, frozen, choices)
                spared = (expiry.concession() for expiry in passed_over(self._old, draft[0]))
                if self._takes_any_batches or set(problem.concessions).isdisjoint(spared):
                    yield draft

    def _tried(self, problem: Problem, notices: list[Notice], effort: int = THOROUGH) -> Way:
        return Way(
            problem, notices, *first_plan(problem, history.standing(problem, self._before), None, effort)
        )

    def _with_steps_released(self, way: Way) -> Way:
        """The planner's own fixings are dearer than frozen steps, and early ones dearer than late ones.

        A frozen step gets only a brief try, since the search keeps it near its place anyway.
        """
        free = self._way(replace(self._problem, fixed=()), set())
        if free.schedule is None:
            return free
        problem, found = way.problem, dict[frozenset[Fixed], Way]()
        rows = sorted(problem.fixed, key=lambda row: (row.start is not None, row.start or 0))
        own, frozen = ([row for row in rows if row.frozen == is_frozen] for is_frozen in (False, True))

        def works(released: frozenset[Fixed], effort: int) -> bool:
            kept = tuple(row for row in problem.fixed if row not in released)
            if (tried := self._tried(replace(problem, fixed=kept), [], effort)).schedule:
                found[released] = tried
            return tried.schedule is not None

        given = frozenset[Fixed]()
        if own and not (frozen and works(frozenset(frozen), THOROUGH)):
            given = fewest(own, lambda some: works(some.union(frozen), THOROUGH))
        released = given
        if frozen and not (given and works(given, BRIEF)):
            released |= fewest(frozen, lambda some: works(some | given, BRIEF))
        notices = list(way.notices)
        for is_frozen, word in ((False, "fixed"), (True, "frozen")):
            steps = (row for row in rows if row in released and row.frozen == is_frozen)
            if names := dict.fromkeys(f"{row.order} in {row.stage}" for row in steps):
                text = f"No plan keeps every {word} batch in place. These are planned anew: {listed(names)}."
                notices.append(Notice("warning", text))
        return found.get(released, free)._replace(notices=notices)

    def _give_up_something(self, failed: Way) -> None:
        problem = replace(self._problem, fixed=())
        risks = at_risk(failed.problem)

        def lenient(given: Collection[Expiry]) -> Problem:
            return conceding(problem, (expiry.concession() for expiry in risks if expiry in given))

        def works(given: frozenset[Expiry]) -> bool:
            return self._way(lenient(given), set()).schedule is not None

        if risks and works(frozenset(risks)):
            # One that the planner has spoken of by name is the first to go.
            risks.sort(key=lambda row: bool(choice_for(row.question(problem), self._decisions, False)))
            needed = fewest(risks, works)
            before = self._problem
            self._settle([expiry for expiry in risks if expiry in needed])
            if self._problem == before:  # or the same question would come for ever
                self._leave_out(problem)
        elif problem.chooses_batches and not self._takes_any_batches:
            self._takes_any_batches = True
        else:
            self._leave_out(lenient(risks))

    def _settle(self, expiring: Sequence[Expiry]) -> None:
        hits = [expiry.question(self._problem) for expiry in expiring]
        for expiry, hit, choice in zip(expiring, hits, decided(hits, *self._decisions), strict=True):
            is_allowed = expiry.concession() in self._problem.concessions  # and still it is passed over
            in_vain = Notice("warning", f"No plan can use {hit.name}, even late. So it is made again.")
            self._notices.append(in_vain if is_allowed else hit.note(choice))
            if choice == ACCEPT and not is_allowed:
                self._problem = conceding(self._problem, [expiry.concession()])
            else:
                self._problem, notices = made_again(self._problem, expiry.since)
                self._notices += notices

    def _leave_out(self, lenient: Problem) -> None:
        """`lenient` has nothing fixed, and lets all material wait."""
        stuck, suspects = self._way(lenient, set()).stuck, set[str]()
        begun = {key[0] for key in lenient.past.steps}
        orders = [o for o in lenient.open_orders if not o.proposed or o.name in begun]
        while more := (stuck & {o.name for o in orders} or {o.name for o in orders}) - suspects:
            suspects |= more
            way = self._way(_without(lenient, suspects), set())
            if way.schedule is not None:
                break
            stuck = way.stuck
        dearest_first = sorted(
            (order for order in orders if order.name in suspects),
            key=lambda order: (order.name not in begun, by_importance(order)),
        )
        names = fewest(
            [order.name for order in dearest_first],
            lambda given: self._way(_without(lenient, given), set()).schedule is not None,
        )
        reasons = {name: self._reason(_without(lenient, names - {name})) for name in sorted(names)}
        before, self._problem = self._problem, _without(self._problem, names, reasons)
        if not self._problem.open_orders or self._problem == before:
            texts = dict.fromkeys(reasons.values())
            raise InputError(" ".join(["No open order has a place, so there is nothing to plan.", *texts]))
        self._notices += _left_out(before, self._problem)

    def _reason(self, problem: Problem) -> str:
        """Of a problem that has one order too many."""
        try:
            return next(iter(obstacles(next(self._drafts(problem, set()))[0])), _NO_PLACE)
        except MaterialLacking as error:
            return str(error)

    def _least_late(self, way: Way) -> Way:
        """Material that may be used late gets no more time than it needs, or a search might take weeks."""
        for row in [row for row in way.problem.concessions if row.kind == USED_LATE and row.longer is None]:
            too_little, enough = -1, _overrun(way, row)
            for _ in range(_HALVINGS):
                if (longer := (too_little + enough) // 2 // MINUTE * MINUTE) <= too_little:
                    break
                tried = self._tried(conceding(way.problem, [replace(row, longer=longer)]), way.notices, BRIEF)
                if tried.schedule is None:
                    too_little = longer
                else:
                    way, enough = tried, _overrun(tried, row)
            way = way._replace(problem=conceding(way.problem, [replace(row, longer=enough)]))
        return way


def _overrun(way: Way, row: Concession) -> int:
    assert way.schedule is not None
    limits = deadlines(as_the_book_has_it(way.problem))
    own = (limit for limit in limits if (limit.since.order, limit.since.batch) == row.key[::2])
    return max((limit.missed_by(way.schedule) for limit in own), default=0)


def _without(problem: Problem, names: Collection[str], reasons: dict[str, str] | None = None) -> Problem:
    """These orders are left out, and so are those that come after them. Units remember what they ran."""
    why, waiting = {name: (reasons or {}).get(name, "") for name in sorted(names)}, sorted(names)
    while waiting:
        feeder = waiting.pop()
        for name in (name for name in problem.feeds.get(feeder, ()) if name not in why):
            why[name] = f"It comes after {feeder}, which is not planned."
            waiting.append(name)
    begun = [step for step in (*problem.past.steps.values(), *problem.past.aborted) if step.order in why]
    # The stock cannot account for a batch that waits outside the plan with its components in it.
    parts, orders = problem.bill.parts, problem.order
    spent = {s.key[::2] for s in begun if orders[s.order].proposed or orders[s.order].product in parts}
    rest = without_aborted_runs(thrown_away(problem, spent)) if spent else problem
    rest = remembering(rest, problem, (step for step in begun if step.key[::2] not in spent))
    if rest.sizes:
        kept = {step.order for step in rest.past.steps.values()}
        rest = with_sizes(rest, (s for s in rest.sizes if s.order not in why or s.order in kept))
    rows = (
        Concession(name, LEFT_OUT, reason=text) for name, text in why.items() if not orders[name].proposed
    )
    return set_aside(conceding(rest, rows))


def _left_out(before: Problem, after: Problem) -> Iterator[Notice]:
    for row in (row for row in after.concessions if row.kind == LEFT_OUT and row.order in before.order):
        yield Notice("warning", f"{row.order} is left out of the plan. {row.reason}")
    started = rejoined(after).past.steps
    if lost := dict.fromkeys(key[0] for key in before.past.steps if key not in started):
        yield Notice("warning", f"These have begun, but cannot go on, and are written off: {listed(lost)}.")
