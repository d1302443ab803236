"""Work on background threads: one job per core at a time, the others queue in order of arrival."""

import logging
import threading
from collections import deque
from collections.abc import Callable
from typing import Any, Generic, Literal, TypeVar

from mmsp_core.model.notices import InputError
from mmsp_core.solvers.monitor import cores

T = TypeVar("T")
State = Literal["queued", "running", "done", "failed", "cancelled"]


class Job(Generic[T]):
    """One piece of work. Its thread writes whole values, so any other thread may read them at any time."""

    def __init__(self, work: Callable[["Job[T]"], T], queue: "JobQueue") -> None:
        self.state: State = "queued"  # "cancelled": stopped before it began
        self.snapshot: Any = None  # the latest progress that the work has published
        self.value: T | None = None  # what the work returned
        self.failure = ""  # why it failed, in words for the planner
        self.stop_signal = threading.Event()
        self._work: Callable[[Job[T]], T] | None = work
        self._queue = queue
        self._ended = threading.Event()

    @property
    def active(self) -> bool:
        return self.state in ("queued", "running")

    @property
    def place(self) -> int:
        """Its place in the queue: 1 if it starts next, and 0 if it is not waiting."""
        return self._queue.place(self)

    def stop(self) -> None:
        """Ask running work to return what it has. A job that is still queueing never starts."""
        self.stop_signal.set()
        if self._queue.withdraw(self):
            self._end("cancelled")

    def wait(self, timeout: float | None = None) -> bool:
        """Waits for the job to end, and returns False if the timeout has run out first."""
        return self._ended.wait(timeout)

    def _perform(self) -> State:
        assert self._work is not None
        try:
            self.value = self._work(self)
        except InputError as error:
            self.failure = error.plain
        except MemoryError:
            self.failure = "The computer ran out of memory. Close other programs, or plan fewer orders."
        except Exception as error:
            logging.getLogger(__name__).exception("A background job failed")
            self.failure = f"An internal error stopped it ({type(error).__name__}: {error})."
        else:
            return "done"
        return "failed"

    def _end(self, state: State) -> None:
        self._work = None  # it may hold a whole order book
        self.state = state
        self._ended.set()


class JobQueue:
    """Runs at most `slots` jobs at a time, each on a thread of its own."""

    def __init__(self, slots: int) -> None:
        self.slots = slots
        self._running = 0
        self._waiting: deque[Job[Any]] = deque()
        self._lock = threading.Lock()

    def submit(self, work: Callable[[Job[T]], T]) -> Job[T]:
        """Queues the work. It is called with its job, to watch `stop_signal` and to set `snapshot`."""
        job = Job(work, self)
        with self._lock:
            self._waiting.append(job)
            self._start_next()
        return job

    def place(self, job: Job[Any]) -> int:
        with self._lock:
            return self._waiting.index(job) + 1 if job in self._waiting else 0

    def withdraw(self, job: Job[Any]) -> bool:
        """Takes a job out of the queue, and returns False if it was no longer waiting there."""
        with self._lock:
            queueing = job in self._waiting
            if queueing:
                self._waiting.remove(job)
            return queueing

    def _start_next(self) -> None:
        if self._waiting and self._running < self.slots:
            job = self._waiting.popleft()
            job.state = "running"
            self._running += 1
            # Not an executor: its threads would keep the process alive after Ctrl+C until the search ends.
            threading.Thread(target=self._serve, args=(job,), name="mmsp-job", daemon=True).start()

    def _serve(self, job: Job[Any]) -> None:
        state = job._perform()
        with self._lock:
            self._running -= 1
            self._start_next()
        job._end(state)


QUEUE = JobQueue(cores())
"""The queue that every tab of the dashboard shares."""
