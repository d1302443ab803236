"""The top of CAGA+. It divides the budget among the search, a proof or a bound, and the finishing touches."""

import math
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np

from mmsp_core.model.clock import MINUTE, duration_text
from mmsp_core.model.result import Hold, Options
from mmsp_core.model.schedule import Schedule
from mmsp_core.solvers.bounds.priced import priced_bound, seconds_for_bound
from mmsp_core.solvers.exact import cpsat
from mmsp_core.solvers.limit import Limit
from mmsp_core.solvers.monitor import Finding, Monitor
from mmsp_core.solvers.plus import steady
from mmsp_core.solvers.plus.agents.annealer import Workers
from mmsp_core.solvers.plus.agents.chain import Parts
from mmsp_core.solvers.plus.first_plan import first_plan
from mmsp_core.solvers.plus.goals import phases
from mmsp_core.solvers.plus.goals.incumbent import Incumbent
from mmsp_core.solvers.plus.goals.targets import Targets
from mmsp_core.solvers.plus.search import Search
from mmsp_core.solvers.plus.strategy import Strategy
from mmsp_core.solvers.plus.tactics import ties
from mmsp_core.solvers.plus.tactics.tidying import tidy
from mmsp_core.solvers.translation.arrays import Arrays

_PROVABLE_ORDERS = 12  # beyond them CP-SAT seldom finishes within a planner's budget
_PROVABLE_BATCHES = 24  # the same with process rules, where feeds and waits leave it fewer sequences to try
_PROVABLE_STEPS_WITH_RESOURCES = 24  # beyond them a proof is unlikely, since resources weaken its bound
_LEAST_PROOF_SECONDS = 2  # starting CP-SAT takes much of that
_SHARE_BEFORE_PROOF, _SHARE_BEFORE_UNLIKELY_PROOF = 0.25, 0.8  # the most that the search gets first
_SECONDS_PER_STEP = 0.03  # in which annealing finds the optimum of so small a book
_PATIENCE = 0.3  # the share of the search after which a first valid schedule is looked for in other ways
# CP-SAT takes over a book without a valid schedule, up to so many steps with and without a time limit.
_RESCUED_STEPS, _RESCUED_STEPS_WITHOUT_A_LIMIT = 200, 16
_EXTRA_GENERATIONS = 8  # about a tenth of a second, on the small books that get them
# The tip about a Lateness tolerance: the tolerance that is tried, the most steps of a book that gets the try,
# and how many times its lateness the saving in changeovers has to be.
_TRIED_TOLERANCE, _TIPPED_STEPS, _LEAST_SAVING = 15 * MINUTE, 200, 4


def run(
    arrays: Arrays,
    monitor: Monitor,
    limit: Limit,
    pool: Executor,
    workers: int,
    start_from: Schedule | None = None,
    hold: Hold = "ties",
    fallback: Schedule | None = None,
) -> Finding:
    """Search for the best schedule. `fallback` is a valid one to go on from, should the search find none."""
    if not arrays.open_steps:
        return Finding(arrays.schedule(arrays.blank))
    options, old = monitor.options, arrays.slots(start_from) if start_from else None
    best = Incumbent(Targets(arrays, options.objective), None if hold == "start" else old)
    provable = old is None and _provable(best.targets, options)
    seconds = _seconds_before_proof(arrays, options.budget) if provable else options.budget
    pricing = 0.0 if provable or hold != "ties" else seconds_for_bound(arrays.problem, options)
    rescue = bool(arrays.problem.process_rules) and not provable and _can_rescue(arrays, options)
    search = Search(monitor, limit, best, Workers(pool, workers), Parts(), seconds - pricing)
    if old is not None and hold == "start":
        Strategy(search, None, _PATIENCE).polish(old)
    elif old is not None and hold != "ties":
        steady.replan(search, old, _PATIENCE)
    else:
        Strategy(search, old, _PATIENCE).follow(breaks_ties=not provable)
    if best.slots is None and not monitor.stop.is_set():
        if first := fallback or first_plan(arrays.problem, start_from, monitor.stop).schedule:
            best.keep(arrays.slots(first))
        if (first or not (rescue or provable)) and not monitor.done:
            Strategy(search.part(1.0), old).follow(breaks_ties=not provable)
    search.report([])
    finding = Finding(None if best.slots is None else arrays.schedule(best.slots))
    if provable and not monitor.interrupted and not limit.reached(best.score):
        finding = cpsat.run(arrays.problem, monitor, finding.schedule)
    elif best.slots is None and rescue and not monitor.interrupted:
        finding = (cpsat.run if options.budget < math.inf else cpsat.run_briefly)(arrays.problem, monitor)
    if finding.schedule and (provable or best.slots is None):
        best.take(arrays.slots(finding.schedule))
        ties.break_ties(_extra_search(search, best), 1.0)
        tidy(best)
    if best.slots is None:
        return finding
    if pricing and not monitor.stop.is_set() and not limit.reached(best.score):
        bound = priced_bound(arrays, options.objective, best.slots, pricing, monitor.stop.is_set)
        finding = finding._replace(bound=bound)
    return finding._replace(schedule=arrays.schedule(best.slots), tip=_tip(search) if old is None else "")


