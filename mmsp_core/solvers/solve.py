"""The one way into every method: check the problem, choose its batches, search, and verify the result."""

import math
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from dataclasses import replace

from mmsp_core.model.materials.made import as_made, with_quantities
from mmsp_core.model.materials.netting import netted
from mmsp_core.model.measures.figures import Score, figures
from mmsp_core.model.measures.slack import due_earlier, has_margins
from mmsp_core.model.notices import InputError, Notice
from mmsp_core.model.obstacles.contradictions import contradictions
from mmsp_core.model.obstacles.forbidden_changeovers import has_forbidden_changeovers
from mmsp_core.model.problem import Problem
from mmsp_core.model.result import Hold, Options, Result
from mmsp_core.model.schedule import Schedule
from mmsp_core.model.verifier.verify import verify
from mmsp_core.solvers.batching.numbering import in_order_of_start
from mmsp_core.solvers.batching.progress import CombinedProgress
from mmsp_core.solvers.batching.search import best_batches, unchanged_part
from mmsp_core.solvers.exact import cpsat, milp
from mmsp_core.solvers.exact.clash import clash
from mmsp_core.solvers.limit import Limit
from mmsp_core.solvers.monitor import Finding, Monitor, Progress, cores
from mmsp_core.solvers.paper import caga
from mmsp_core.solvers.plus import budget, steady
from mmsp_core.solvers.plus.goals.phases import FROM_DUE_DATES
from mmsp_core.solvers.translation.arrays import Arrays
from mmsp_core.solvers.translation.fixed import obstacles
from mmsp_core.solvers.warmup import warm_up
from mmsp_core.workbook.report import listed

_EXACT = {"milp": milp, "cpsat": cpsat}


