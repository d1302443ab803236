"""Working time. `breaks[first:end]` are a unit's non-working spans, sorted."""

from mmsp_core.engine.jit import inline, inner
from mmsp_core.engine.plant import Array


@inline
def next_break(breaks: Array, first: int, end: int, moment: int) -> int:
    while first < end:
        middle = (first + end) >> 1
        if breaks[middle, 1] <= moment:
            first = middle + 1
        else:
            end = middle
    return first


@inner
def after_work(breaks: Array, first: int, end: int, moment: int, work: int) -> int:
    """The first moment at which so much working time has passed."""
    i = next_break(breaks, first, end, moment)
    while work > 0 and i < end and moment + work > breaks[i, 0]:
        work -= max(0, breaks[i, 0] - moment)
        moment = breaks[i, 1]
        i += 1
    return moment + work


@inner
def before_work(breaks: Array, first: int, end: int, moment: int, work: int) -> int:
    """The last moment from which so much working time passes until `moment`, which is in no break."""
    i = next_break(breaks, first, end, moment) - 1
    while i >= first and moment - work < breaks[i, 1]:
        work -= moment - breaks[i, 1]
        moment = breaks[i, 0]
        i -= 1
    return moment - work


@inner
def first_window(breaks: Array, first: int, end: int, moment: int, length: int) -> int:
    """The first start, from `moment` on, of so much unbroken working time."""
    i = next_break(breaks, first, end, moment)
    while i < end and moment + length > breaks[i, 0]:
        moment = breaks[i, 1]
        i += 1
    return moment
