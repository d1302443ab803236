"""Arithmetic in working time, which stands still during a unit's breaks.

`breaks[unit.first_break : unit.end_break]` has the start and end of each of the unit's breaks, sorted. Most
functions take `at`, the row of the first break that is not over at `moment`. `next_break` finds it.
"""

from typing import Any

from mmsp_core.engine.jit import index, inline
from mmsp_core.engine.plant import Array

WEEK = 7 * 24 * 3_600_000
CLOCK_CELLS = 7 * 24 * 4


@inline
def next_break(breaks: Array, unit: Any, near: int, moment: int) -> int:
    """Return the row of the first break that is not over at `moment`.

    It walks there from the row `near`, since one moment seldom lies far from the one that was asked before.
    """
    while near > unit.first_break and breaks[index(near - 1), 1] > moment:
        near -= 1
    while near < unit.end_break and breaks[index(near), 1] <= moment:
        near += 1
    return near


@inline
def after_work(breaks: Array, unit: Any, at: int, moment: int, work: int) -> int:
    """Return the first moment at which so much working time has passed since `moment`.

    With a break from 22:00 to 06:00, 3 h of work from 21:00 end at 08:00.
    """
    while work > 0 and at < unit.end_break and moment + work > breaks[index(at), 0]:
        work -= max(0, breaks[index(at), 0] - moment)
        moment, at = breaks[index(at), 1], at + 1
    return moment + work


@inline
def before_work(breaks: Array, unit: Any, at: int, moment: int, work: int) -> int:
    """Return the last moment from which so much working time passes until `moment`, which is in no break."""
    while at > unit.first_break and moment - work < breaks[index(at - 1), 1]:
        work -= moment - breaks[index(at - 1), 1]
        moment, at = breaks[index(at - 1), 0], at - 1
    return moment - work


@inline
def first_window(breaks: Array, unit: Any, at: int, moment: int, length: int) -> tuple[int, int]:
    """Return the first start, from `moment` on, of so much unbroken work, and the next break's row."""
    while at < unit.end_break and moment + length > breaks[index(at), 0]:
        moment, at = breaks[index(at), 1], at + 1
    return moment, at


@inline
def plant_time(plant_clock: Array, moment: int) -> float:
    """Return the moment on the plant's clock, which runs fast while the plant works and slowly while it
    rests.

    Delays are measured on this clock. A batch that slips from Friday night to Monday morning has lost the
    plant an hour or so, and not a whole weekend. `plant_clock` has the clock's reading at each quarter of an
    hour, from the plan start to a week later. A whole week is as long on this clock as on any other.
    """
    if len(plant_clock) == 0:
        return float(moment)
    weeks, rest = divmod(moment, WEEK)
    cell, part = divmod(rest, WEEK // CLOCK_CELLS)
    low, high = plant_clock[index(cell)], plant_clock[index(cell + 1)]
    return weeks * WEEK + low + (high - low) * part * (CLOCK_CELLS / WEEK)
