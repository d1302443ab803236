"""Playing a plan through with other durations. Each unit keeps its sequence.

Steps take their turns in the order of their planned starts, so a resource goes to the one that was to have it
first. Unlike the searches this knows no invalid outcome: a rule that cannot be kept is run over.
"""

from typing import NamedTuple

import numpy as np

from mmsp_core.engine.calendar import after_work, first_window, next_break
from mmsp_core.engine.jit import inline, inner, kernel
from mmsp_core.engine.plant import FAR, Array
from mmsp_core.engine.resources import row_at, split_row

TURN = np.dtype(
    [
        ("start", "i8"),  # it waits for this moment...
        ("earliest", "i8"),  # ...or for this, if a longest wait presses. Of a started step: when it goes on
        ("work", "i8"),  # as planned; of a started step, what is left
        ("gap", "i8"),  # setup and changeover
        ("week", "i8"),  # its unit's working time in a week
        ("due", "i8"),  # ending later costs the weight
        ("weight", "f8"),
        ("previous", "i8"),  # on its unit, or -1
        ("taker", "i8"),  # the step whose start lets that one leave the unit, or -1
        ("link", "i8"),  # that waits for it, or -1
        ("first_link", "i8"),  # it waits for the links in `awaited` from here...
        ("end_link", "i8"),  # ...up to here
        ("first_hold", "i8"),
        ("end_hold", "i8"),
        ("first_break", "i8"),
        ("end_break", "i8"),
        ("can_pause", "?"),
        ("has_started", "?"),
    ],
    align=True,
)
LINK = np.dtype([("least", "i8"), ("most", "i8"), ("ended", "i8"), ("last", "i8")])  # two of them scratch
HOLD = np.dtype([("resource", "i8"), ("amount", "i8"), ("in_pauses", "?")], align=True)
_MOMENT, _LOAD, _FREED_BY = range(3)


class Script(NamedTuple):
    turns: Array  # TURN[steps]
    links: Array  # LINK[links]
    awaited: Array
    holds: Array  # HOLD[holds]
    breaks: Array  # [breaks, 2]
    capacities: Array  # [spans, 3]: from, to and level. Each resource's last span is its peak, for ever
    first_capacity: Array  # [resources + 1]


class Scratch(NamedTuple):
    loads: Array  # [resources, rows, 3]
    sizes: Array  # [resources]
    causes: Array  # by step, the one that held it up, or -1
    stakes: Array  # by step, the weight of the late orders behind it


class Plays(NamedTuple):
    """The first four are [plays, steps]. The last two are by step, and add up over the plays."""

    work: Array
    repairs: Array
    starts: Array
    ends: Array
    overruns: Array  # of a longest wait before it
    stakes: Array


def blank_scratch(script: Script) -> Scratch:
    resources, steps = len(script.first_capacity) - 1, len(script.turns)
    rows = 2 * (steps + len(script.breaks) + 1)
    loads, sizes = np.zeros((resources, rows, 3), np.int64), np.zeros(resources, np.int64)
    return Scratch(loads, sizes, np.zeros(steps, np.int64), np.zeros(steps))


@inline
def _held_until(script: Script, step: int, hold: int, start: int, end: int) -> tuple[int, int]:
    """The end of the first stretch in which the resource is held, and the start of the next."""
    turn = script.turns[step]
    if script.holds[hold].in_pauses:
        return end, end
    at = next_break(script.breaks, turn.first_break, turn.end_break, start)
    if at == turn.end_break:
        return end, end
    return min(end, script.breaks[at, 0]), script.breaks[at, 1]


@inner
def _shortage(script: Script, scratch: Scratch, step: int, start: int, end: int) -> tuple[int, int]:
    """Until when the step first lacks a resource, and which step frees it then. `start` if it lacks none."""
    turn, spans = script.turns[step], script.capacities
    for hold in range(turn.first_hold, turn.end_hold):
        resource, moment = script.holds[hold].resource, start
        load, size = scratch.loads[resource], scratch.sizes[resource]
        while moment < end:
            pause, resumed = _held_until(script, step, hold, moment, end)
            row = row_at(load, size, moment)
            span = next_break(
                spans, script.first_capacity[resource], script.first_capacity[resource + 1], moment
            )
            while moment < pause:
                change = load[row + 1, _MOMENT] if row + 1 < size else FAR
                moment = min(change, spans[span, 1])
                if load[row, _LOAD] + script.holds[hold].amount > spans[span, 2]:
                    return moment, load[row + 1, _FREED_BY] if moment == change else -1
                row, span = row + (moment == change), span + (moment == spans[span, 1])
            moment = resumed
    return start, -1


