"""A search as a background job: its progress, its checkpoints and its saved plan."""

import gc
import threading
from dataclasses import replace
from typing import NamedTuple

from mmsp_core.model.problem import Problem
from mmsp_core.model.result import Hold, Options, Point, Result
from mmsp_core.model.schedule import Schedule
from mmsp_core.people.accounts import Accounts
from mmsp_core.people.roles import PLAN
from mmsp_core.planning.jobs import QUEUE, Job
from mmsp_core.planning.store.recorder import Destination, Recorder
from mmsp_core.solvers.monitor import Progress
from mmsp_core.solvers.solve import solve
from mmsp_core.solvers.warmup import parts_for, prepare

_preparations: dict[tuple[str, ...], threading.Thread] = {}
_lock = threading.Lock()


class RunProgress(NamedTuple):
    """The snapshot of a run. There is none while the optimiser is still being prepared."""

    points: tuple[Point, ...] = ()
    fraction: float = 0.0  # the share of the time or the generations that is used up
    unsaved: str = ""  # why the plan could not be saved
    plan_id: int | None = None  # set once the run has ended and its plan is saved
    moved_on: str = ""  # if somebody changed the plan meanwhile and this run was refused: what they did


def submit_run(
    problem: Problem,
    options: Options,
    *,
    start_from: Schedule | None = None,
    hold: Hold = "ties",
    fallback: Schedule | None = None,
    to: Destination | None = None,
) -> Job[Result]:
    """Solve in the background, and save the result. Without a destination, it is a plan of its own.

    Raises NotAllowed unless it is a planner who asks.
    """
    to = to or Destination()
    Accounts().check(to.by, PLAN)

    def work(job: Job[Result]) -> Result:
        if not wait_until_prepared(job.stop_signal, problem):
            return Result(problem=problem, options=options, status="not-found", schedule=None, stopped=True)
        recorder = Recorder(problem, options, to)

        def publish(progress: Progress) -> None:
            recorder.progress(progress)
            points = _extended(job.snapshot.points if job.snapshot else (), progress.point)
            job.snapshot = RunProgress(points, progress.fraction, recorder.error)

        result = solve(
            problem,
            options,
            start_from=start_from,
            hold=hold,
            fallback=fallback,
            on_progress=publish,
            stop=job.stop_signal,
        )
        result = replace(result, experiment=to.experiment) if to.experiment else result
        recorder.finish(result)
        job.snapshot = RunProgress(result.history, 1.0, recorder.error, recorder.plan_id, recorder.moved_on)
        return result

    return QUEUE.submit(work)


def _extended(points: tuple[Point, ...], point: Point) -> tuple[Point, ...]:
    """The points with a new one at the end. Older ones stay only as densely as a chart can show them."""
    if len(points) > 1 and points[-1].seconds - points[-2].seconds < max(0.05, point.seconds / 100):
        points = points[:-1]
    return (*points, point)


def prepare_in_background(*problems: Problem) -> threading.Thread:
    """Compile or load the optimiser for these books, once per process, while the planner is choosing."""
    parts = parts_for(*problems)
    with _lock:
        if parts not in _preparations:
            thread = threading.Thread(target=_prepare, args=(parts,), name="mmsp-prepare", daemon=True)
            _preparations[parts] = thread
            thread.start()
        return _preparations[parts]


def is_preparing() -> bool:
    with _lock:
        return any(thread.is_alive() for thread in _preparations.values())


def _prepare(parts: tuple[str, ...]) -> None:
    prepare(parts)
    # The libraries' objects live for ever, and every page would stand still while a collection walks them.
    gc.collect()
    gc.freeze()


def wait_until_prepared(stop: threading.Event, *problems: Problem) -> bool:
    """Waits until the optimiser is compiled for these books, and returns False if stopped first."""
    preparation = prepare_in_background(*problems)
    while preparation.is_alive():
        if stop.wait(0.05):
            return False
    return True
