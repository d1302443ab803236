"""Material that will expire: what the planner is asked, and what each answer does to the problem."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from mmsp_core.model.notices import Notice
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.concessions import MOVED_OUT, USED_LATE, WRITTEN_OFF, Concession
from mmsp_core.model.records.materials import MADE, Source
from mmsp_core.model.records.orders import ABORTED, SET_UP, Fact
from mmsp_core.model.rules.expiry import deadlines, last_begun, stays_in_units
from mmsp_core.model.schedule import Step
from mmsp_core.planning.replanning.decisions import ACCEPT, RESTART, Interruption, batch_name
from mmsp_core.workbook.report import listed

_ACCEPTING = {USED_LATE: "Use it late, and mark it", MOVED_OUT: "Move it out of the unit, and mark it"}


class Expiry(NamedTuple):
    """A batch that has begun and may not be able to wait, with the kind of concession that would let it."""

    kind: str  # USED_LATE or MOVED_OUT
    since: Step  # the last step that it has begun
    text: str

    def concession(self) -> Concession:
        return Concession(self.since.order, self.kind, self.since.place, self.since.batch)

    def question(self, problem: Problem) -> Interruption:
        labels = {RESTART: "Make it again", ACCEPT: _ACCEPTING[self.kind]}
        return Interruption(self.since, batch_name(problem, self.since), self.since.end, self.text, labels)


def at_risk(problem: Problem) -> list[Expiry]:
    """Every started batch that cannot wait for ever, beginning with the one that costs most to lose."""
    at, found = problem.clock.moment_text, dict[tuple[str, str, int], Expiry]()
    for since, _ in stays_in_units(problem):
        text = f"{batch_name(problem, since)} stands in {since.unit}, and no plan gets it out of there."
        found.setdefault((MOVED_OUT, since.order, since.batch), Expiry(MOVED_OUT, since, text))
    for since, target, moment, is_for_end in sorted(deadlines(problem), key=lambda row: row.moment):
        name, step = batch_name(problem, since), problem.step_name(*target)
        who = "" if target[0] == since.order else f"{target[0]} "
        if is_for_end:
            text = f"{name} must be used by {at(moment)}, but {who}can no longer end {step} by then."
        else:
            text = f"{name} ends on {since.unit} at {at(since.end)}, but {who}can no longer start {step}"
            text += " within its longest wait."
        found.setdefault((USED_LATE, since.order, since.batch), Expiry(USED_LATE, since, text))

    def worth(expiry: Expiry) -> tuple[object, ...]:
        order = problem.order[expiry.since.order]
        return expiry.kind != MOVED_OUT, -order.weight, -expiry.since.place, order.due is None, order.due or 0

    return sorted(found.values(), key=worth)


def spoiling_unused(old: Problem, new: Problem) -> Iterator[Expiry]:
    """The started batches of a component that will spoil before the steps that they were made for.

    They are found by comparing two problems: those steps draw on them in `old`, and on others in `new`.
    """
    for key, supplies in old.supplies_from.items() if new.chooses_batches else ():
        item, is_settled = supplies[0].item, key in new.made or new.conceded(WRITTEN_OFF, *key)
        if is_settled or (key[0], 1, key[1]) not in new.past.steps or not new.bill.is_perishable(item):
            continue
        still = {*(row.key for row in new.supplies_from.get(key, ())), *new.past.steps}
        lost = [row for row in supplies if row.key not in still and row.key in new.supplies_to]
        if lost and new.allotment.left[item].get(Source(MADE, 0, *key)):
            users = listed(dict.fromkeys(row.order for row in lost))
            yield Expiry(
                USED_LATE, last_begun(new, *key), f"{key[0]} will not keep until {users} can use it."
            )


def with_concessions(problem: Problem, rows: Iterable[Concession]) -> Problem:
    """The problem with these concessions. Each replaces an earlier one of its kind for its batch."""
    found = {(row.kind, row.order, row.batch): row for row in (*problem.concessions, *rows)}
    return replace(problem, concessions=tuple(found.values()))


def made_again(problem: Problem, since: Step) -> tuple[Problem, list[Notice]]:
    """Throws away the batch whose last begun step is `since`, with the orders that went into it.

    Returns the problem in which they are open again, and warnings that name those orders.
    """
    order, key = problem.order[since.order], (since.order, since.batch)
    is_whole = since.place == len(problem.recipe(order))
    if is_whole and order.name not in problem.feeds and problem.chooses_batches:
        # Other steps may have had a part of it. Netting proposes a new batch for the rest.
        return with_concessions(problem, [Concession(order.name, WRITTEN_OFF, since.place, since.batch)]), []
    batches = {b[:2] for b in problem.serving(order)} if is_whole and order.name in problem.feeds else {key}
    feeders, waiting = dict[str, None](), list(order.after)
    while waiting:
        if (name := waiting.pop()) not in feeders:
            feeders[name] = None
            waiting += problem.order[name].after if name in problem.order else ()
    known = [name for name in feeders if name in problem.order]
    batches |= {batch[:2] for name in known for batch in problem.serving(problem.order[name])}
    notices = [Notice("warning", f"These fed {order.name}, and are made again too: {listed(known)}.")] * bool(
        known
    )
    if gone := [name for name in feeders if name not in problem.order]:
        text = f"These fed {order.name}, but are no longer in the plan: {listed(gone)}."
        notices.append(Notice("warning", text, "If they must be made again too, add them to the book."))
    return thrown_away(problem, batches), notices


def thrown_away(problem: Problem, batches: set[tuple[str, int]]) -> Problem:
    """The problem with these batches, each as (order, number), thrown away and so open again.

    Their steps become aborted runs. A batch that is still in its unit leaves it now.
    """
    past, staying = problem.past, {stay.since.key for stay in stays_in_units(problem)}

    def aborted(row: Fact) -> Fact:
        if row.key[::2] not in batches or row.status in (ABORTED, SET_UP):
            return row
        step = past.steps[row.key]
        end = past.now if row.key in staying else min(step.end, past.now)
        return replace(row, start=step.start, end=end, remaining=None, status=ABORTED, made=None)

    concessions = tuple(row for row in problem.concessions if row.key[::2] not in batches)
    return replace(problem, progress=tuple(map(aborted, problem.progress)), concessions=concessions)
