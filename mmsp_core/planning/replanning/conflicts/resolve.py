"""Finds a valid schedule for an update. Where none keeps everything, as little as possible is given up.

Frozen and fixed steps are released first. Then material may expire, and the planner says what becomes of it.
Only then is an order left out. How little will do is found in the same way each time: by asking for any valid
schedule with less given up.
"""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from mmsp_core.model.book.allotment import by_importance
from mmsp_core.model.clock import MINUTE
from mmsp_core.model.left_out import rejoined, set_aside
from mmsp_core.model.materials.choices import CAUTIOUS, Choices
from mmsp_core.model.materials.made import with_quantities, with_sizes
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
    made_again,
    spoiling_unused,
    thrown_away,
    with_concessions,
)
from mmsp_core.planning.replanning.conflicts.held_steps import with_steps_held
from mmsp_core.planning.replanning.conflicts.smallest_set import smallest_set
from mmsp_core.planning.replanning.decisions import ACCEPT, Decisions, choice_for, decided
from mmsp_core.planning.replanning.materials import with_batches_needed
from mmsp_core.planning.replanning.past.closed_orders import with_units_remembering, without_aborted_runs
from mmsp_core.solvers.batching.moves import last_resort
from mmsp_core.solvers.plus.first_plan import BRIEF, THOROUGH, first_plan
from mmsp_core.solvers.translation.fixed import obstacles
from mmsp_core.workbook.report import listed

_HALVINGS = 5  # steps of the bisection that finds by how much material must be used late
_NO_PLACE = "No way to make it was found that keeps every rule, even with the plant to itself."


class _Attempt(NamedTuple):
    """A problem with its batches and its frozen steps, and a valid schedule of it if one has been found."""

    problem: Problem
    notices: list[Notice]
    schedule: Schedule | None
    stuck: frozenset[str] = frozenset()  # without a schedule: orders among which the trouble lies


def resolve_conflicts(
    problem: Problem, old: Problem, before: Schedule, frozen: set[Step], *decisions: Decisions
) -> tuple[Problem, Schedule, list[Notice]]:
    """Returns the problem with whatever had to be given up, a valid schedule of it, and notices.

    `problem` has the news, and `before` is the schedule that was made for `old`. Raises Undecided if material
    expires and the `decisions` do not say what becomes of it.
    """
    return _Resolver(problem, old, before, frozen, decisions).run()