def solve(
    problem: Problem,
    options: Options | None = None,
    *,
    start_from: Schedule | None = None,
    hold: Hold = "ties",
    fallback: Schedule | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Result:
    """Return the best verified schedule that the method finds. Compiling is not charged to the time limit.

    `caga-plus` starts from `start_from`, which may be partial or invalid, and holds to it as `hold` says.
    With a `fallback`, which is a valid schedule of the problem, any method ends with a plan unless it is
    stopped. Raises InputError where the method cannot take the problem.
    """
    result = _solved(problem, options or Options(), start_from, hold, fallback, on_progress, stop)
    if result.schedule is None and fallback and not result.stopped:
        return replace(_as_it_stands(problem, result.options, fallback), seconds=result.seconds)
    return result


def _solved(
    problem: Problem,
    options: Options,
    start_from: Schedule | None,
    hold: Hold,
    fallback: Schedule | None,
    on_progress: Callable[[Progress], None] | None,
    stop: threading.Event | None,
) -> Result:
    if not problem.orders:
        raise InputError("There are no orders to schedule. Add at least one to the Orders table.")
    if not contradictions(problem):
        if start_from and hold == "all" and problem.sizes and not verify(problem, start_from):
            return _as_it_stands(problem, options, start_from)
        given, problem = problem, netted(problem, plan=start_from)
        if problem.past.faults:
            raise InputError(Notice("error", message, cure) for _, message, cure in problem.past.faults)
        if problem.chooses_batches:
            start_from = unchanged_part(start_from, given, problem)
            if fallback and not _is_valid(problem, fallback):  # netting it again has changed its batches
                problem, start_from = given, unchanged_part(start_from, problem, given)
            return _with_best_batches(problem, options, start_from, hold, fallback, on_progress, stop)
    return schedule_batches(problem, options, start_from, hold, on_progress, stop, fallback)


def _is_valid(problem: Problem, stamped_schedule: Schedule) -> bool:
    """Say whether the schedule has exactly the problem's batch sizes, and keeps every rule."""
    is_same = {(step.order, step.batch, step.quantity) for step in stamped_schedule.steps} == {
        (size.order, size.batch, size.quantity) for size in problem.sizes
    }
    return is_same and not verify(problem, stamped_schedule)


def _with_best_batches(
    first: Problem,
    options: Options,
    start_from: Schedule | None,
    hold: Hold,
    fallback: Schedule | None,
    on_progress: Callable[[Progress], None] | None,
    stop: threading.Event | None,
) -> Result:
    """Choose the batches, beginning with the guess in `first`, and then schedule them."""
    if not first.sizes:  # stock serves all orders that can be served
        return _as_it_stands(first, options, Schedule(()))
    warm_up(first, replace(options, method="caga-plus"))
    warm_up(first, options)
    progress = CombinedProgress(Monitor(options, on_progress, stop), has_plan=start_from is not None)
    monitor = progress.monitor
    chosen = first
    if hold != "start":
        chosen, fallback, *_ = best_batches(first, monitor, start_from, fallback, progress.show_trial)
    rest = replace(options, time_limit=progress.seconds_left) if options.budget < math.inf else options
    start = unchanged_part(start_from, first, chosen)
    found = schedule_batches(
        chosen,
        rest,
        start,
        "steady" if hold == "all" else hold,
        progress.forwarder(chosen),
        monitor.stop,
        fallback,
    )
    schedule = progress.ending(found)
    if schedule and start_from is None:
        schedule = in_order_of_start(*as_made(first, schedule))
    result = replace(
        found,
        problem=first,
        options=options,
        schedule=schedule,
        status="feasible" if schedule else found.status,
        reason="" if schedule else found.reason,
        evaluations=monitor.evaluations,
        seconds=monitor.seconds,
        history=monitor.history,
    )
    if result.violations:
        raise RuntimeError(f"The {options.method} method made an invalid schedule. {result.violations[0]}")
    return _without_proof(result)


def _as_it_stands(problem: Problem, options: Options, schedule: Schedule) -> Result:
    return _without_proof(
        Result(
            problem=problem, options=options, status="feasible", schedule=with_quantities(problem, schedule)
        )
    )


def _without_proof(result: Result) -> Result:
    """Drop the bound, since other batches might beat it. Only a figure of 0 is known to be the least."""
    is_plain = not has_margins(result.problem) and result.options.objective != "safe"
    return result.with_bound(Score(0.0, 0.0)) if result.schedule and is_plain else replace(result, bound=None)


def schedule_batches(
    problem: Problem,
    options: Options,
    start_from: Schedule | None = None,
    hold: Hold = "ties",
    on_progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
    fallback: Schedule | None = None,
) -> Result:
    """Do what `solve` does, but with the problem's batches and supplies as they are."""
    if reasons := obstacles(problem):
        return Result(
            problem=problem, options=options, status="impossible", schedule=None, reason=" ".join(reasons[:5])
        )
    if options.method in _EXACT and (refusal := _EXACT[options.method].refusal(problem, options.objective)):
        raise InputError(refusal)
    limit = Limit(problem, options.objective)
    if start_from and hold == "all" and not verify(problem, start_from):
        return _bounded(
            Result(problem=problem, options=options, status="feasible", schedule=start_from), limit
        )
    warm_up(problem, options)
    monitor = Monitor(options, on_progress, stop)
    finding = _search(problem, monitor, limit, start_from, hold, fallback)
    if finding.schedule is None and fallback is None and not monitor.stop.is_set():
        reason = clash(problem, monitor.stop, finding.impossible)
        finding = finding._replace(impossible=finding.impossible or bool(reason), tip=reason)
    result = Result(
        problem=problem,
        options=options,
        status="feasible" if finding.schedule else "impossible" if finding.impossible else "not-found",
        schedule=finding.schedule,
        evaluations=monitor.evaluations,
        generations=monitor.generation,
        seconds=monitor.seconds,
        history=monitor.history,
        stopped=monitor.stop.is_set(),
        reason="" if finding.schedule else finding.tip or _reason(problem, finding, monitor),
        tip=finding.tip if finding.schedule else "",
    )
    if result.violations:
        raise RuntimeError(f"The {options.method} method made an invalid schedule. {result.violations[0]}")
    return result if finding.impossible else _bounded(result, limit, finding.bound)


def _search(
    problem: Problem,
    monitor: Monitor,
    limit: Limit,
    start_from: Schedule | None,
    hold: Hold,
    fallback: Schedule | None,
) -> Finding:
    options = monitor.options
    workers = options.workers or cores()
    with ThreadPoolExecutor(workers, thread_name_prefix="mmsp-search") as pool:
        if options.method == "caga-plus":
            return budget.run(
                Arrays(problem), monitor, limit, pool, workers, start_from, hold=hold, fallback=fallback
            )
        is_shifted = options.objective == "safe" or (has_margins(problem) and options.objective != "makespan")
        aimed = due_earlier(problem, options.objective) if is_shifted else problem
        held = start_from if hold in ("steady", "all") else None

        def ending(found: Schedule) -> tuple[Score, Schedule]:
            """Score against the true due dates and the old plan, of which these methods know nothing."""
            kept = steady.unless_it_pays(problem, options, held, found) if held else found
            return figures(problem, kept).score(options.objective), kept

        with monitor.showing(ending) if is_shifted or held else nullcontext():
            if options.method in _EXACT:
                finding = _EXACT[options.method].run(aimed, monitor)
            else:
                finding = caga.run(Arrays(aimed), monitor, Limit(aimed, options.objective), pool, workers)
    if finding.schedule and is_shifted:
        finding = finding._replace(bound=None)
    return finding._replace(schedule=ending(finding.schedule)[1]) if finding.schedule and held else finding


def _bounded(result: Result, limit: Limit, proven: Score | None = None) -> Result:
    """Add the lower bound to the result, which makes it optimal if it reaches that bound.

    A plan that keeps its margins is measured against the plans that do. One that falls short of them, or of
    the room that `safe` wants, is never called optimal: another with the same figures may have more room.
    """
    problem, objective, bound = result.problem, result.options.objective, limit.bound(result.score)
    if proven is not None:
        bound = Score(*map(max, bound, proven.rounded()))
    if result.schedule is None or not (has_margins(problem) or objective == "safe"):
        return result.with_bound(bound)
    aimed = due_earlier(problem, objective)
    if figures(aimed, result.schedule).late:
        return replace(result, bound=bound)
    if objective in FROM_DUE_DATES:
        margins = sum(problem.margin_of(order) for order in problem.open_orders if order.due is not None)
        value = Limit(aimed, objective).bound(Score(0, 0)).value + problem.clock.to_number(margins)
        bound = Score(0, max(bound.value, value)).rounded()
    return result.with_bound(bound)


def _reason(problem: Problem, finding: Finding, monitor: Monitor) -> str:
    """Tell the planner what to try, when a run has ended without a schedule."""
    if finding.impossible:
        return "The book's rules and working times cannot all be kept. Relax one of them."
    if monitor.stop.is_set():
        return "The run was stopped before it had a valid schedule."
    suspects = {
        "forbidden changeovers": has_forbidden_changeovers(problem),
        "fixed steps": bool(problem.fixed_step),
        **dict.fromkeys(problem.process_rules, True),
    }
    rules = listed([name for name, is_used in suspects.items() if is_used])
    return (
        f"Give it more time, or relax one of the rules that may leave no way through: {rules}."
        if rules
        else "Give it more time."
    )
