"""Working time. `breaks[unit.first_break : unit.end_break]` are a unit's non-working spans, sorted.

Each function takes `at`, the first break that is not over at its moment. `next_break` finds that.
"""

from typing import Any

from mmsp_core.engine.jit import index, inline
from mmsp_core.engine.plant import Array

WEEK = 7 * 24 * 3_600_000
PACE_CELLS = 7 * 24 * 4


@inline
def next_break(breaks: Array, unit: Any, near: int, moment: int) -> int:
    """It walks there from a break that is `near`, since one moment seldom lies far from the one before."""
    while near > unit.first_break and breaks[index(near - 1), 1] > moment:
        near -= 1
    while near < unit.end_break and breaks[index(near), 1] <= moment:
        near += 1
    return near


@inline
def after_work(breaks: Array, unit: Any, at: int, moment: int, work: int) -> int:
    """The first moment at which so much working time has passed."""
    while work > 0 and at < unit.end_break and moment + work > breaks[index(at), 0]:
        work -= max(0, breaks[index(at), 0] - moment)
        moment, at = breaks[index(at), 1], at + 1
    return moment + work


@inline
def before_work(breaks: Array, unit: Any, at: int, moment: int, work: int) -> int:
    """The last moment from which so much working time passes until `moment`, which is in no break."""
    while at > unit.first_break and moment - work < breaks[index(at - 1), 1]:
        work -= moment - breaks[index(at - 1), 1]
        moment, at = breaks[index(at - 1), 0], at - 1
    return moment - work


@inline
def first_window(breaks: Array, unit: Any, at: int, moment: int, length: int) -> tuple[int, int]:
    """The first start, from `moment` on, of so much unbroken working time; and the break after it."""
    while at < unit.end_break and moment + length > breaks[index(at), 0]:
        moment, at = breaks[index(at), 1], at + 1
    return moment, at


@inline
def paced(pace: Array, moment: int) -> float:
    """The moment on a clock that runs fast while the plant works and slowly while it rests.

    A batch that slips from Friday night to Monday morning has lost the plant an hour or so, and not a whole
    weekend. `pace` has this clock's reading at each quarter of an hour, from the plan start to a week later.
    """
    if len(pace) == 0:
        return float(moment)
    weeks, rest = divmod(moment, WEEK)
    cell, part = divmod(rest, WEEK // PACE_CELLS)
    low, high = pace[index(cell)], pace[index(cell + 1)]
    return weeks * WEEK + low + (high - low) * part * (PACE_CELLS / WEEK)
