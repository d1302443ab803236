"""A search as a background job: its progress, its checkpoints and its saved plan."""

import threading
from functools import cache
from typing import NamedTuple

from mmsp_core.model.problem import Problem
from mmsp_core.model.result import Options, Point, Result
from mmsp_core.model.schedule import Schedule
from mmsp_core.planning.jobs import QUEUE, Job
from mmsp_core.solvers.monitor import Progress

_POINTS = 400  # more than a live chart can show


class RunProgress(NamedTuple):
    """The snapshot of a run. There is none while the optimiser is still being prepared."""

    points: tuple[Point, ...]
    fraction: float  # of the budget


def submit_run(
    problem: Problem, options: Options, *, start_from: Schedule | None = None, name: str = ""
) -> Job[Result]:
    """Solve in the background, and save the plan under `name`."""

    def work(job: Job[Result]) -> Result:
        from mmsp_core.solvers.solve import solve

        def publish(progress: Progress) -> None:
            points = job.snapshot.points if job.snapshot else ()
            job.snapshot = RunProgress((*points[-_POINTS:], progress.point), progress.fraction)

        return solve(problem, options, start_from=start_from, on_progress=publish, stop=job.stop_signal)

    return QUEUE.submit(work)


@cache
def prepare_in_background() -> threading.Thread:
    """Compile or load the optimiser, once per process, while the planner is still choosing files."""

    def prepare() -> None:
        from mmsp_core.solvers.warmup import warm_up

        warm_up()

    thread = threading.Thread(target=prepare, name="mmsp-prepare", daemon=True)
    thread.start()
    return thread
