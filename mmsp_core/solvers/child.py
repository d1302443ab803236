"""Calls in another Python process, which can be ended at any moment and never outlives its parent.

Unlike multiprocessing it does not run the parent's main script again, which for us may be a dashboard page
or a planner's script, and it works inside a daemon process such as a Dask worker.
"""

import contextlib
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from functools import partial
from queue import SimpleQueue
from typing import Any, BinaryIO, TypeVar

T = TypeVar("T")


class ChildEnded(RuntimeError):
    """The process was killed, or crashed."""


class Child:
    """Takes one call at a time. Functions, arguments and results must be picklable."""

    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,  # SCIP reports harmless errors there
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
        )

    @property
    def pid(self) -> int:
        return self._process.pid

    def call(
        self, function: Callable[..., T], *arguments: Any, listener: Callable[[Any], None] | None = None
    ) -> T:
        """With a listener, the function gets one more argument: a function that sends to the listener."""
        requests, answers = self._process.stdin, self._process.stdout
        assert requests and answers
        try:
            pickle.dump((function, arguments, listener is not None), requests)
            requests.flush()
            kind, value = pickle.load(answers)
            while kind == "message" and listener:
                listener(value)
                kind, value = pickle.load(answers)
        except (EOFError, OSError, pickle.UnpicklingError) as error:
            raise ChildEnded("A solver's process ended early. It may have run out of memory.") from error
        if kind == "error":
            raise value
        return value

    def kill(self) -> None:
        """From any thread. A call under way raises ChildEnded."""
        self._process.kill()

    def __enter__(self) -> "Child":
        return self

    def __exit__(self, *_: object) -> None:
        with contextlib.suppress(OSError), self._process:  # closes the pipes and waits
            self.kill()


def _serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the parent, which then stops us
    # The pipes move off the standard streams, so that no library can read from them or print into them.
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    for stream in (0, 1):
        os.dup2(os.open(os.devnull, os.O_RDWR), stream)
    requests: SimpleQueue[Any] = SimpleQueue()
    threading.Thread(target=_receive, args=(incoming, requests), daemon=True).start()

    def send(kind: str, value: object) -> None:
        outgoing.write(pickle.dumps((kind, value)))
        outgoing.flush()

    while True:
        function, arguments, sends = requests.get()
        try:
            send("result", function(*arguments, *([partial(send, "message")] if sends else [])))
        except Exception as error:
            send("error", error)


def _receive(incoming: BinaryIO, requests: SimpleQueue[Any]) -> None:
    try:
        while True:
            requests.put(pickle.load(incoming))
    finally:
        os._exit(0)  # the parent is gone, perhaps in the middle of a long call


if __name__ == "__main__":
    _serve()
