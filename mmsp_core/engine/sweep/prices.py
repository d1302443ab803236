"""What the rest of the list stands for, where a move is screened or a trial is cut off.

A step's `price` is what a millisecond's delay of its start costs. That is shared out between its order's
previous step and its unit's, softly, since the search keeps changing which of them it waits for. Its `stake`
is the price of delaying everything from there on, which a delay beyond its `slack` does. `latest` is the last
start that breaks no later limit.
"""

from mmsp_core.engine.jit import inline, wide
from mmsp_core.engine.plant import FAR, Goal, Plant
from mmsp_core.engine.sweep.state import Sweep

_SOFTNESS = 0.15  # mean durations of waiting, at which a cause gets an eighth of the share
# Calendars and resources pass delays on in ways that are not followed here. So a step that they hinder has no
# room if it, or another such step soon after it, has less than so many mean durations.
_UNSURE = 4


@inline
def _share(waiting: float, softness: float) -> float:
    return (softness / (softness + waiting)) ** 3


@inline
def set_prices(plant: Plant, goal: Goal, state: Sweep, lane: int, first: int, end: int) -> None:
    """Between two positions, from the times in this lane."""
    tasks, starts, ends, softness = state.tasks, state.starts, state.ends, _SOFTNESS * goal.stride
    held_room, spare = float(FAR), len(plant.steps) - 1
    stake = tasks[state.line[0, end]].stake if end < state.line.shape[1] - 1 else 0.0
    for at in range(end - 1, first - 1, -1):
        step = wide(state.line[0, at])
        task, row, finish = tasks[step], plant.steps[step], ends[step, lane]
        after, following, task.start = tasks[task.after], tasks[task.next], starts[step, lane]
        room, slack, own = row.limit - finish, float(FAR), 0.0
        if task.after < spare:
            room, slack = min(room, after.latest - finish), starts[task.after, lane] + after.slack - finish
        if task.next < spare:
            room = min(room, following.latest - following.gap - finish)
            slack = min(slack, starts[task.next, lane] + following.slack - following.gap - finish)
        elif plant.options[row.offset + task.unit].closing > -FAR:
            room = min(room, plant.options[row.offset + task.unit].closing - finish)
        if task.hindered:
            room = held_room = min(room, held_room)
            room = min(room, 0.0) if room < _UNSURE * goal.stride else room
            held_room = max(held_room, 0.0) + goal.stride / len(plant.units) / _UNSURE
        if row.weight > 0 or row.slope != 0:
            early = max(0.0, row.due - finish)
            own = row.slope + row.weight * _share(early, softness)
            if own > 0:  # its own due date counts by its share of the stake
                early, part = early * (row.slope <= 0), own / (own + max(stake, 0.0))
                slack = early if slack > FAR / 2 else min(slack, slack + (early - slack) * part)
        arrival, ready = ends[task.before, lane], ends[task.previous, lane] + task.gap
        moment = max(arrival, ready, task.release)
        by_order, by_unit = _share(moment - arrival, softness), _share(moment - ready, softness)
        task.price = own + after.order_price + following.unit_price
        each = task.price / (by_order + by_unit + _share(moment - task.release, softness))
        task.order_price, task.unit_price = each * by_order, each * by_unit
        task.latest, task.slack, task.stake = task.start + room, max(slack, 0.0), stake + own
        stake += own - task.price + task.order_price + task.unit_price * (task.previous < spare)
