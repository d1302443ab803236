"""One run of the quality benchmark, in a fresh process so that its peak memory is its own."""

import contextlib
import time
from concurrent.futures import ThreadPoolExecutor, wait
from typing import NamedTuple

import psutil

from mmsp_core.model.measures.figures import Score, figures
from mmsp_core.model.notices import InputError
from mmsp_core.model.problem import Problem
from mmsp_core.model.result import Options
from mmsp_core.model.verifier.verify import verify
from mmsp_core.solvers.child import Child, ChildEnded
from mmsp_core.solvers.monitor import Progress, cores
from mmsp_core.solvers.solve import solve
from mmsp_core.solvers.warmup import warm_up

RIVAL = "pyjobshop"
_MOST_MEMORY = 0.5  # of the computer's; a run that needs more is ended
_GRACE = 120  # seconds past its budget, for starting, compiling and building a model


class Outcome(NamedTuple):
    score: Score | None = None  # of a schedule that the verifier accepts
    bound: Score | None = None
    first_valid: float | None = None  # seconds after the call
    megabytes: float = 0.0
    remark: str = ""


def measure(problem: Problem, options: Options, rival: bool) -> Outcome:
    peak, deadline = 0, time.monotonic() + options.budget + _GRACE
    with ThreadPoolExecutor(1) as thread, Child() as child:
        call = thread.submit(child.call, _theirs if rival else _ours, problem, options)
        while not wait([call], 0.2).done:
            with contextlib.suppress(psutil.Error):
                process = psutil.Process(child.pid)
                peak = max(peak, sum(p.memory_info().rss for p in (process, *process.children())))
            if peak > _MOST_MEMORY * psutil.virtual_memory().total:
                return Outcome(megabytes=peak / 2**20, remark="out of memory")
            if time.monotonic() > deadline:
                return Outcome(megabytes=peak / 2**20, remark="far past its time")
        try:
            return call.result()._replace(megabytes=peak / 2**20)
        except ChildEnded:
            return Outcome(megabytes=peak / 2**20, remark="crashed")


def _ours(problem: Problem, options: Options) -> Outcome:
    warm_up(problem, options)
    began = time.perf_counter()
    valid_at: list[float] = []

    def note(progress: Progress) -> None:
        if progress.point.best and not valid_at:
            valid_at.append(time.perf_counter() - began)

    try:
        result = solve(problem, options, on_progress=note)
    except InputError:
        return Outcome(remark="refused")
    first_valid = valid_at[0] if valid_at else None
    return Outcome(result.score, result.bound, first_valid, remark="" if result.score else "none found")


def _theirs(problem: Problem, options: Options) -> Outcome:
    from benchmarks import pyjobshop_model  # optional

    if reason := pyjobshop_model.refusal(problem, options.objective):
        return Outcome(remark=reason)
    workers = options.workers or cores()
    schedule = pyjobshop_model.solve(problem, options.objective, options.budget, options.seed, workers)
    if schedule is None or verify(problem, schedule):
        return Outcome(remark="not valid" if schedule else "none found")
    return Outcome(figures(problem, schedule).score(options.objective))
