"""The clock, the stop signal and the progress reports that every method shares."""

import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from mmsp_core.model.measures.figures import Score
from mmsp_core.model.result import Options, Point
from mmsp_core.model.schedule import Schedule

_HISTORY = 1000  # the most points that are kept; a longer run keeps every second one, then every fourth
_GRACE = 1.0  # seconds that work in hand may take once a run is interrupted

Ending = Callable[[Schedule], tuple[Score, Schedule]]
"""Takes a method's best schedule, and returns the score and the plan that the run would end with."""


def cores() -> int:
    """Count the cores that this process may use."""
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


class Progress(NamedTuple):
    """What `solve` hands to `on_progress`, on the solving thread."""

    point: Point
    fraction: float  # of the budget
    best_schedule: Callable[[], Schedule | None]  # built on demand, and not yet verified


class Finding(NamedTuple):
    """What a method hands back to `solve`."""

    schedule: Schedule | None
    bound: Score | None = None  # equal to the schedule's score where the method proved it optimal
    impossible: bool = False
    tip: str = ""


class Monitor:
    """Tells a method when to stop, and collects its progress. Its clock starts when it is made."""

    def __init__(
        self,
        options: Options,
        on_progress: Callable[[Progress], None] | None = None,
        stop: threading.Event | None = None,
    ) -> None:
        self.options = options
        self.stop = stop or threading.Event()
        self.generation = 0
        self.evaluations = 0
        self._on_progress = on_progress
        self._ending: Ending | None = None
        self._shown: dict[Score, tuple[Score, Schedule]] = {}  # the ending of the latest best, by its score
        self._points: list[Point] = []
        self._latest: Point | None = None
        self._reports = 0
        self._stride = 1
        self._began = time.perf_counter()

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Stop the clock meanwhile, as for compiling, which is not charged to the time limit."""
        since = time.perf_counter()
        try:
            yield
        finally:
            self._began += time.perf_counter() - since

    @contextmanager
    def showing(self, ending: Ending) -> Iterator[None]:
        """Meanwhile, report the `ending` of the method's best schedule instead of that schedule itself.

        This is for a method that aims at other due dates than the true ones, or knows nothing of an old plan.
        Its mean score is left out, since that cannot be compared with the score shown.
        """
        self._ending = ending
        try:
            yield
        finally:
            self._ending = None

    @contextmanager
    def halting(self, halt: Callable[[], None]) -> Iterator[None]:
        """Calls `halt` from another thread if the work within goes on well after the run is interrupted."""
        is_over = threading.Event()

        def watch() -> None:
            while not self.interrupted and not is_over.wait(_GRACE / 5):
                pass
            if not is_over.wait(_GRACE):
                halt()

        threading.Thread(target=watch, name="mmsp-watch", daemon=True).start()
        try:
            yield
        finally:
            is_over.set()

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._began

    @property
    def remaining(self) -> float:
        return max(0.0, self.options.budget - self.seconds)

    @property
    def interrupted(self) -> bool:
        """Whether the planner has pressed Stop, or the time is up."""
        return self.stop.is_set() or self.remaining == 0

    @property
    def done(self) -> bool:
        """Whether the run is interrupted, or has had all its generations."""
        limit = self.options.generations
        return self.interrupted or (limit is not None and self.generation >= limit)

    @property
    def fraction(self) -> float:
        limit = self.options.generations
        return min(1.0, max(self.seconds / self.options.budget, self.generation / limit if limit else 0.0))

    @property
    def history(self) -> tuple[Point, ...]:
        if self._latest is None or self._latest is self._points[-1]:
            return tuple(self._points)
        return (*self._points, self._latest)

    def report(self, best: Score | None, mean: Score | None, schedule: Callable[[], Schedule | None]) -> None:
        """Record the best and the mean score. `schedule` builds the best schedule, if anyone asks for it."""
        if self._ending and best is not None:
            if best not in self._shown and (found := schedule()):
                self._shown = {best: self._ending(found)}
            best, kept = self._shown.get(best, (None, None))
            mean, schedule = None, lambda: kept
        self._latest = Point(self.seconds, self.generation, self.evaluations, best, mean)
        if self._reports % self._stride == 0:
            self._points.append(self._latest)
            if len(self._points) > _HISTORY:
                self._points, self._stride = self._points[::2], 2 * self._stride
        self._reports += 1
        if self._on_progress:
            self._on_progress(Progress(self._latest, self.fraction, schedule))
