"""One way into every method."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from mmsp_core.model.figures import Score
from mmsp_core.model.notices import InputError
from mmsp_core.model.problem import Problem
from mmsp_core.model.result import Options, Result
from mmsp_core.model.schedule import Schedule
from mmsp_core.solvers.arrays import Arrays
from mmsp_core.solvers.exact import cpsat, milp
from mmsp_core.solvers.fixed import lacking_rules, obstacles
from mmsp_core.solvers.limit import Limit
from mmsp_core.solvers.monitor import Finding, Monitor, Progress, cores
from mmsp_core.solvers.paper import caga
from mmsp_core.solvers.plus import budget
from mmsp_core.solvers.warmup import warm_up

_EXACT = {"milp": milp, "cpsat": cpsat}


def solve(
    problem: Problem,
    options: Options | None = None,
    *,
    start_from: Schedule | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Result:
    """The best verified schedule that the method finds. Compiling is not charged to the time limit.

    `caga-plus` starts from `start_from`, which may be partial or invalid, and among equally good schedules
    prefers the one nearest to it. Raises InputError where the method cannot take the problem.
    """
    options = options or Options()
    if not problem.orders:
        raise InputError("There are no orders to schedule. Add at least one to the Orders table.")
    if reasons := obstacles(problem):
        return Result(
            problem=problem, options=options, status="impossible", schedule=None, reason=" ".join(reasons[:5])
        )
    if options.method in _EXACT and (refusal := _EXACT[options.method].refusal(problem, options.objective)):
        raise InputError(refusal)
    if options.method in ("caga", "ga") and problem.process_rules:
        raise InputError(lacking_rules(problem, options.method))
    warm_up(problem, options)
    monitor = Monitor(options, on_progress, stop)
    limit = Limit(problem, options.objective)
    finding = _search(problem, monitor, limit, start_from)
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
        reason="" if finding.schedule else _reason(finding, monitor),
    )
    if result.violations:
        raise RuntimeError(f"The {options.method} method made an invalid schedule. {result.violations[0]}")
    if finding.impossible:
        return result
    bound = limit.bound(result.score)
    if finding.bound is not None:
        bound = Score(*map(max, bound, finding.bound.rounded()))
    return result.with_bound(bound)


def _search(problem: Problem, monitor: Monitor, limit: Limit, start_from: Schedule | None) -> Finding:
    method = monitor.options.method
    if method in _EXACT:
        return _EXACT[method].run(problem, monitor)
    workers = monitor.options.workers or cores()
    with ThreadPoolExecutor(workers, thread_name_prefix="mmsp-search") as pool:
        if method == "caga-plus":
            return budget.run(Arrays(problem), monitor, limit, pool, workers, start_from)
        return caga.run(Arrays(problem), monitor, limit, pool, workers)


def _reason(finding: Finding, monitor: Monitor) -> str:
    if finding.impossible:
        return (
            "The forbidden changeovers, fixed steps and working times cannot all be kept. Relax one of them."
        )
    if monitor.stop.is_set():
        return "The run was stopped before it had a valid schedule."
    return "Give it more time, or look for forbidden changeovers and fixed steps that leave no way through."
