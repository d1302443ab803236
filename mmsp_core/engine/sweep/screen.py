"""A quick guess at what it costs when two runs of batches change places. Few such moves are worth timing.

Only the runs themselves are timed, without resources. All that they push or pull is left to its prices.
"""

import math

from mmsp_core.engine.jit import inline, wide
from mmsp_core.engine.plant import FORBIDDEN, Goal, Plant
from mmsp_core.engine.sweep.state import Sweep, as_step
from mmsp_core.engine.timing import duration_on, in_working_time, ready_for, step_cost

_DOUBT = (
    0.15  # the share of the stake that is charged beyond the slack; a move's gains often make up for more
)


@inline
def guess(
    plant: Plant, goal: Goal, state: Sweep, lane: int, runs: tuple[int, int, int, int], hopeless: float
) -> float:
    """Each run reaches from a task up to, but not including, another. On one unit, `one` is the earlier."""
    one, one_end, other, other_end = runs
    tasks, starts, ends, spare = state.tasks, state.starts, state.ends, len(plant.steps) - 1
    unit, previous = wide(tasks[one].unit), wide(tasks[one].previous)
    is_one_unit, moment = tasks[other].unit == unit, int(ends[previous, lane])
    direct, linear, beyond, late, was_late = 0.0, 0.0, 0.0, 0.0, 0.0
    stake = _DOUBT * tasks[one].stake
    for piece in range(4):
        # The other run, what follows this one, this run, and what follows the other.
        step = other if piece == 0 else one_end if piece == 1 else one if piece == 2 else other_end
        end = other_end if piece == 0 else one_end if piece == 2 else other
        is_last = piece == 3 or (piece == 1 and not is_one_unit)
        if piece == 2 and not is_one_unit:
            if stake * beyond > hopeless:
                return math.inf
            unit, previous = wide(tasks[other].unit), wide(tasks[other].previous)
            moment = int(ends[previous, lane])
        while step < spare and (is_last or step != end):
            task = tasks[step]
            ready, changeover = ready_for(plant, step, unit, as_step(plant, previous), moment)
            direct += goal.changeover * (max(changeover, 0) - max(task.changeover, 0))
            forbidden = wide(changeover == FORBIDDEN) - wide(task.changeover == FORBIDDEN)
            direct += goal.penalty * goal.stride * forbidden
            arrival, was = max(float(ready), task.release, ends[task.before, lane]), starts[step, lane]
            if not is_last:
                start, moment = in_working_time(plant, unit, int(arrival), duration_on(plant, step, unit))
                if task.pays or goal.moved > 0:
                    cost, excess = step_cost(plant, goal, step, unit, start, moment, 0)
                    old = step_cost(plant, goal, step, task.unit, int(was), int(ends[step, lane]), 0)
                    linear, late, was_late = linear + cost - old[0], max(late, excess), max(was_late, old[1])
                previous, step = step, wide(task.next)
                if task.after == spare:
                    continue
                arrival, was = float(moment), starts[task.after, lane]
                task = tasks[task.after]
                linear += task.order_price * min(0.0, arrival - ends[previous, lane])
                linear += task.price * max(0.0, arrival - was)
            else:
                linear += task.price * (arrival - was)
            beyond, late = max(beyond, arrival - was - task.slack), max(late, arrival - task.latest)
            was_late = max(was_late, was - task.latest)
            if is_last:
                break
    pushed = max(linear, stake * beyond) if stake * beyond > 0 else linear
    return direct + pushed + goal.penalty * (late - was_late)