def _extra_search(search: Search, best: Incumbent) -> Search:
    """Return a search of a few generations on top of the budget, which a proof may have used up."""
    options = replace(search.monitor.options, time_limit=None, generations=_EXTRA_GENERATIONS, chain_size=2)
    monitor = Monitor(options, stop=search.monitor.stop)
    return Search(monitor, search.limit, best, search.workers, search.parts, math.inf)


def _tip(search: Search) -> str:
    """Tell the planner what a few minutes of lateness would save in changeovers, where that is a lot."""
    arrays, best = search.arrays, search.best
    assert best.slots is not None
    is_wanted = (
        best.targets.objective == "changeover"
        and not best.targets.tolerance
        and arrays.open_steps <= _TIPPED_STEPS
    )
    if not is_wanted or not arrays.changeovers(best.slots):
        return ""
    lax, ends = Incumbent(Targets(arrays, "changeover", _TRIED_TOLERANCE)), arrays.ends(best.slots)
    lax.keep(best.slots)
    trial, phase = _extra_search(search, lax), replace(phases.after_lateness(lax.targets, ends), is_tie=True)
    trial.anneal(phase, trial.from_best(phase), 1.0)
    assert lax.slots is not None
    late = (arrays.ends(lax.slots) - np.maximum(ends, best.targets.due)).clip(0)
    saved, most = arrays.changeovers(best.slots) - arrays.changeovers(lax.slots), int(late.max())
    if not most or saved < max(_TRIED_TOLERANCE, _LEAST_SAVING * late.sum()):
        return ""
    names = ", ".join(
        dict.fromkeys(arrays.problem.orders[at].name for at in arrays.order_batches["order"][late > 0])
    )
    minutes = math.ceil(int((arrays.ends(lax.slots) - best.targets.due)[late > 0].max()) / MINUTE)
    return (
        f"With {names} up to {minutes} min late, changeovers would take {duration_text(saved)} less."
        f" To allow that, set a Lateness tolerance of {minutes} min."
    )


def _provable(targets: Targets, options: Options) -> bool:
    """Say whether CP-SAT is to try a proof. Its model knows due dates, but no margin, tolerance or room."""
    arrays = targets.arrays
    if targets.has_margins or targets.tolerance or targets.objective == "safe":
        return False
    most = _PROVABLE_BATCHES if arrays.problem.process_rules else _PROVABLE_ORDERS
    small = arrays.count <= most and arrays.open_steps <= cpsat.PROVABLE_STEPS
    timed = options.generations is None and options.budget >= _LEAST_PROOF_SECONDS
    return small and timed and cpsat.refusal(arrays.problem, options.objective) is None


def _can_rescue(arrays: Arrays, options: Options) -> bool:
    """Say whether CP-SAT may take over if no valid schedule is found. The search cannot reach every one."""
    most = _RESCUED_STEPS if options.budget < math.inf else _RESCUED_STEPS_WITHOUT_A_LIMIT
    open_steps = arrays.open_steps - len(arrays.plant.pins)
    return open_steps <= most and cpsat.refusal(arrays.problem, options.objective) is None


def _seconds_before_proof(arrays: Arrays, budget: float) -> float:
    if len(arrays.plant.holds) and arrays.open_steps > _PROVABLE_STEPS_WITH_RESOURCES:
        return _SHARE_BEFORE_UNLIKELY_PROOF * budget
    return min(_SHARE_BEFORE_PROOF * budget, _SECONDS_PER_STEP * arrays.open_steps)
