"""One run of our solver or of PyJobShop. Only a schedule that the verifier accepts gets a score."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any, NamedTuple, TypeVar

import psutil

from mmsp_core import Options, Problem, Result, solve
from mmsp_core.model.measures.figures import Score
from mmsp_core.solvers.child import Child, ChildEnded
from mmsp_core.solvers.monitor import Progress, cores
from mmsp_core.solvers.warmup import warm_up

T = TypeVar("T")

NOT_STATED, NO_PLAN = "cannot be stated", "no plan"
_MOST_MEMORY = 0.5  # of the computer's; a process that takes more is ended
_SECONDS_TO_BUILD = 120  # PyJobShop's model, besides its time limit


class Run(NamedTuple):
    score: Score | None
    bound: Score | None
    seconds: float  # from the call to the verified result, without compiling
    first_score: Score | None  # of the first valid plan
    first_seconds: float | None


class Ended(Exception):
    """A process gave no answer. The message says why, in words that fit into a table."""


def options_for(objective: str, seconds: float, seed: int = 0) -> Options:
    """Both solvers get these, and so the same time and the same cores."""
    return Options(objective=objective, time_limit=seconds, seed=seed, workers=cores())


def run_ours(problem: Problem, options: Options) -> Run:
    warm_up(problem, options)
    began, firsts = time.perf_counter(), list[tuple[Score, float]]()

    def note(progress: Progress) -> None:
        if progress.point.best and not firsts:
            firsts.append((progress.point.best, time.perf_counter() - began))

    result = solve(problem, options, on_progress=note)
    score, seconds = _verified_score(result), time.perf_counter() - began
    first_score, first_seconds = firsts[0] if firsts else (score, seconds if score else None)
    return Run(score, result.bound, seconds, first_score, first_seconds)


def run_peer(problem: Problem, options: Options) -> Score | str:
    """The score of PyJobShop's schedule, or why it has none."""
    from benchmarks import peer  # the sections without PyJobShop do not need it installed

    if not peer.can_state(problem, options.objective):
        return NOT_STATED
    try:
        schedule, _ = isolated(peer.solve, problem, options, seconds=options.budget + _SECONDS_TO_BUILD)
    except Ended as reason:
        return str(reason)
    result = Result(problem=problem, options=options, status="feasible", schedule=schedule)
    return _verified_score(result) or NO_PLAN


def _verified_score(result: Result) -> Score | None:
    if result.violations:  # a fault of ours, in the search or in the model for PyJobShop
        raise RuntimeError(f"A schedule breaks a rule: {result.violations[0]}")
    if result.unplanned:  # its figures would look better for what it leaves out
        return None
    return result.score


def isolated(function: Callable[..., T], *arguments: Any, seconds: float) -> tuple[T, float]:
    """Calls the function in a new process. Returns its answer, and that process's peak memory in MB."""
    with ThreadPoolExecutor(1) as thread, Child() as child:
        call = thread.submit(child.call, function, *arguments)
        megabytes = watch(child.pid, call.done, seconds)
        try:
            return call.result(), megabytes
        except ChildEnded as error:
            raise Ended("crashed") from error


def watch(pid: int, is_done: Callable[[], bool], seconds: float) -> float:
    """The peak memory in MB of a process, once it is done. The caller ends the process if this raises."""
    peak, deadline = 0, time.monotonic() + seconds
    while not is_done():
        with suppress(psutil.Error):
            process = psutil.Process(pid)  # on Windows only a launcher, whose child does the work
            peak = max(peak, sum(each.memory_info().rss for each in (process, *process.children())))
        if peak > _MOST_MEMORY * psutil.virtual_memory().total:
            raise Ended("out of memory")
        if time.monotonic() > deadline:
            raise Ended("out of time")
        time.sleep(0.2)
    return peak / 2**20
