"""Slows down the guessing of passwords."""

import threading
import time
from collections.abc import Callable

from mmsp_core.people.accounts import name_key

# The wrong tries that cost no wait: for one name from one address, for a name, and for an address.
# The last two are higher, so that one device's mistakes do not lock out a user or a shared tablet.
_FREE_FOR_PAIR, _FREE_FOR_NAME, _FREE_FOR_ADDRESS = 4, 20, 20
_FIRST_WAIT, _LONGEST_WAIT, _FORGOTTEN_AFTER = 5, 900, 3600  # seconds

_Key = tuple[str | None, str | None]  # a name and an address; None stands for all


class Throttle:
    """After the free tries, each further one doubles the wait: 5 s, 10 s, 20 s and so on, to 15 minutes."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock, self._lock = clock, threading.Lock()
        self._wrong: dict[_Key, tuple[int, float]] = {}  # how many, and when the last one was

    def wait_before(self, name: str, address: str) -> float:
        """The seconds still to wait. If there are none, the try counts as wrong until it has `succeeded`.

        That way, tries that are sent at the same time are slowed down like tries that follow each other.
        """
        now, keys = self._clock(), _keys(name, address)
        with self._lock:
            self._wrong = {key: row for key, row in self._wrong.items() if now - row[1] < _FORGOTTEN_AFTER}
            rows = {key: self._wrong.get(key, (0, now)) for key in keys}
            wait = max(last + _pause(count - keys[key]) - now for key, (count, last) in rows.items())
            if wait <= 0:
                self._wrong |= {key: (count + 1, now) for key, (count, _) in rows.items()}
            return max(0.0, wait)

    def succeeded(self, name: str, address: str) -> None:
        """Wrong tries at other names still count against the address."""
        pair, *wider = _keys(name, address)
        with self._lock:
            own, _ = self._wrong.pop(pair, (0, 0.0))
            for key in (key for key in wider if key in self._wrong):
                self._wrong[key] = max(0, self._wrong[key][0] - own), self._wrong[key][1]


def _keys(name: str, address: str) -> dict[_Key, int]:
    key = name_key(name)
    return {(key, address): _FREE_FOR_PAIR, (key, None): _FREE_FOR_NAME, (None, address): _FREE_FOR_ADDRESS}


def _pause(beyond_the_free: int) -> float:
    return min(_LONGEST_WAIT, _FIRST_WAIT * 2 ** (beyond_the_free - 1)) if beyond_the_free > 0 else 0
