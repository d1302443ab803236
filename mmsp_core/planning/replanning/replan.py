"""Replan from now: what has started becomes fact, and the rest is optimised from the old plan."""

import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from mmsp_core.model.book.calendar import Calendars
from mmsp_core.model.left_out import rejoined, set_aside
from mmsp_core.model.materials.made import sizes_in, with_sizes, with_work_orders
from mmsp_core.model.notices import InputError, Notice
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.concessions import LEFT_OUT
from mmsp_core.model.records.orders import SET_UP, Fact, Order
from mmsp_core.model.records.plant import Downtime
from mmsp_core.model.result import Hold, Options, Result
from mmsp_core.model.rules.timeline import unit_steps
from mmsp_core.model.schedule import Schedule
from mmsp_core.model.verifier.verify import verify
from mmsp_core.planning import history
from mmsp_core.planning.changes import Change, changes
from mmsp_core.planning.editing.amend import NewArrival, with_arrival, with_downtime, with_orders
from mmsp_core.planning.replanning.conflicts.expiring import spoiling_unused
from mmsp_core.planning.replanning.conflicts.held_steps import with_steps_held
from mmsp_core.planning.replanning.decisions import Decisions, Undecided
from mmsp_core.planning.replanning.materials import material_warnings
from mmsp_core.planning.replanning.new_book import has_same_data, joined
from mmsp_core.planning.replanning.new_routes import new_places, renumbered
from mmsp_core.planning.replanning.past.carried_out import CarriedOut, facts_of
from mmsp_core.planning.replanning.past.cleanings import with_runs_counted
from mmsp_core.planning.replanning.past.closed_orders import with_units_remembering, without_closed_orders
from mmsp_core.planning.replanning.past.interruptions import with_interruptions_decided
from mmsp_core.solvers.monitor import Progress
from mmsp_core.workbook.report import listed

__all__ = ["Replanned", "Replanning", "Undecided", "advanced", "prepare", "replan"]


class Replanning(NamedTuple):
    """An update that is ready for its search. `prepare` makes it."""

    problem: Problem  # with `now`, the facts, and a Fixed row for every other step that stays
    before: Schedule  # the old plan, less the finished steps that the problem leaves behind
    notices: list[Notice]
    mended: Schedule  # valid, and as near to the old plan as a quick try could keep it
    old: Result
    carried_out: Problem  # with all facts up to `now`, also those of the orders that leave the plan
    unchanged_for: str = ""  # the old plan's goal if there is no news, and else empty

    @property
    def start_from(self) -> Schedule:
        return history.standing(self.problem, self.before)

    def hold(self, options: Options) -> Hold:
        """How firmly the search keeps to the old plan: wholly, if neither the data nor the goal is new."""
        return "all" if options.objective == self.unchanged_for else "steady"

    def changes(self, result: Result) -> list[Change]:
        return changes(self.before, result.schedule, self.problem) if result.schedule else []

    def notices_with(self, result: Result) -> list[Notice]:
        """All notices of the update, with those about material that only the search's result shows."""
        notices = list(self.notices)
        if result.schedule:
            notices += material_warnings(self.problem, result.problem)
            expiring = spoiling_unused(self.problem, result.problem)
            notices += (
                Notice("warning", expiry.text, "So the plan uses other material for that.")
                for expiry in expiring
            )
            notices += (Notice("warning", text) for text in result.marks.values())
        return list(dict.fromkeys(notices))


class Replanned(NamedTuple):
    """The updated plan, the steps that differ from the old one, and what the planner should know."""

    result: Result
    changes: list[Change]
    notices: list[Notice]


def replan(
    plan: Result,
    now: int,
    *,
    options: Options | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
    **news: Any,
) -> Replanned:
    """Updates a plan: `prepare` with the `news`, then search. All times are on the old plan's clock."""
    from mmsp_core.solvers.solve import solve

    task, options = prepare(plan, now, **news), options or plan.follow_up_options
    result = solve(
        task.problem,
        options,
        start_from=task.start_from,
        hold=task.hold(options),
        fallback=task.mended,
        on_progress=on_progress,
        stop=stop,
    )
    result = replace(result, experiment=plan.experiment) if plan.experiment else result
    return Replanned(result, task.changes(result), task.notices_with(result))


