"""The loop of this search: along the list a stretch at a time, and there stage by stage."""

from mmsp_core.engine.annealing import Outcome, Slice
from mmsp_core.engine.chance import below
from mmsp_core.engine.jit import inline, kernel, wide
from mmsp_core.engine.plant import FAR, Array, Goal, Plant
from mmsp_core.engine.simd import SINKS, load, most, plus, store
from mmsp_core.engine.tails.listing import set_latest, sort_list, time_list, write
from mmsp_core.engine.tails.moves import MOVES_PER_PASS, anneal_stage, cost_of
from mmsp_core.engine.tails.queues import set_heads, set_tails
from mmsp_core.engine.tails.sinks import choose_lanes, find_sinks, set_far_tails, set_shift_prices
from mmsp_core.engine.tails.state import FLOOR, MOST_ITEMS, ROOM, TAIL, Tails
from mmsp_core.engine.tails.stretch import cut, put_back, take_out

_MOST_PASSES = 18  # over one stretch; more work goes into further sweeps along the list
_PROBE = 0.2  # the shift price of a stretch is measured by delaying it by so many mean durations
_CROWD, _HEAT_POWER = 20, 0.6  # from about so many waiting orders on, the heat grows by this power of them


@inline
def _pass_back(plant: Plant, state: Tails) -> None:
    """Set the tails of all stages from the last back, and the delays that enter the stretch behind each."""
    entries = load(state.sinks, FLOOR)
    for rank in range(len(plant.levels) - 1, -1, -1):
        stage = plant.levels[rank]
        store(state.bypasses, stage, entries)
        for row in range(stage * ROOM + 1, stage * ROOM + 1 + state.counts[stage]):
            item, onward = state.items[row], load(state.exits, row)
            item.leave_by = item.limit
            if item.after >= 0:
                onward = most(onward, load(state.tails, item.after))
                item.leave_by = min(item.limit, state.items[item.after].latest)
            store(state.onward, row, onward)
        for unit in range(plant.first_unit[stage], plant.first_unit[stage + 1]):
            first, end = unit * ROOM + 1, unit * ROOM + 1 + state.queues[unit].length
            set_tails(state, stage, unit, end - 1)
            for at in range(first, end):
                row, tail = stage * ROOM + state.turns[at].item, load(state.chains, 3 * at + TAIL)
                store(state.tails, row, tail)
                entries = most(entries, plus(tail, state.items[row].release))
            ready = state.turns[first - 1].end + state.gaps[unit * ROOM * ROOM + state.turns[first].item]
            entries = most(entries, plus(load(state.chains, 3 * first + TAIL), ready))


@inline
def _pass_on(
    plant: Plant, state: Tails, temperature: float, penalty: float, rng: Array
) -> tuple[int, int, Array]:
    """Anneal each stage in turn. Return the moves tried, those taken uphill, and the delays that leave."""
    exits, moves, uphill, onward = load(state.single, SINKS), 0, 0, -1 if plant.levels[0] > 0 else 1
    for stage in plant.levels:
        units = wide(plant.first_unit[stage]), wide(plant.first_unit[stage + 1])
        for item in state.items[stage * ROOM + 1 : stage * ROOM + 1 + state.counts[stage]]:
            item.arrival = (
                max(item.release, state.items[item.before].end) if item.before >= 0 else item.release
            )
        for unit in range(units[0], units[1]):
            set_heads(state, stage, unit, unit * ROOM + 1)
            set_tails(state, stage, unit, unit * ROOM + state.queues[unit].length)
        if temperature > 0:
            store(state.bypasses, stage, most(exits, load(state.bypasses, stage)))
            tried, taken = anneal_stage(state, stage, units, temperature, penalty, rng)
            moves, uphill = moves + tried, uphill + taken
        for unit in range(units[0], units[1]):
            exits = most(exits, set_heads(state, stage, unit, unit * ROOM + state.queues[unit].length + 1))
        for row in range(stage * ROOM + 1, stage * ROOM + 1 + state.counts[stage]):
            item = state.items[row]
            exits = most(exits, plus(load(state.exits, row), item.end))
            for skipped in range(stage + onward, item.after // ROOM if item.after >= 0 else stage, onward):
                delays = plus(load(state.onward, row), item.end)
                store(state.bypasses, skipped, most(delays, load(state.bypasses, skipped)))
    return moves, uphill, exits


@inline
def _anneal_stretch(plant: Plant, goal: Goal, state: Tails, job: Slice, passes: int) -> tuple[int, int]:
    """Anneal the stretch in so many passes. Return the moves tried, and those taken uphill.

    A first pass without moves finds the shift price. Where many orders wait, any move is dear, so the
    temperature is raised to match.
    """
    moves, uphill, heat, penalty, left = 0, 0, 0.0, 0.0, 1
    choose_lanes(goal, state, job.rng)
    set_far_tails(plant, state)
    take_out(plant, state)
    while left:
        _pass_back(plant, state)
        tried, taken, exits = _pass_on(plant, state, heat * job.temperature, penalty, job.rng)
        moves, uphill, left = moves + tried, uphill + taken, left - 1
        if heat == 0:
            floor, delay = load(state.sinks, FLOOR), _PROBE * goal.mean_duration
            shift_price = cost_of(state, most(floor, plus(exits, delay))) - cost_of(state, most(floor, exits))
            crowd = max(0.0, shift_price) / (delay * state.weight * _CROWD)
            heat, left = (1 + crowd) ** _HEAT_POWER, passes
            penalty = (
                max(heat, crowd) * goal.penalty * goal.mean_duration
            )  # more than skipping a changeover saves
    put_back(plant, state)
    return moves, uphill


@kernel
def anneal(plant: Plant, goal: Goal, job: Slice, state: Tails) -> Outcome:
    """Do one slice of the search. It sweeps its segment at least once, and counts work in moves."""
    nodes, step_list, count, spare = state.nodes, state.step_list, 0, state.nodes[-1]
    spare.place, spare.end, spare.key, spare.latest = -1, -FAR, -FAR, FAR
    for step in job.step_list:
        if plant.steps[step].active:
            step_list[count], nodes[step].unit, count = step, job.slots[step].unit, count + 1
    first, last = state.segment[0], state.segment[1]
    each = 1 + job.work // max(1, last - first) // MOVES_PER_PASS
    wanted = 1 + each // _MOST_PASSES
    passes = each // wanted
    best, moves, uphill, sweeps = job.to_beat, 0, 0, 0
    while True:
        cost, excess = time_list(plant, goal, state)
        if excess == 0 and cost < best:
            best = cost
            write(state, job.best)
        if sweeps == wanted:
            break
        sort_list(state, first if sweeps else 0, last if sweeps else count)
        set_latest(plant, state)
        find_sinks(plant, goal, state)
        set_shift_prices(plant, state)
        for step in step_list[:first]:
            queue = state.queues[nodes[step].unit]
            queue.behind, queue.ahead = step, nodes[step].next
        position, items, sweeps = first, 1 + below(job.rng, MOST_ITEMS), sweeps + 1
        while position < last:
            cut(plant, state, position, last, items)
            tried, taken = _anneal_stretch(plant, goal, state, job, passes)
            moves, uphill, position, items = moves + tried, uphill + taken, state.stretch[0].end, MOST_ITEMS
    write(state, job.slots)
    for at in range(len(job.step_list) - 1, -1, -1):
        if plant.steps[job.step_list[at]].active:
            job.step_list[at], count = step_list[count - 1], count - 1
    return Outcome(cost, excess, best, moves, uphill)
