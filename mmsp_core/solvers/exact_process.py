"""Runs the mixed-integer model in a process of its own, since only ending the process stops SCIP promptly.

The child gets one pickled request on standard input. It answers with schedules, then a bound or an error.
A plain subprocess works where multiprocessing does not: in a daemon worker, or under an unguarded script.
"""

import contextlib
import math
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable

from mmsp_core.model.result import Options
from mmsp_core.model.schedule import Schedule
from mmsp_core.solvers.exact_book import Book

_MARGIN = 0.3  # seconds before the time limit at which SCIP should end, so that its bound still arrives


class MipProcess:
    def __init__(self, book: Book) -> None:
        self._book = book
        self._interrupted = False
        self._child = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,  # SCIP reports harmless errors there
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
        )

    def solve(self, options: Options, seconds: float, found: Callable[[Schedule], None]) -> float:
        answer: object = "its process ended"
        with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError), self._child as child:
            assert child.stdin and child.stdout
            pickle.dump((self._book, options, time.time() + seconds - _MARGIN), child.stdin)
            child.stdin.flush()
            while isinstance(message := pickle.load(child.stdout), Schedule):
                found(message)
            answer = message
        if isinstance(answer, int | float):
            return answer
        if self._interrupted:
            return -math.inf
        raise RuntimeError(f"The MILP solver failed: {answer}.")

    def interrupt(self) -> None:
        self._interrupted = True
        self._child.kill()


def _serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the parent, which then stops the run
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints must not get among the answers

    def send(message: object) -> None:
        pickle.dump(message, answers)
        answers.flush()

    def end_with_parent() -> None:
        os.read(0, 1)
        os._exit(0)

    try:
        from mmsp_core.solvers.exact_mip import SuccessionModel

        book, options, deadline = pickle.load(sys.stdin.buffer)
        threading.Thread(target=end_with_parent, daemon=True).start()
        send(SuccessionModel(book).solve(options, deadline - time.time(), send))
    except Exception as error:
        send(repr(error))


if __name__ == "__main__":
    _serve()
