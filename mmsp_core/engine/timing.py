"""What a step needs on a unit and what it costs there. All searches share these, the specialists included."""

from mmsp_core.engine.jit import index, inline
from mmsp_core.engine.plant import FAR, FORBIDDEN, Goal, Plant, has_equipment


@inline
def option_of(plant: Plant, step: int, unit: int) -> int:
    """Return the step's row in `Plant.options`. The unit must lie within the step's range of units."""
    return index(plant.steps[index(step)].offset + unit)


@inline
def duration_on(plant: Plant, step: int, unit: int) -> int:
    """Return the step's duration on any unit, or 0 where it may not run."""
    row = plant.steps[index(step)]
    return plant.options[index(row.offset + unit)].duration if row.first_unit <= unit < row.end_unit else 0


@inline
def _is_one_series(plant: Plant, step: int, unit: int, previous: int) -> bool:
    """Say whether the step needs no setup of its own after `previous`, as under Setup once."""
    series = plant.equipment[option_of(plant, step, unit)].series
    return bool(series >= 0 and series == plant.equipment[option_of(plant, previous, unit)].series)


@inline
def gap_before(plant: Plant, step: int, unit: int, previous: int) -> tuple[int, int]:
    """Return the working time needed between `previous` and `step` on a unit, and the changeover in it.

    Where `previous` is -1 the step is the unit's first, and the first value is its earliest start instead. A
    FORBIDDEN changeover takes no time, so that an invalid schedule still has sensible times.
    """
    if previous < 0:
        option = plant.options[option_of(plant, step, unit)]
        return (-FAR, FORBIDDEN) if option.opening == FAR else (option.opening, option.first_changeover)
    row = plant.units[index(unit)]
    changeover = plant.changeover[
        row.table, plant.steps[index(previous)].setup_class, plant.steps[index(step)].setup_class
    ]
    gap = row.setup + max(changeover, 0)
    if row.has_setups and not (has_equipment(plant) and _is_one_series(plant, step, unit, previous)):
        gap += plant.options[option_of(plant, step, unit)].setup
        gap += plant.options[option_of(plant, previous, unit)].teardown
    return gap, changeover


@inline
def closing_excess(plant: Plant, step: int, unit: int, end: int, mean_duration: int) -> int:
    """Return the excess that the step has if it is its unit's last and ends at `end`."""
    closing = plant.options[option_of(plant, step, unit)].closing
    return mean_duration if closing == -FAR else max(0, end - closing)


@inline
def moving_cost(plant: Plant, goal: Goal, step: int, unit: int, start: int) -> float:
    """Return what the step pays for being away from its unit and start in the old plan."""
    row = plant.steps[index(step)]
    if row.old_unit < 0:
        return 0.0
    shift = abs(start - row.old_start)
    if goal.free_slide:
        slid = (shift / goal.free_slide) ** 12
        moves = 1.0 if unit != row.old_unit else slid / (1 + slid)
        return goal.moved * moves * (1.0 if row.old_start < goal.near_until else goal.far_price)
    # Half is paid for moving at all. The rest grows with the distance, which leads the search back.
    return goal.moved * ((unit != row.old_unit) + (shift > 0) / 2 + shift / (shift + goal.mean_duration) / 2)


@inline
def step_cost(
    plant: Plant, goal: Goal, step: int, unit: int, start: int, end: int, changeover: int
) -> tuple[float, int]:
    """Return the step's cost without its joint terms, and its excess."""
    row = plant.steps[index(step)]
    cost = row.weight * max(0, end - row.due) + row.slope * start + goal.changeover * max(changeover, 0)
    cost += goal.work * plant.options[option_of(plant, step, unit)].duration
    if goal.moved > 0:
        cost += moving_cost(plant, goal, step, unit, start)
    return cost, max(0, end - row.limit) + (goal.mean_duration if changeover == FORBIDDEN else 0)
