"""What the trials cost, once they are timed."""

from mmsp_core.engine.jit import index, inline, wide
from mmsp_core.engine.plant import FAR, Array, Goal, Plant
from mmsp_core.engine.simd import LANES, first_lane, less, load, most, plus, spread, store, times
from mmsp_core.engine.sweep.replay import last_in, own_ready
from mmsp_core.engine.sweep.state import COST, EXCESS, Sweep
from mmsp_core.engine.timing import closing_excess, moving_cost


@inline
def _beyond(moment: Array, limit: float) -> Array:
    return most(plus(moment, -limit), 0)


@inline
def _charge_moving(plant: Plant, goal: Goal, state: Sweep, step: int) -> None:
    """In the lanes that have the step elsewhere than lane 0."""
    task, starts, start = state.tasks[step], load(state.starts, step), state.starts[step, 0]
    lanes = less(starts, start) | less(start, starts) | task.moved
    kept = moving_cost(plant, goal, step, task.unit, int(start)) if lanes else 0.0
    while lanes:
        lane, lanes, unit = first_lane(lanes), lanes & (lanes - 1), wide(task.unit)
        for number in range(1, state.tally[0].edits + 1 if task.moved >> lane & 1 else 0):
            edit = state.edits[number]
            unit = edit.unit if edit.step == step and edit.lane == lane else unit
        state.sums[COST, lane] += moving_cost(plant, goal, step, unit, int(state.starts[step, lane])) - kept
        state.tally[0].work += 3


@inline
def add_up(plant: Plant, goal: Goal, state: Sweep, first: int, cut: int) -> None:
    """Complete the lanes' sums, which then compare with lane 0.

    What lies past the cut costs the delays that reach it at their prices, or the worst of them beyond its
    slack at the whole stake, whichever is more. On prices alone, what has none would be delayed without end.
    """
    tasks, cost, excess = state.tasks, spread(0.0), spread(0.0)
    priced, worst = spread(0.0), spread(-float(FAR))
    for at in range(first, cut):
        step = state.line[0, index(at)]
        after = tasks[tasks[step].after]
        if tasks[step].pays:
            row, end = plant.steps[step], load(state.ends, step)
            cost = plus(cost, times(_beyond(end, row.due), row.weight))
            cost = plus(cost, times(load(state.starts, step), row.slope))
            excess = plus(excess, _beyond(end, row.limit))
        if after.position >= cut:
            delay = plus(load(state.ends, step), -after.start)
            priced, worst = (
                plus(priced, times(delay, after.order_price)),
                most(worst, plus(delay, -after.slack)),
            )
            excess = plus(excess, _beyond(delay, after.latest - after.start))
        if goal.moved > 0:
            _charge_moving(plant, goal, state, step)
    for unit in range(len(plant.units)):
        following = wide(tasks[state.fronts[unit].last].next)
        if following < len(plant.steps):
            task = tasks[following]
            delay = plus(most(own_ready(plant, goal, state, following), task.release), -task.start)
            priced, worst = plus(priced, times(delay, task.unit_price)), most(worst, plus(delay, -task.slack))
            excess = plus(excess, _beyond(delay, task.latest - task.start))
        elif plant.mirrored:  # only then does a unit have a closing
            for lane in range(LANES):
                last = last_in(state, unit, lane)
                if last < len(plant.steps):
                    end = int(state.ends[last, lane])
                    state.sums[EXCESS, lane] += closing_excess(plant, last, unit, end, goal.stride)
    if cut < state.line.shape[1] - 1:
        cost = plus(cost, most(priced, times(worst, max(0.0, tasks[state.line[0, cut]].stake))))
    store(state.sums, COST, plus(cost, load(state.sums, COST)))
    store(state.sums, EXCESS, plus(excess, load(state.sums, EXCESS)))
