"""What a step needs on a unit and what it costs there. All searches, the specialists too, share these."""

from mmsp_core.engine.jit import index, inline
from mmsp_core.engine.plant import FAR, FORBIDDEN, Goal, Plant, has_equipment


@inline
def option_of(plant: Plant, step: int, unit: int) -> int:
    """Only for a unit within the step's range."""
    return index(plant.steps[index(step)].offset + unit)


@inline
def duration_on(plant: Plant, step: int, unit: int) -> int:
    """On any unit; 0 where the step may not run."""
    row = plant.steps[index(step)]
    return plant.options[index(row.offset + unit)].duration if row.first_unit <= unit < row.end_unit else 0


@inline
def _is_one_series(plant: Plant, step: int, unit: int, previous: int) -> bool:
    """Whether the two share the step's own setup."""
    series = plant.fittings[option_of(plant, step, unit)].series
    return bool(series >= 0 and series == plant.fittings[option_of(plant, previous, unit)].series)


@inline
def gap_before(plant: Plant, step: int, unit: int, previous: int) -> tuple[int, int]:
    """The working time between `previous` and `step`, and the changeover in it. After -1, the unit's opening.

    A FORBIDDEN changeover takes no time, so that an invalid schedule still has sensible times.
    """
    if previous < 0:
        option = plant.options[option_of(plant, step, unit)]
        return (-FAR, FORBIDDEN) if option.opening == FAR else (option.opening, option.first_changeover)
    row = plant.units[index(unit)]
    changeover = plant.changeover[row.table, plant.steps[index(previous)].kind, plant.steps[index(step)].kind]
    gap = row.setup + max(changeover, 0)
    if row.has_setups and not (has_equipment(plant) and _is_one_series(plant, step, unit, previous)):
        gap += plant.options[option_of(plant, step, unit)].setup
        gap += plant.options[option_of(plant, previous, unit)].teardown
    return gap, changeover


@inline
def ready_for(plant: Plant, step: int, unit: int, previous: int, previous_end: int) -> tuple[int, int]:
    """When a unit without breaks is ready for `step` after `previous`, or -1; and the changeover."""
    gap, changeover = gap_before(plant, step, unit, previous)
    return gap if previous < 0 else previous_end + gap, changeover


@inline
def closing_excess(plant: Plant, step: int, unit: int, end: int, stride: int) -> int:
    """How badly the step breaks the rules by being the unit's last."""
    closing = plant.options[option_of(plant, step, unit)].closing
    return stride if closing == -FAR else max(0, end - closing)


@inline
def moving_cost(plant: Plant, goal: Goal, step: int, unit: int, start: int) -> float:
    """For being away from where an earlier plan had the step."""
    row = plant.steps[index(step)]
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
    row = plant.steps[index(step)]
    cost = row.weight * max(0, end - row.due) + row.slope * start + goal.changeover * max(changeover, 0)
    cost += goal.work * plant.options[option_of(plant, step, unit)].duration
    if goal.moved > 0:
        cost += moving_cost(plant, goal, step, unit, start)
    return cost, max(0, end - row.limit) + (goal.stride if changeover == FORBIDDEN else 0)
