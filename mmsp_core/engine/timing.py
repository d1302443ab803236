"""When a step can run and what it costs there. Every rule and every local search times steps through here.

Only dispatching has a copy, in vector form. tests/engine/test_local_search.py holds it to this one.
"""

from mmsp_core.engine.calendar import after_work, first_window
from mmsp_core.engine.jit import inline
from mmsp_core.engine.plant import FAR, FORBIDDEN, Array, Goal, Plant
from mmsp_core.engine.resources import room_from


@inline
def option_of(plant: Plant, step: int, unit: int) -> int:
    """Only for a unit within the step's range."""
    return plant.steps[step].offset + unit


@inline
def duration_on(plant: Plant, step: int, unit: int) -> int:
    """On any unit; 0 where the step may not run."""
    row = plant.steps[step]
    return plant.options[row.offset + unit].duration if row.first_unit <= unit < row.end_unit else 0


@inline
def gap_before(plant: Plant, step: int, unit: int, previous: int) -> tuple[int, int]:
    """The working time between `previous` and `step`, and the changeover in it. After -1, the unit's opening.

    A FORBIDDEN changeover takes no time, so that an invalid schedule still has sensible times.
    """
    if previous < 0:
        option = plant.options[option_of(plant, step, unit)]
        return (-FAR, FORBIDDEN) if option.opening == FAR else (option.opening, option.first_changeover)
    row = plant.units[unit]
    changeover = plant.changeover[row.table, plant.steps[previous].kind, plant.steps[step].kind]
    gap = row.setup + max(changeover, 0)
    if row.has_setups:
        gap += plant.options[option_of(plant, previous if plant.mirrored else step, unit)].setup
    return gap, changeover


@inline
def ready_for(plant: Plant, step: int, unit: int, previous: int, previous_end: int) -> tuple[int, int]:
    """When the unit is ready for `step` after `previous` (-1: as its first batch), and the changeover."""
    row, (gap, changeover) = plant.units[unit], gap_before(plant, step, unit, previous)
    if previous < 0:
        return gap, changeover
    if row.first_break == row.end_break:
        return previous_end + gap, changeover
    return after_work(plant.breaks, row.first_break, row.end_break, previous_end, gap), changeover


@inline
def in_working_time(plant: Plant, unit: int, moment: int, duration: int) -> tuple[int, int]:
    """Start and end of a batch that starts as soon after `moment` as the unit's calendar lets it."""
    row = plant.units[unit]
    if row.first_break == row.end_break:
        return moment, moment + duration
    unbroken = 1 if row.can_pause else duration
    start = first_window(plant.breaks, row.first_break, row.end_break, moment, unbroken)
    return start, after_work(plant.breaks, row.first_break, row.end_break, start, duration)


@inline
def earliest(plant: Plant, step: int, unit: int, moment: int, profile: Array, size: int) -> tuple[int, int]:
    """Like `in_working_time`, and within the resources that the profile leaves."""
    index = option_of(plant, step, unit)
    option = plant.options[index]
    while True:
        start, end = in_working_time(plant, unit, moment, option.duration)
        if not option.holds:
            return start, end
        moment = room_from(profile, size, plant.demand[index], plant.capacity, start, end, option.duration)
        if moment == start:
            return start, end


@inline
def closing_excess(plant: Plant, step: int, unit: int, end: int, stride: int) -> int:
    """How badly the step breaks the rules by being the unit's last."""
    closing = plant.options[option_of(plant, step, unit)].closing
    return stride if closing == -FAR else max(0, end - closing)


@inline
def moving_cost(plant: Plant, goal: Goal, step: int, unit: int, start: int) -> float:
    """For being away from where an earlier plan had the step."""
    row = plant.steps[step]
    if row.home_unit < 0:
        return 0.0
    shift = abs(start - row.home_start)
    if goal.play:
        slid = (shift / goal.play) ** 12
        moves = 1.0 if unit != row.home_unit else slid / (1 + slid)
        return goal.moved * moves * (1.0 if row.home_start < goal.near else goal.far_price)
    # Half for moving at all; the other half grows with the distance, which leads the search home.
    return goal.moved * ((unit != row.home_unit) + (shift > 0) / 2 + shift / (shift + goal.stride) / 2)


@inline
def step_cost(
    plant: Plant, goal: Goal, step: int, unit: int, start: int, end: int, changeover: int
) -> tuple[float, int]:
    """The step's cost, and its excess: how badly it breaks the rules."""
    row = plant.steps[step]
    cost = row.weight * max(0, end - row.due) + row.slope * start + goal.changeover * max(changeover, 0)
    if goal.moved > 0:
        cost += moving_cost(plant, goal, step, unit, start)
    return cost, max(0, end - row.limit) + (goal.stride if changeover == FORBIDDEN else 0)