@inner
def _take(script: Script, scratch: Scratch, step: int, start: int, end: int) -> None:
    turn = script.turns[step]
    for hold in range(turn.first_hold, turn.end_hold):
        resource, moment = script.holds[hold].resource, start
        load = scratch.loads[resource]
        while moment < end:
            pause, resumed = _held_until(script, step, hold, moment, end)
            if moment < pause:
                first, size = split_row(load, scratch.sizes[resource], moment)
                last, scratch.sizes[resource] = split_row(load, size, pause)
                load[last, _FREED_BY] = step
                for row in range(first, last):
                    load[row, _LOAD] += script.holds[hold].amount
            moment = resumed


@inline
def _end(script: Script, step: int, start: int, work: int) -> int:
    turn = script.turns[step]
    if turn.can_pause:
        return after_work(script.breaks, turn.first_break, turn.end_break, start, work)
    return start + work


@inner
def _fit(script: Script, scratch: Scratch, step: int, moment: int, work: int, limit: int) -> tuple[int, int]:
    """The first start with working time and resources, and the step that frees them. Maybe past `limit`."""
    turn, holder = script.turns[step], -1
    last = min(turn.end_break, next_break(script.breaks, turn.first_break, turn.end_break, limit) + 1)
    while True:
        start = first_window(script.breaks, turn.first_break, last, moment, 1 if turn.can_pause else work)
        if start > limit:
            return start, holder
        moment, freed_by = _shortage(script, scratch, step, start, _end(script, step, start, work))
        if moment == start:
            return start, holder
        holder = freed_by


@inline
def _ready(script: Script, step: int, starts: Array, ends: Array) -> tuple[int, int]:
    """When the plan, the batch and the unit let it start, and the step that it waits for."""
    turn = script.turns[step]
    ready, wanted, cause = -FAR, turn.start, -1
    for at in range(turn.first_link, turn.end_link):
        link = script.links[script.awaited[at]]
        wanted = min(wanted, link.ended + link.most)
        if link.ended + link.least > ready:
            ready, cause = link.ended + link.least, link.last
    if turn.previous >= 0:
        left = ends[turn.previous] if turn.taker < 0 else starts[turn.taker]
        prepared = after_work(script.breaks, turn.first_break, turn.end_break, left, turn.gap)
        if prepared > ready:
            ready, cause = prepared, turn.previous if turn.taker < 0 else turn.taker
    wanted = max(wanted, turn.earliest)
    return (ready, cause) if ready >= wanted else (wanted, -1)


@inline
def _start(script: Script, scratch: Scratch, step: int, ready: int, work: int) -> tuple[int, int]:
    """A batch that has grown too long for all of a week's shifts starts as if it had not, and runs over."""
    turn = script.turns[step]
    start, holder = _fit(script, scratch, step, ready, min(work, turn.work), FAR)
    if work > turn.work:
        limit = after_work(script.breaks, turn.first_break, turn.end_break, start, turn.week)
        later, freed_by = _fit(script, scratch, step, start, work, limit)
        if start < later <= limit:
            return later, freed_by
    return start, holder


@inline
def _play(script: Script, scratch: Scratch, plays: Plays, number: int) -> None:
    starts, ends = plays.starts[number], plays.ends[number]
    for step in range(len(script.turns)):
        turn, work, repair = script.turns[step], plays.work[number, step], plays.repairs[number, step]
        start, going, cause = turn.start, turn.earliest, -1
        if not turn.has_started:
            ready, cause = _ready(script, step, starts, ends)
            start, holder = _start(script, scratch, step, ready, work)
            going, cause, is_overrun = start, holder if holder >= 0 else cause, False
            for at in range(turn.first_link, turn.end_link):
                link = script.links[script.awaited[at]]
                is_overrun |= start > link.ended + link.most
            plays.overruns[step] += is_overrun
        end = _end(script, step, going, work)
        end = after_work(script.breaks, turn.first_break, turn.end_break, end, repair)
        starts[step], ends[step], scratch.causes[step] = start, end, cause
        scratch.stakes[step] = turn.weight if end > turn.due else 0.0
        _take(script, scratch, step, going, end)
        if turn.link >= 0 and end > script.links[turn.link].ended:
            script.links[turn.link].ended, script.links[turn.link].last = end, step


@kernel
def play(script: Script, scratch: Scratch, plays: Plays) -> None:
    for number in range(len(plays.work)):
        for resource in range(len(scratch.sizes)):
            scratch.sizes[resource] = 1
            scratch.loads[resource, 0, _MOMENT], scratch.loads[resource, 0, _LOAD] = -FAR, 0
        for link in script.links:
            link.ended = -FAR
        _play(script, scratch, plays, number)
        for step in range(len(script.turns) - 1, -1, -1):
            plays.stakes[step] += scratch.stakes[step]
            if scratch.causes[step] >= 0:
                scratch.stakes[scratch.causes[step]] += scratch.stakes[step]