def prepare(
    plan: Result,
    now: int,
    *,
    book: Problem | None = None,
    progress: Sequence[Fact] = (),
    freeze: int = 0,
    breakdowns: Sequence[Downtime] = (),
    rush: Sequence[Order] = (),
    deliveries: Sequence[NewArrival] = (),
    interrupted: Decisions = None,
    expired: Decisions = None,
) -> Replanning:
    """Works the news into the plan's problem, and finds a valid schedule for the search to fall back on.

    Batches that start before `now` stay, and so do those that begin within `freeze` of it. `book` replaces
    the plan's data. `progress` comes on top of the book's own.

    Raises Undecided where `interrupted` does not say what becomes of a started batch that new downtime hits,
    or where neither it nor `expired` says what becomes of material that cannot keep its limits.
    """
    # 1. Take in the new book and the other news. The numbers are those of the package's docstring.
    old, as_planned = _with_every_order(plan.problem), _checked_schedule(plan, now, freeze)
    if (book and book.chooses_batches) or any(row.made is not None for row in progress):
        old = old if old.chooses_batches else with_sizes(old, sizes_in(old))
    problem = replace(old.thawed(), progress=())
    started = Schedule(
        tuple(step for step in as_planned.steps if step.start < now or step.key in old.past.steps)
    )
    notices, listing, schedule, earlier = list[Notice](), None, as_planned, facts_of(old, now)
    if book is not None:
        with_progress = {row.order for row in (*old.progress, *progress)}
        problem, listing, notices = joined(old, book, started, with_progress, now)
        progress = (*problem.progress, *progress)
        schedule, earlier = renumbered(old, problem, as_planned), _renumbered_facts(old, problem, earlier)
        lost = (s for s in schedule.steps if s.key[1] == 0 and s.start < now)  # no longer in their routes
        problem = with_units_remembering(problem, old, lost)
    problem = with_orders(problem, [replace(order, release=max(order.release, now)) for order in rush])
    problem = with_work_orders(replace(problem, progress=tuple(progress)))
    problem = replace(with_downtime(problem, breakdowns), now=now, progress=())
    for arrival in deliveries:
        try:
            problem = with_arrival(problem, arrival)
        except InputError as error:  # a new book has come meanwhile, and knows better
            notices.append(Notice("warning", error.plain, "So its new date has no effect."))

    # 2 and 3. Work out what has run, and what becomes of the batches that a breakdown hits.
    record = CarriedOut(_as_it_ran(old, problem), _known(problem, schedule), earlier, progress)
    problem, decision_notices = with_interruptions_decided(old, problem, record, interrupted)
    notices += [*decision_notices, *record.warnings, *_not_run_warning(problem, record)]
    problem = replace(
        problem, progress=(*problem.progress, *_changeovers_under_way(old, as_planned, problem, schedule))
    )
    problem = with_runs_counted(problem, old, as_planned)
    carried_out, over = problem, problem.finished
    ran_as_planned = record.is_as_planned and all(row.made is None for row in progress)
    # Orders that leave change the stock, so a plan with batches of its own is compared before that.
    keeps_its_batches = ran_as_planned and problem.chooses_batches and not plan.problem.aside.orders
    keeps_its_batches = keeps_its_batches and has_same_data(old.thawed(), problem, over)

    # 4. Take out the orders that are over.
    listing = listing and {*listing, *(problem.order.keys() - old.order.keys())}
    problem, closing_notices = without_closed_orders(
        problem, old, listing, reported={row.order for row in progress}
    )
    if not problem.orders:
        raise InputError("Every order is finished by then, so there is nothing to plan. Add new orders.")

    # 5. Find a valid schedule. A plan that chooses its batches keeps them if there is no news.
    before = Schedule(tuple(s for s in schedule.steps if s.order in problem.order or s.order not in over))
    begun = history.begun(old, as_planned, now + freeze) if freeze else ()
    frozen = set(before.steps) & {*begun}
    if keeps_its_batches and not verify(problem, mended := history.standing(problem, before)):
        held = history.with_all_before(problem, before, frozen)
        problem, conflict_notices = with_steps_held(problem, before, held)
    else:
        from mmsp_core.planning.replanning.conflicts.resolve import resolve_conflicts  # loads numba

        problem, mended, conflict_notices = resolve_conflicts(
            problem, old, before, frozen, expired, interrupted
        )
    notices += material_warnings(old, problem)
    has_no_news = ran_as_planned and (
        keeps_its_batches if problem.chooses_batches else has_same_data(old, rejoined(problem), over)
    )
    return Replanning(
        problem,
        before,
        notices + closing_notices + conflict_notices,
        mended,
        plan,
        carried_out,
        plan.options.objective * has_no_news,
    )


