"""Talking to the person at the terminal. Standard output is for results, and standard error for the rest."""

import json
import signal
import sys
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from enum import IntEnum

from mmsp_core.model.notices import Notice


class Exit(IntEnum):
    DONE = 0
    FAULT = 1
    BAD_INPUT = 2
    NO_SCHEDULE = 3
    INTERRUPTED = 130


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def print_json(value: object) -> None:
    print(json.dumps(value, indent=1, default=str))


def say_notices(notices: Iterable[Notice]) -> None:
    for notice in notices:
        say(f"{notice.severity}: {notice}")


class Ticker:
    """Says the first line of progress at once, then at ever longer intervals."""

    _LONGEST = 30.0  # seconds

    def __init__(self) -> None:
        self._due = 0.0
        self._interval = 1.0

    def say(self, text: str) -> None:
        if time.monotonic() >= self._due:
            say(text)
            self._due = time.monotonic() + self._interval
            self._interval = min(self._LONGEST, 1.3 * self._interval)


@contextmanager
def stop_on_ctrl_c() -> Iterator[threading.Event]:
    """The first Ctrl+C asks the work to stop and keep what it has; the second gives up."""
    stop = threading.Event()

    def handle(*_: object) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        stop.set()

    previous = signal.signal(signal.SIGINT, handle)
    try:
        yield stop
    finally:
        signal.signal(signal.SIGINT, previous)
