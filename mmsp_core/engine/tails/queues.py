"""Each unit's turns within the stretch, and the chains of waiting steps that pass through them.

`chains` has three vectors for each turn. HEAD has the delays that leave through the orders of the turns up to
it. TAIL is its own tail. ENTRY has the delays that arrive with the orders of the turns from it on. A move is
priced from the HEAD before it, the steps that it changes, and the TAIL and ENTRY behind it.
"""

from mmsp_core.engine.jit import index, inline, wide
from mmsp_core.engine.plant import Array
from mmsp_core.engine.simd import load, most, plus, store
from mmsp_core.engine.tails.state import ENTRY, HEAD, ROOM, TAIL, Tails

Run = tuple[int, int, int, int]  # a unit, the turns between which a trial's run goes, and its length
NEVER = 2**20  # a run that breaks a limit counts as so many forbidden changeovers


@inline
def _link(state: Tails, unit: int, previous: int, item: int) -> tuple[float, int]:
    """Return the gap between two items on a unit, and 1 if that changeover is forbidden."""
    at = index((unit * ROOM + previous) * ROOM + item)
    return state.gaps[at], wide(state.forbidden[at])


@inline
def set_heads(state: Tails, stage: int, unit: int, first: int) -> Array:
    """Time the unit's turns from `first` on. Return the delays through the batch that follows the stretch."""
    last, before = unit * ROOM + state.queues[index(unit)].length, state.turns[index(first - 1)]
    head, previous = load(state.chains, 3 * (first - 1) + HEAD), before.item
    end, forbidden = before.end, before.forbidden
    for at in range(first, last + 2):
        turn = state.turns[index(at)]
        gap, more = _link(state, unit, previous, turn.item)
        end, previous, forbidden = end + gap, turn.item, forbidden + more
        turn.forbidden = forbidden
        if at <= last:
            item = state.items[index(stage * ROOM + previous)]
            end = max(item.arrival, end) + state.durations[index(unit * ROOM + previous)]
            head = most(head, plus(load(state.onward, stage * ROOM + previous), end))
            turn.end = item.end = end
            store(state.chains, 3 * at + HEAD, head)
    leaving = plus(load(state.chains, 3 * (last + 1) + TAIL), end)
    store(state.by_unit, unit, most(head, leaving))
    return leaving


@inline
def set_tails(state: Tails, stage: int, unit: int, last: int) -> None:
    """Update the unit's tails, entries and latest starts, from turn `last` back to its first."""
    tail, entry = load(state.chains, 3 * (last + 1) + TAIL), load(state.chains, 3 * (last + 1) + ENTRY)
    for at in range(last, unit * ROOM, -1):
        turn, following = state.turns[index(at)], state.turns[index(at + 1)]
        item, duration = (
            state.items[index(stage * ROOM + turn.item)],
            state.durations[index(unit * ROOM + turn.item)],
        )
        gap = _link(state, unit, turn.item, following.item)[0]
        tail = plus(most(plus(tail, gap), load(state.onward, stage * ROOM + turn.item)), duration)
        entry = most(entry, plus(tail, item.arrival))
        turn.latest = item.latest = min(item.leave_by, following.latest - gap) - duration
        store(state.chains, 3 * at + TAIL, tail)
        store(state.chains, 3 * at + ENTRY, entry)


@inline
def try_run(state: Tails, stage: int, side: int, run: Run) -> tuple[Array, int]:
    """Return the delays through the unit with this run, and how many more forbidden changeovers it would
    have.
    """
    unit, before, after = run[0], state.turns[index(run[1])], state.turns[index(run[2])]
    delays = most(load(state.chains, 3 * run[1] + HEAD), load(state.chains, 3 * run[2] + ENTRY))
    previous, end, forbidden, over = before.item, before.end, before.forbidden - after.forbidden, 0.0
    for at in range(run[3]):
        number = wide(state.trial[index(side * ROOM + at)])
        item, (gap, more) = state.items[index(stage * ROOM + number)], _link(state, unit, previous, number)
        end = max(item.arrival, end + gap) + state.durations[index(unit * ROOM + number)]
        delays = most(delays, plus(load(state.onward, stage * ROOM + number), end))
        forbidden, over, previous = forbidden + more, max(over, end - item.leave_by), number
    gap, more = _link(state, unit, previous, after.item)
    delays = most(delays, plus(load(state.chains, 3 * run[2] + TAIL), end + gap))
    return delays, forbidden + more + NEVER * (max(over, end + gap - after.latest) > 0)


@inline
def take_run(state: Tails, stage: int, side: int, run: Run) -> None:
    """Put the trial's run into the unit's turns, and update the heads and tails."""
    unit, before, after, length = run
    turns, queue, growth = state.turns, state.queues[index(unit)], length - (after - before - 1)
    last = unit * ROOM + queue.length + 1
    if growth:
        store(state.chains, 3 * (last + growth) + TAIL, load(state.chains, 3 * last + TAIL))
        store(state.chains, 3 * (last + growth) + ENTRY, load(state.chains, 3 * last + ENTRY))
        turns[index(last + growth)].latest = turns[index(last)].latest
        for count in range(last - after + 1):
            at = last - count if growth > 0 else after + count
            turns[index(at + growth)].item = turns[index(at)].item
    for at in range(length):
        turns[index(before + 1 + at)].item = state.trial[index(side * ROOM + at)]
    queue.length += growth
    set_heads(state, stage, unit, before + 1)
    set_tails(state, stage, unit, last + growth - 1 if growth else after - 1)
