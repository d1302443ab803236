"""Shared resources whose capacity changes with the shift, and which a paused batch may let go of."""

from mmsp_core.engine.calendar import first_window, next_break
from mmsp_core.engine.jit import inline, inner
from mmsp_core.engine.plant import FAR, Array, Plant
from mmsp_core.engine.resources import row_at, split_row
from mmsp_core.engine.runs.process import Process
from mmsp_core.engine.timing import in_working_time


@inline
def _join(profile: Array, size: int, row: int) -> int:
    """Drop a row that changes nothing, so that trials leave none behind. Returns the new size."""
    for column in range(1, profile.shape[1]):
        if profile[row, column] != profile[row - 1, column]:
            return size
    for later in range(row, size - 1):
        for column in range(profile.shape[1]):
            profile[later, column] = profile[later + 1, column]
    return size - 1


@inner
def add_load(
    plant: Plant,
    process: Process,
    profile: Array,
    size: int,
    step: int,
    unit: int,
    start: int,
    end: int,
    sign: int,
) -> int:
    """Add a batch's demand, or take it away. Returns the new size."""
    demand, row, frees = plant.demand[plant.steps[step].offset + unit], plant.units[unit], False
    for resource in range(len(demand)):
        frees |= process.freed[resource] and demand[resource] > 0
    at = next_break(plant.breaks, row.first_break, row.end_break, start) if frees else row.end_break
    while start < end:  # working time and pauses in turn
        is_paused = at < row.end_break and plant.breaks[at, 0] <= start
        stop = min(end, plant.breaks[at, 1 if is_paused else 0]) if at < row.end_break else end
        first, size = split_row(profile, size, start)
        last, size = split_row(profile, size, stop)
        for line in range(first, last):
            for resource in range(len(demand)):
                if not (is_paused and process.freed[resource]):
                    profile[line, 1 + resource] += sign * demand[resource]
        size = _join(profile, _join(profile, size, last), first)
        start, at = stop, at + is_paused
    return size


@inner
def first_room(
    plant: Plant, process: Process, profile: Array, size: int, step: int, unit: int, moment: int
) -> tuple[int, int]:
    """Start and end of a batch that starts as soon as the calendar and the resources let it."""
    option, row, limits = plant.steps[step].offset + unit, plant.units[unit], process.limits
    demand, duration = plant.demand[option], plant.options[option].duration
    start, end = in_working_time(plant, unit, moment, duration)
    moment, load, limit = start, row_at(profile, size, start), row_at(limits, len(limits), start)
    while moment < end:
        while load + 1 < size and profile[load + 1, 0] <= moment:
            load += 1
        while limit + 1 < len(limits) and limits[limit + 1, 0] <= moment:
            limit += 1
        stop = min(
            profile[load + 1, 0] if load + 1 < size else FAR,
            limits[limit + 1, 0] if limit + 1 < len(limits) else FAR,
        )
        is_short = False
        for resource in range(len(demand)):
            if (
                demand[resource]
                and profile[load, 1 + resource] + demand[resource] > limits[limit, 1 + resource]
            ):
                works = first_window(plant.breaks, row.first_break, row.end_break, moment, 1)
                is_short |= not process.freed[resource] or works < min(stop, end)
        if is_short:
            start, end = in_working_time(plant, unit, stop, duration)
        moment = max(stop, start)
    return start, end
