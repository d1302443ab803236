"""Replan from now: what has started stays, and the rest is optimised from the old plan."""

import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from mmsp_core.model.notices import InputError, Notice
from mmsp_core.model.problem import Problem
from mmsp_core.model.records import Downtime, Order
from mmsp_core.model.result import Options, Result
from mmsp_core.model.schedule import Schedule, Step
from mmsp_core.planning import history
from mmsp_core.planning.changes import Change, changes
from mmsp_core.planning.editing.amend import with_downtime, with_orders
from mmsp_core.planning.replanning.interruptions import (
    DECISIONS,
    Interruption,
    Undecided,
    interruptions,
    left_to_finish,
    made_again,
    spoilt,
)
from mmsp_core.planning.replanning.keeping import keep, released
from mmsp_core.planning.replanning.new_book import joined
from mmsp_core.planning.replanning.new_routes import renumbered
from mmsp_core.solvers.monitor import Progress

__all__ = ["DECISIONS", "Replanned", "Replanning", "Undecided", "prepare", "replan"]


class Replanning(NamedTuple):
    """What there is to solve."""

    problem: Problem  # with `now`, and a Fixed row for every step that stays
    before: Schedule  # the old plan, less the finished steps that the problem leaves behind
    notices: list[Notice]

    @property
    def start_from(self) -> Schedule:
        known = (
            s for s in self.before.steps if s.order in self.problem.order and s.unit in self.problem.unit
        )
        return Schedule(tuple(known))

    def changes(self, result: Result) -> list[Change]:
        return changes(self.before, result.schedule, self.problem) if result.schedule else []


class Replanned(NamedTuple):
    result: Result
    changes: list[Change]
    notices: list[Notice]