class _Resolver:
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
        self._takes_any_batches = False  # if set, even tiny ones, and ones that waste accepted material

    def run(self) -> tuple[Problem, Schedule, list[Notice]]:
        """Each round ends with a plan, or gives up one more thing for good."""
        while True:
            attempt = self._attempt(self._problem, self._frozen)
            if attempt.schedule is None and attempt.problem.fixed:
                attempt = self._with_steps_released(attempt)
            if attempt.schedule is None:
                self._give_up_something(attempt)
            elif expiring := list(spoiling_unused(self._old, attempt.problem)):
                self._settle(expiring)
            else:
                attempt = self._least_late(attempt)
                assert attempt.schedule is not None
                return (
                    attempt.problem,
                    with_quantities(attempt.problem, attempt.schedule),
                    [*self._notices, *attempt.notices],
                )

    def _attempt(self, problem: Problem, frozen: set[Step]) -> _Attempt:
        """Tries several choices of batches until one has a schedule. If none has, returns the first."""
        attempts: list[_Attempt] = []
        with suppress(MaterialLacking):
            for drafted, standing in self._drafts(problem, frozen):
                if all(
                    (drafted.sizes, drafted.supplies) != (other.problem.sizes, other.problem.supplies)
                    for other in attempts
                ):
                    held = history.with_all_before(drafted, standing, frozen & {*standing.steps})
                    attempts.append(self._tried(*with_steps_held(drafted, standing, held)))
                    if attempts[-1].schedule is not None:
                        return attempts[-1]
        if not attempts:
            return _Attempt(problem, [], None)
        return attempts[0]._replace(stuck=frozenset().union(*(attempt.stuck for attempt in attempts)))

    def _drafts(self, problem: Problem, frozen: set[Step]) -> Iterator[tuple[Problem, Schedule]]:
        """The problem with each choice of batches that is worth a try, and the old steps that fit it."""
        before = Schedule(tuple(step for step in self._before.steps if step.order in problem.order))
        try:
            yield with_batches_needed(problem, before, frozen)
        except MaterialLacking:  # the cause may be a rerun of an aborted batch, or batches held in place
            problem = without_aborted_runs(problem) if problem.past.aborted else problem
            drafted, standing = with_batches_needed(replace(problem, fixed=()), before, set())
            yield (
                replace(drafted, fixed=tuple(r for r in problem.fixed if r.order in drafted.order)),
                standing,
            )
        apart = Choices(CAUTIOUS, anew=frozenset(problem.bill.items))
        others = [Choices(uses_leftovers=False), apart, *[last_resort(problem)] * self._takes_any_batches]
        for choices in others if problem.chooses_batches else ():
            with suppress(InputError):
                draft = with_batches_needed(problem, before, frozen, choices)
                spared = (expiry.concession() for expiry in spoiling_unused(self._old, draft[0]))
                if self._takes_any_batches or set(problem.concessions).isdisjoint(spared):
                    yield draft

    def _tried(self, problem: Problem, notices: list[Notice], effort: int = THOROUGH) -> _Attempt:
        """Asks for any valid schedule of the problem as it is, starting from the old one."""
        return _Attempt(
            problem, notices, *first_plan(problem, history.standing(problem, self._before), None, effort)
        )

    def _with_steps_released(self, attempt: _Attempt) -> _Attempt:
        """Releases as few fixed and frozen steps as will give a schedule, or all if even that gives none.

        Frozen steps go before the planner's own, and late ones before early ones. A frozen step gets only a
        brief try, since the search keeps it near its place anyway.
        """
        free = self._attempt(replace(self._problem, fixed=()), set())
        if free.schedule is None:
            return free
        problem, found = attempt.problem, dict[frozenset[Fixed], _Attempt]()
        rows = sorted(problem.fixed, key=lambda row: (row.start is not None, row.start or 0))
        own, frozen = ([row for row in rows if row.frozen == is_frozen] for is_frozen in (False, True))

        def works(released: frozenset[Fixed], effort: int) -> bool:
            kept = tuple(row for row in problem.fixed if row not in released)
            if (tried := self._tried(replace(problem, fixed=kept), [], effort)).schedule:
                found[released] = tried
            return tried.schedule is not None

        own_released = frozenset[Fixed]()
        if own and not (frozen and works(frozenset(frozen), THOROUGH)):
            own_released = smallest_set(own, lambda some: works(some.union(frozen), THOROUGH))
        released = own_released
        if frozen and not (own_released and works(own_released, BRIEF)):
            released |= smallest_set(frozen, lambda some: works(some | own_released, BRIEF))
        notices = list(attempt.notices)
        for is_frozen, word in ((False, "fixed"), (True, "frozen")):
            steps = (row for row in rows if row in released and row.frozen == is_frozen)
            if names := dict.fromkeys(f"{row.order} in {row.stage}" for row in steps):
                text = f"No plan keeps every {word} batch in place. These are planned anew: {listed(names)}."
                notices.append(Notice("warning", text))
        return found.get(released, free)._replace(notices=notices)

    def _give_up_something(self, failed: _Attempt) -> None:
        """Takes the mildest step left: let material expire, allow any batches, or leave orders out."""
        problem = replace(self._problem, fixed=())
        risks = at_risk(failed.problem)

        def lenient(chosen: Collection[Expiry]) -> Problem:
            return with_concessions(problem, (expiry.concession() for expiry in risks if expiry in chosen))

        def works(chosen: frozenset[Expiry]) -> bool:
            return self._attempt(lenient(chosen), set()).schedule is not None

        if risks and works(frozenset(risks)):
            # A batch for which the planner has already decided by name is the first to be given up.
            risks.sort(key=lambda row: bool(choice_for(row.question(problem), self._decisions, False)))
            needed = smallest_set(risks, works)
            before = self._problem
            self._settle([expiry for expiry in risks if expiry in needed])
            if self._problem == before:  # or the same question would come for ever
                self._leave_out(problem)
        elif problem.chooses_batches and not self._takes_any_batches:
            self._takes_any_batches = True
        else:
            self._leave_out(lenient(risks))

    def _settle(self, expiring: Sequence[Expiry]) -> None:
        """Carries out the planner's decision on each expiring batch. Raises Undecided if one has none."""
        hits = [expiry.question(self._problem) for expiry in expiring]
        for expiry, hit, choice in zip(expiring, hits, decided(hits, *self._decisions), strict=True):
            is_allowed = expiry.concession() in self._problem.concessions  # and yet no step uses it
            in_vain = Notice("warning", f"No plan can use {hit.name}, even late. So it is made again.")
            self._notices.append(in_vain if is_allowed else hit.note(choice))
            if choice == ACCEPT and not is_allowed:
                self._problem = with_concessions(self._problem, [expiry.concession()])
            else:
                self._problem, notices = made_again(self._problem, expiry.since)
                self._notices += notices

    def _leave_out(self, lenient: Problem) -> None:
        """Leaves out as few orders as will give a schedule, and the least important ones.

        `lenient` is the problem with nothing fixed, in which all material may wait.
        """
        stuck, suspects = self._attempt(lenient, set()).stuck, set[str]()
        begun = {key[0] for key in lenient.past.steps}
        orders = [o for o in lenient.open_orders if not o.proposed or o.name in begun]
        while new_suspects := (stuck & {o.name for o in orders} or {o.name for o in orders}) - suspects:
            suspects |= new_suspects
            attempt = self._attempt(_without(lenient, suspects), set())
            if attempt.schedule is not None:
                break
            stuck = attempt.stuck
        most_important_first = sorted(
            (order for order in orders if order.name in suspects),
            key=lambda order: (order.name not in begun, by_importance(order)),
        )
        names = smallest_set(
            [order.name for order in most_important_first],
            lambda chosen: self._attempt(_without(lenient, chosen), set()).schedule is not None,
        )
        reasons = {name: self._reason(_without(lenient, names - {name})) for name in sorted(names)}
        before, self._problem = self._problem, _without(self._problem, names, reasons)
        if not self._problem.open_orders or self._problem == before:
            texts = dict.fromkeys(reasons.values())
            raise InputError(" ".join(["None of the open orders can be planned.", *texts]))
        self._notices += _left_out(before, self._problem)

    def _reason(self, problem: Problem) -> str:
        """Says why a problem has no schedule, given that it has just one order too many."""
        try:
            return next(iter(obstacles(next(self._drafts(problem, set()))[0])), _NO_PLACE)
        except MaterialLacking as error:
            return error.plain

    def _least_late(self, attempt: _Attempt) -> _Attempt:
        """Gives material that may be used late only the time that it needs, or it might wait for weeks."""
        for row in [
            row for row in attempt.problem.concessions if row.kind == USED_LATE and row.longer is None
        ]:
            too_little, enough = -1, _overrun(attempt, row)
            for _ in range(_HALVINGS):
                if (longer := (too_little + enough) // 2 // MINUTE * MINUTE) <= too_little:
                    break
                tried = self._tried(
                    with_concessions(attempt.problem, [replace(row, longer=longer)]), attempt.notices, BRIEF
                )
                if tried.schedule is None:
                    too_little = longer
                else:
                    attempt, enough = tried, _overrun(tried, row)
            attempt = attempt._replace(
                problem=with_concessions(attempt.problem, [replace(row, longer=enough)])
            )
        return attempt


def _overrun(attempt: _Attempt, row: Concession) -> int:
    """By how much the schedule passes the book's own limits for the batch of this concession."""
    assert attempt.schedule is not None
    limits = deadlines(as_the_book_has_it(attempt.problem))
    own = (limit for limit in limits if (limit.since.order, limit.since.batch) == row.key[::2])
    return max((limit.missed_by(attempt.schedule) for limit in own), default=0)


def _without(problem: Problem, names: Collection[str], reasons: dict[str, str] | None = None) -> Problem:
    """The problem with these orders left out, and those that come after them.

    Units remember what they ran.
    """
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
    rest = with_units_remembering(rest, problem, (step for step in begun if step.key[::2] not in spent))
    if rest.sizes:
        kept = {step.order for step in rest.past.steps.values()}
        rest = with_sizes(rest, (s for s in rest.sizes if s.order not in why or s.order in kept))
    rows = (
        Concession(name, LEFT_OUT, reason=text) for name, text in why.items() if not orders[name].proposed
    )
    return set_aside(with_concessions(rest, rows))


def _left_out(before: Problem, after: Problem) -> Iterator[Notice]:
    for row in (row for row in after.concessions if row.kind == LEFT_OUT and row.order in before.order):
        yield Notice("warning", f"{row.order} is left out of the plan. {row.reason}")
    started = rejoined(after).past.steps
    if lost := dict.fromkeys(key[0] for key in before.past.steps if key not in started):
        yield Notice("warning", f"These have begun, but cannot go on, and are written off: {listed(lost)}.")
