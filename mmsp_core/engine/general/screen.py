"""A quick guess at what it costs when two rows of batches change places. Few such moves are worth timing.

Only the rows themselves are timed, and roughly. All that they push or pull is left to its prices.
"""

import math

from mmsp_core.engine.calendar import paced
from mmsp_core.engine.general.state import State
from mmsp_core.engine.jit import index, inline, wide
from mmsp_core.engine.nodes import as_step, in_working_time
from mmsp_core.engine.plant import FORBIDDEN, Goal, Plant
from mmsp_core.engine.timing import gap_before, option_of, step_cost

# The share of the stake that is charged beyond the slack. A move's gains often make up for more.
_DOUBT = 0.15


@inline
def _old_changeovers(plant: Plant, state: State, rows: tuple[int, int, int, int]) -> float:
    """At the ends of the rows. Where only changeovers count, a move can save no more than these."""
    total = 0.0
    for node in rows:
        changeover = state.kept[index(node)].changeover if node < len(plant.steps) else 0
        total += math.inf if changeover == FORBIDDEN else changeover
    return total


@inline
def guess(
    plant: Plant, goal: Goal, state: State, rows: tuple[int, int, int, int], penalty: float, hopeless: float
) -> float:
    """Each row reaches from a node up to, but not including, another. On one unit, `one` is the earlier."""
    one, one_end, other, other_end = rows
    kept, nodes, pace, spare = state.kept, state.table.nodes, plant.pace, len(plant.steps) - 1
    unit, previous = wide(kept[one].unit), wide(kept[one].previous)
    is_one_unit, moment = kept[other].unit == unit, kept[previous].end
    direct, linear, beyond, late = 0.0, 0.0, 0.0, 0.0
    stake = _DOUBT * kept[one].stake
    credit = (
        _old_changeovers(plant, state, rows) + hopeless / 2 / goal.changeover
        if goal.changeover and not stake
        else math.inf
    )
    for piece in range(4):
        # The other row, what follows this one, this row, and what follows the other.
        step = other if piece == 0 else one_end if piece == 1 else one if piece == 2 else other_end
        end = other_end if piece == 0 else one_end if piece == 2 else other
        is_last = piece == 3 or (piece == 1 and not is_one_unit)
        if piece == 2 and not is_one_unit:
            if stake * beyond > hopeless:
                return math.inf
            unit, previous = wide(kept[other].unit), wide(kept[other].previous)
            moment = kept[previous].end
        while step < spare and (is_last or step != end):
            was, node = kept[index(step)], nodes[index(step)]
            gap, changeover = gap_before(plant, step, unit, as_step(plant, previous))
            direct += goal.changeover * (max(changeover, 0) - max(was.changeover, 0))
            direct += (
                penalty * goal.stride * (wide(changeover == FORBIDDEN) - wide(was.changeover == FORBIDDEN))
            )
            credit -= changeover if previous != was.previous else 0
            if credit < 0:
                return math.inf
            fed = max(node.release, kept[node.before].end + node.least)
            start, then = max(moment + gap, fed), max(was.ready, fed)
            if is_last:
                delay = paced(pace, start) - paced(pace, then)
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
            if was.pays:
                cost, excess = step_cost(plant, goal, step, unit, start, moment, 0)
                old, old_excess = step_cost(plant, goal, step, was.unit, was.start, was.end, 0)
                linear, direct = linear + cost - old, direct + penalty * min(0, excess - old_excess)
                late = max(late, excess - old_excess)
            else:
                direct += goal.work * (duration - node.duration)
            previous, step = step, wide(was.next)
            if was.after >= 0:
                after, end_now = kept[index(was.after)], paced(pace, moment)
                onward = moment + nodes[index(was.after)].least
                delay = paced(pace, onward) - paced(pace, after.start)
                linear += after.lag_price * min(0.0, end_now - was.paced_end) + after.price * max(0.0, delay)
                beyond, late = max(beyond, delay - after.slack), max(late, onward - after.latest)
    pushed = max(linear, stake * beyond) if stake * beyond > 0 else linear
    return direct + pushed + penalty * late