def advanced(plan: Result, now: int) -> Result:
    """The same schedule, with all that it starts before `now` taken to have run as planned."""
    old, schedule = rejoined(plan.problem), plan.schedule
    if schedule is None or plan.violations or now <= old.past.now:
        return plan
    problem = replace(old, now=now, progress=())
    problem = replace(problem, progress=CarriedOut(problem, schedule, facts_of(old, now), ()).progress())
    problem = replace(
        problem, progress=(*problem.progress, *_changeovers_under_way(old, schedule, problem, schedule))
    )
    return Result(
        problem=set_aside(with_runs_counted(problem, old, schedule)),
        options=plan.options,
        status="feasible",
        schedule=schedule,
        origin=plan.origin,
        experiment=plan.experiment,
    )


def _with_every_order(problem: Problem) -> Problem:
    """The problem with the orders that an earlier update has left out, so that they get another try."""
    if not problem.aside.orders:
        return problem
    return replace(rejoined(problem), concessions=tuple(r for r in problem.concessions if r.kind != LEFT_OUT))


def _checked_schedule(plan: Result, now: int, freeze: int) -> Schedule:
    if plan.schedule is None:
        raise InputError("This plan has no schedule to replan from.")
    if plan.violations:
        text = "This plan breaks rules, so it cannot say what has started."
        raise InputError(f"{text} {plan.violations[0].message}")
    if now < (earliest := plan.problem.now or 0):
        when = plan.problem.clock.moment_text(earliest)
        raise InputError(f"This plan counts from {when}. Replan from that moment or a later one.")
    if freeze < 0:
        raise InputError("The frozen period must be 0 or more.")
    return plan.schedule


def _known(problem: Problem, schedule: Schedule) -> Schedule:
    """The steps of the schedule whose orders, units and batches the problem still has."""
    known = (s for s in schedule.steps if s.order in problem.order and s.unit in problem.unit)
    return Schedule(
        tuple(s for s in known if not problem.chooses_batches or problem.has_batch(s.order, s.batch))
    )


def _renumbered_facts(old: Problem, new: Problem, rows: list[Fact]) -> list[Fact]:
    places = {name: new_places(old, new, new.order[name]) for name in {row.order for row in rows}}
    moved = (replace(row, place=places[row.order].get(row.key[1], 0)) for row in rows)
    return [row for row in moved if row.place and row.unit in new.unit]


def _as_it_ran(old: Problem, new: Problem) -> Problem:
    """The new problem with the shifts and capacities under which the old plan ran.

    New ones hold only from now on. But new downtime and overtime that lie in the past have happened.
    """
    now = new.now or 0
    stops = (replace(down, end=min(down.end, now)) for down in new.downtime if down.start < now)
    return replace(
        new,
        shifts=old.shifts,
        overtime=(*old.overtime, *(extra for extra in new.overtime if extra.end <= now)),
        downtime=(*old.downtime, *stops),
        resources=old.resources,
        resource_use=old.resource_use,
    )


def _not_run_warning(problem: Problem, record: CarriedOut) -> Iterator[Notice]:
    if names := [
        f"{step.order} in {problem.name_of(step)}" for step in sorted(record.ruled_out, key=lambda s: s.start)
    ]:
        text = "After what has happened, these cannot have run as planned, and are planned anew:"
        yield Notice("warning", f"{text} {listed(names)}.", "If one has run, report its progress.")


def _changeovers_under_way(
    old: Problem, as_planned: Schedule, new: Problem, schedule: Schedule
) -> Iterator[Fact]:
    """A fact "set up" for each unit whose changeover has begun, while its batch has not.

    That ties the unit to no batch, but the changeover need not be done again for the same product.
    """
    now, facts, calendars = new.now or 0, new.past.steps, Calendars(new)
    was = Calendars(replace(old, downtime=(*old.downtime, *new.downtime)))
    places = {step: step.place for step in schedule.steps}
    for unit, row in unit_steps(old, as_planned).items():
        for batch in (batch for batch in row if batch.prepare_from < now <= batch.step.start):
            step, visit = batch.step._replace(place=places[batch.step]), new.past.last.get(unit)
            is_next = visit is None or visit.left <= batch.prepare_from
            if (
                is_next
                and new.has_batch(step.order, step.batch)
                and unit in new.unit
                and step.place
                and step.key not in facts
            ):
                since = calendars[unit].before(now, was[unit].working_time(batch.prepare_from, now))
                yield Fact(step.order, step.stage, unit, since, None, None, SET_UP, step.place, step.batch)
