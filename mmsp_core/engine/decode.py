"""From agents to schedules and their scores, in the direction that the objective asks for."""

from typing import NamedTuple

from mmsp_core.engine.jit import inline, inner, kernel, wide
from mmsp_core.engine.plant import FAR, Array, Plant
from mmsp_core.engine.rules import GIVEN, Board, assign

FLOW_TIME, EARLINESS, TARDINESS, CHANGEOVER, MAKESPAN = range(5)


class Decoder(NamedTuple):
    """Everything one thread needs to decode agents."""

    forward: Plant
    backward: Plant  # its steps' releases are scratch
    shares: Array  # SHARE, by order
    targets: Array  # [steps]: the backward releases, from the due dates; empty where no order has one
    board: Board
    line: Array
    turns: Array  # [2, steps]: its place in its permutation, or -1 once it is in the line; and a stack
    slots: Array  # the schedule of the agent decoded last
    mirrored: Array


@kernel
def measure(shares: Array, slots: Array, objective: int, changeovers: int) -> tuple[float, float]:
    """Weighted tardiness where it ranks first, and the objective's own figure."""
    tardiness, value, start, end = 0.0, -float(FAR) if objective == MAKESPAN else 0.0, FAR, -FAR
    for at, share in enumerate(shares):
        start, end = min(start, slots[share.first].start), max(end, slots[share.last].end)
        if at + 1 < len(shares) and shares[at + 1].order == share.order:
            continue
        if not share.counts:
            start, end = FAR, -FAR
            continue
        end = max(end + share.rest, share.arrival)
        due = end if share.due == FAR else share.due + share.rest
        tardiness += share.weight * max(0, end - due)
        if objective == FLOW_TIME:
            value += max(due, end) - start
        elif objective == EARLINESS:
            value += max(0, due - end)
        elif objective == MAKESPAN:
            value = max(value, end)
        start, end = FAR, -FAR
    if objective == CHANGEOVER:
        value = changeovers
    return (
        (0.0, tardiness) if objective == TARDINESS else (0.0 if objective == MAKESPAN else tardiness, value)
    )


@inline
def _reflect(steps: Array, source: Array, target: Array) -> None:
    for step in range(len(steps) - 1):
        if steps[step].active:
            slot = source[step]
            target[step].unit, target[step].start, target[step].end = slot.unit, -slot.end, -slot.start


@inner
def _line_up(plant: Plant, agent: Array, flipped: bool, line: Array, scratch: Array) -> None:
    """Level by level, in the agent's order. That is all on the paper's plant.

    Elsewhere a step first calls up those that it waits for, and is followed at once by those that a longest
    wait, a lack of storage or a tank ties to it.
    """
    turns, stack, count, filled = scratch[0], scratch[1], agent.shape[1], 0
    for rank, level in enumerate(plant.levels):
        for at in range(count):
            step = plant.grid[level, agent[level, count - 1 - at if flipped else at]]
            turns[step] = rank * count + at
            if step >= 0:
                line[filled], filled = step, filled + 1
    for at in range(filled):
        stack[at] = line[filled - 1 - at]
    depth, filled = filled, 0
    while depth:
        step = awaited = stack[depth - 1]
        if turns[step] < 0:
            depth -= 1
            continue
        while awaited >= 0:
            step, awaited = awaited, -1
            for lag in plant.lags[plant.steps[step].first_in : plant.steps[step].end_in]:
                if turns[lag.step] >= 0 and (awaited < 0 or turns[lag.step] < turns[awaited]):
                    awaited = lag.step
        line[filled], turns[step], filled, bottom = step, -1, filled + 1, depth
        for lag in plant.lags[plant.steps[step].first_out : plant.steps[step].end_out]:
            if lag.most < FAR or lag.empties or lag.step == plant.steps[step].ahead:
                at, depth = depth, depth + 1
                while at > bottom and turns[stack[at - 1]] < turns[lag.step]:
                    stack[at], at = stack[at - 1], at - 1
                stack[at] = lag.step


@inline
def _sort_by_start(line: Array, slots: Array) -> None:
    """Shell sort: it needs no scratch space."""
    gap = len(line)
    while gap > 1:
        gap = gap // 3 + 1 if gap > 2 else 1
        for i in range(gap, len(line)):
            step, at = line[i], i
            while at >= gap and slots[line[at - gap]].start > slots[step].start:
                line[at], at = line[at - gap], at - gap
            line[at] = step


@kernel
def decode(decoder: Decoder, agents: Array, rule: int, objective: int, scores: Array) -> None:
    """Fill scores[agent] with (broken rules, lateness, value), in milliseconds.

    Flow time and earliness are decoded backward from the due dates. Where that breaks a rule, as on an
    overloaded book, the agent is decoded forward, and each step then moves as late as max(due, end) allows.
    With equipment it is only decoded forward, to a draft.
    """
    forward, backward, slots, line = decoder.forward, decoder.backward, decoder.slots, decoder.line
    from_due = objective in (FLOW_TIME, EARLINESS)
    for i in range(len(agents)):
        broken, changeovers = 1, 0
        if from_due and len(decoder.targets) and len(forward.fittings) == 0:
            for share in decoder.shares:
                backward.steps[share.last].release = decoder.targets[share.last]
            _line_up(backward, agents[i], False, line, decoder.turns)
            broken, _ = assign(backward, line, rule, wide(FAR), decoder.board, decoder.mirrored)
            _reflect(forward.steps, decoder.mirrored, slots)
        if broken:
            _line_up(forward, agents[i], from_due, line, decoder.turns)
            broken, changeovers = assign(forward, line, rule, wide(FAR), decoder.board, slots)
            if from_due and not broken and len(forward.fittings) == 0:
                for share in decoder.shares:
                    target = max(slots[share.last].end, -FAR if share.due == FAR else share.due)
                    if forward.steps[share.last].first_out < forward.steps[share.last].end_out:
                        target = share.due  # a feeder follows what it feeds
                    target = max(target, slots[share.last].end)
                    backward.steps[share.last].release = -min(target, forward.steps[share.last].limit)
                _reflect(forward.steps, slots, decoder.mirrored)
                _sort_by_start(line, decoder.mirrored)
                if not assign(backward, line, wide(GIVEN), wide(FAR), decoder.board, decoder.mirrored)[0]:
                    _reflect(forward.steps, decoder.mirrored, slots)
        scores[i, 0] = broken
        scores[i, 1], scores[i, 2] = measure(decoder.shares, slots, objective, changeovers)
