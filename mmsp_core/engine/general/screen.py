"""A quick estimate of what it costs to exchange two rows of batches. Few such moves are worth timing.

Only the rows themselves are timed, and without resources. Each step that they would delay, or let start
earlier, is charged at its price.
"""

import math

from mmsp_core.engine.calendar import plant_time
from mmsp_core.engine.general.state import State
from mmsp_core.engine.jit import index, inline, wide
from mmsp_core.engine.nodes import as_step, in_working_time
from mmsp_core.engine.plant import FORBIDDEN, Goal, Plant
from mmsp_core.engine.timing import gap_before, option_of, step_cost

# The fraction of the shift price that is charged for a delay beyond the slack. It is small because what the
# move gains elsewhere often makes up for more.
_BEYOND_SLACK = 0.15


@inline
def _old_changeovers(plant: Plant, state: State, rows: tuple[int, int, int, int]) -> float:
    """Add up the changeovers at the rows' ends. Where only changeovers count, a move can save no more."""
    total = 0.0
    for node in rows:
        changeover = state.current[index(node)].changeover if node < len(plant.steps) else 0
        total += math.inf if changeover == FORBIDDEN else changeover
    return total


@inline
def estimate(
    plant: Plant, goal: Goal, state: State, rows: tuple[int, int, int, int], penalty: float, hopeless: float
) -> float:
    """Estimate by how much the exchange raises the cost. It may return infinity once that passes `hopeless`.

    `rows` has the first node of one row and the node behind it, then the same for the other row. On one unit,
    the first row is the earlier.
    """
    one, one_end, other, other_end = rows
    current, nodes, plant_clock, spare = (
        state.current,
        state.table.nodes,
        plant.plant_clock,
        len(plant.steps) - 1,
    )
    unit, previous = wide(current[one].unit), wide(current[one].previous)
    is_one_unit, moment = current[other].unit == unit, current[previous].end
    direct, linear, beyond, late = 0.0, 0.0, 0.0, 0.0
    shift_price = _BEYOND_SLACK * current[one].shift_price
    credit = (
        _old_changeovers(plant, state, rows) + hopeless / 2 / goal.changeover
        if goal.changeover and not shift_price
        else math.inf
    )
    for piece in range(4):
        # The other row, what follows this one, this row, and what follows the other.
        step = other if piece == 0 else one_end if piece == 1 else one if piece == 2 else other_end
        end = other_end if piece == 0 else one_end if piece == 2 else other
        is_last = piece == 3 or (piece == 1 and not is_one_unit)
        if piece == 2 and not is_one_unit:
            if shift_price * beyond > hopeless:
                return math.inf
            unit, previous = wide(current[other].unit), wide(current[other].previous)
            moment = current[previous].end
        while step < spare and (is_last or step != end):
            was, node = current[index(step)], nodes[index(step)]
            gap, changeover = gap_before(plant, step, unit, as_step(plant, previous))
            direct += goal.changeover * (max(changeover, 0) - max(was.changeover, 0))
            direct += (
                penalty
                * goal.mean_duration
                * (wide(changeover == FORBIDDEN) - wide(was.changeover == FORBIDDEN))
            )
            credit -= changeover if previous != was.previous else 0
            if credit < 0:
                return math.inf
            fed = max(node.release, current[node.before].end + node.least)
            start, then = max(moment + gap, fed), max(was.ready, fed)
            if is_last:
                delay = plant_time(plant_clock, start) - plant_time(plant_clock, then)
                linear += was.price * delay
                beyond, late = (
                    max(beyond, delay - was.slack - (was.start - then)),
                    max(late, start - was.latest),
                )
                break
            duration = plant.options[option_of(plant, step, unit)].duration
            moment = start + duration
            if len(plant.breaks):
                start, moment = in_working_time(plant, state.table, unit, start, duration)
            if was.has_cost:
                cost, excess = step_cost(plant, goal, step, unit, start, moment, 0)
                old, old_excess = step_cost(plant, goal, step, was.unit, was.start, was.end, 0)
                linear, direct = linear + cost - old, direct + penalty * min(0, excess - old_excess)
                late = max(late, excess - old_excess)
            else:
                direct += goal.work * (duration - node.duration)
            previous, step = step, wide(was.next)
            if was.after >= 0:
                after, end_now = current[index(was.after)], plant_time(plant_clock, moment)
                onward = moment + nodes[index(was.after)].least
                delay = plant_time(plant_clock, onward) - plant_time(plant_clock, after.start)
                linear += after.lag_price * min(0.0, end_now - was.plant_time_end) + after.price * max(
                    0.0, delay
                )
                beyond, late = max(beyond, delay - after.slack), max(late, onward - after.latest)
    pushed = max(linear, shift_price * beyond) if shift_price * beyond > 0 else linear
    return direct + pushed + penalty * late