def replan(
    plan: Result,
    now: int,
    *,
    book: Problem | None = None,
    freeze: int = 0,
    breakdowns: Sequence[Downtime] = (),
    rush: Sequence[Order] = (),
    interrupted: str | Mapping[str, str] | None = None,
    options: Options | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Replanned:
    """`prepare`, then solve. All times are on the old plan's clock, and so is the result."""
    from mmsp_core.solvers.solve import solve

    task = prepare(
        plan, now, book=book, freeze=freeze, breakdowns=breakdowns, rush=rush, interrupted=interrupted
    )
    options = options or plan.follow_up_options
    result = solve(task.problem, options, start_from=task.start_from, on_progress=on_progress, stop=stop)
    return Replanned(result, task.changes(result), task.notices)


def prepare(
    plan: Result,
    now: int,
    *,
    book: Problem | None = None,
    freeze: int = 0,
    breakdowns: Sequence[Downtime] = (),
    rush: Sequence[Order] = (),
    interrupted: str | Mapping[str, str] | None = None,
) -> Replanning:
    """Batches that begin before `now` + `freeze` stay. `book` replaces the plan's data.

    `interrupted` is one of DECISIONS for all started batches that new downtime hits, or one for each order.
    Raises Undecided where one is missing.
    """
    old, schedule = plan.problem, _checked(plan, now, freeze)
    as_planned, begun = schedule, history.begun(old, schedule, now)
    started = {step for step in begun if step.start < now}
    problem, dropped, notices = old, set[str](), list[Notice]()
    if book is not None:
        problem, dropped, notices = joined(old, book, Schedule(tuple(started)), now)
        schedule = renumbered(old, problem, schedule)
        started = {step for step in schedule.steps if step in started}
    problem = with_orders(problem, [replace(order, release=max(order.release, now)) for order in rush])
    problem = replace(with_downtime(problem, breakdowns), now=now)

    frozen = history.with_all_before(problem, schedule, history.begun(old, as_planned, now + freeze))
    problem, held = _held(problem, schedule, frozen, started, notices)
    hits = interruptions(old, as_planned, problem, {step for step in begun if step.order in problem.order})
    hit_batches = {(hit.step.order, hit.step.batch) for hit in hits}
    others = {step for step in started if (step.order, step.batch) not in hit_batches}
    hits += spoilt(history.pinned(problem, started), others) if problem.process_rules else []
    while hits:
        for hit, decision in _decided(hits, interrupted, problem):
            notices.append(
                Notice("note", hit.question(problem.clock), f"Decided: {DECISIONS[decision].lower()}.")
            )
            later = history.from_step_on(problem, schedule, hit.step) - {hit.step}
            if decision == "finish":
                problem = left_to_finish(old, problem, hit)
                started -= history.with_all_after(problem, schedule, later)
            elif decision == "pause":
                # What the old plan shows after this batch can no longer be taken to have happened.
                started -= history.with_all_after(problem, schedule, [hit.step])
                held -= later
            else:
                again = made_again(problem, schedule, hit.step)
                notices += _made_again(problem, again)
                started -= again | (
                    {hit.step} if hit.spoils else history.with_all_after(problem, schedule, [hit.step])
                )
                held -= {hit.step, *later, *again}
        hits = spoilt(history.pinned(problem, started), started) if problem.process_rules else []
    return _kept(problem, schedule, started, held, dropped, notices)


def _made_again(problem: Problem, steps: set[Step]) -> list[Notice]:
    if not steps:
        return []
    first = min(steps, key=lambda step: step.start)
    text = f"{first.order} cannot wait that long, so it is made again from {problem.name_of(first)} on."
    return [Notice("warning", text, "If the batch is still good, relax its wait and replan.")]


def _kept(
    problem: Problem,
    schedule: Schedule,
    started: set[Step],
    held: set[Step],
    dropped: set[str],
    notices: list[Notice],
) -> Replanning:
    """Leaves behind what is over and no longer wanted, and fixes the rest of what stays."""
    finished = {step for step in started if step.end <= (problem.now or 0)}
    past = history.finished_orders(problem, schedule, finished, dropped)
    done = {name for name in dropped if finished.issuperset(schedule.by_order[name])}
    if done:
        text = f"Finished orders that the new book drops: {len(done):,}."
        if staying := len(done - {step.order for step in past}):
            text += f" The plan keeps {staying:,} of them as history, since they ran among open orders."
        notices.append(Notice("note", text))

    def without(past: set[Step]) -> Replanning:
        before = Schedule(tuple(history.still_ahead(schedule.steps, past)))
        stay = ({step for step in before.steps if step in steps} for steps in (started, held))
        rest, warnings = keep(history.left_behind(problem, past), before, *stay)
        return Replanning(rest, before, notices + warnings)

    try:
        task = without(past)
    except InputError:
        # Fewer operators or other shifts hold from now on, but a book cannot say so.
        notices.append(Notice("note", "Finished batches are left out, as the new data would not allow them."))
        whole = history.finished_orders(problem, schedule, finished, schedule.by_order)
        task = without(whole if problem.process_rules else finished)  # their waits count from finished steps
    if not task.problem.orders:
        raise InputError("Every order is finished by then, so there is nothing to plan. Add new orders.")
    return task


def _checked(plan: Result, now: int, freeze: int) -> Schedule:
    if plan.schedule is None:
        raise InputError("This plan has no schedule to replan from.")
    if plan.violations:
        raise InputError(f"This plan breaks rules, so it cannot say what has started. {plan.violations[0]}")
    if now < (earliest := plan.problem.now or 0):
        when = plan.problem.clock.moment_text(earliest)
        raise InputError(f"This plan counts from {when}. Replan from that moment or a later one.")
    if freeze < 0:
        raise InputError("The frozen period must be 0 or more.")
    return plan.schedule


def _held(
    new: Problem, schedule: Schedule, frozen: set[Step], started: set[Step], notices: list[Notice]
) -> tuple[Problem, set[Step]]:
    """The steps to keep if the new data allows it, and the problem without their Fixed rows."""
    held, ruled_out = set(started), set()
    for step in sorted(set(schedule.steps) - started):
        if step.order not in new.order:
            continue
        row = new.fixed_step.get(step.key)
        if row and (row.unit, row.start) == (step.unit, step.start):
            held.add(step)
        elif step in frozen and (reason := _objection(new, step)):
            notices.append(released(new, step, reason))
            ruled_out |= history.from_step_on(new, schedule, step)
        elif step in frozen:
            held.add(step)
    keys = {step.key for step in held}
    rows = tuple(row for key, row in new.fixed_step.items() if key not in keys or row.start is None)
    return replace(new, fixed=rows), held - ruled_out


def _objection(problem: Problem, step: Step) -> str:
    """What speaks against freezing a step, where the verifier would excuse it as fixed."""
    row, unit = problem.fixed_step.get(step.key), problem.unit.get(step.unit)
    if row and (row.unit != step.unit or row.start is not None):
        return "The new book fixes it elsewhere."
    if step.start < problem.order[step.order].release:
        return "Its release is later now."
    if unit and step.start < unit.available_from:
        return f"{unit.name} is not available by then."
    return ""


def _decided(
    hits: list[Interruption], interrupted: str | Mapping[str, str] | None, problem: Problem
) -> list[tuple[Interruption, str]]:
    def decision(hit: Interruption) -> str:
        return interrupted if isinstance(interrupted, str) else (interrupted or {}).get(hit.step.order, "")

    if undecided := [hit for hit in hits if decision(hit) not in hit.choices]:
        raise Undecided(undecided, problem.clock)
    return [(hit, decision(hit)) for hit in hits]
