"""From agents to schedules and their scores, in the direction that the objective asks for."""

from typing import NamedTuple

from mmsp_core.engine.jit import inline, kernel, wide
from mmsp_core.engine.plant import FAR, Array, Plant
from mmsp_core.engine.rules import GIVEN, Board, assign

FLOW_TIME, EARLINESS, TARDINESS, CHANGEOVER, MAKESPAN = range(5)


class Decoder(NamedTuple):
    """Everything one thread needs to decode agents."""

    forward: Plant
    backward: Plant  # its steps' releases are scratch
    orders: Array  # ORDER[orders]
    targets: Array  # [steps]: the backward releases, from the due dates; empty where no order has one
    board: Board
    line: Array
    slots: Array  # the schedule of the agent decoded last
    mirrored: Array


@kernel
def measure(orders: Array, slots: Array, objective: int, changeovers: int) -> tuple[float, float]:
    """Weighted tardiness where it ranks first, and the objective's own figure."""
    tardiness, value = 0.0, 0.0
    for order in orders:
        start, end = slots[order.first].start, slots[order.last].end
        due = end if order.due == FAR else order.due
        tardiness += order.weight * max(0, end - due)
        if objective == FLOW_TIME:
            value += max(due, end) - start
        elif objective == EARLINESS:
            value += max(0, due - end)
        elif objective == MAKESPAN:
            value = end if order.first == orders[0].first else max(value, end)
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


@inline
def _line_up(plant: Plant, agent: Array, flipped: bool, line: Array) -> None:
    count, filled = agent.shape[1], 0
    for level in plant.levels:
        for at in range(count):
            step = plant.grid[level, agent[level, count - 1 - at if flipped else at]]
            if step >= 0:
                line[filled], filled = step, filled + 1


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
    """
    forward, backward, slots, line = decoder.forward, decoder.backward, decoder.slots, decoder.line
    from_due = objective in (FLOW_TIME, EARLINESS)
    for i in range(len(agents)):
        broken, changeovers = 1, 0
        if from_due and len(decoder.targets):
            for order in decoder.orders:
                backward.steps[order.last].release = decoder.targets[order.last]
            _line_up(backward, agents[i], False, line)
            broken, _ = assign(backward, line, rule, decoder.board, decoder.mirrored)
            _reflect(forward.steps, decoder.mirrored, slots)
        if broken:
            _line_up(forward, agents[i], from_due, line)
            broken, changeovers = assign(forward, line, rule, decoder.board, slots)
            if from_due and not broken:
                for order in decoder.orders:
                    target = max(slots[order.last].end, -FAR if order.due == FAR else order.due)
                    backward.steps[order.last].release = -min(target, forward.steps[order.last].limit)
                _reflect(forward.steps, slots, decoder.mirrored)
                _sort_by_start(line, decoder.mirrored)
                broken, _ = assign(backward, line, wide(GIVEN), decoder.board, decoder.mirrored)
                _reflect(forward.steps, decoder.mirrored, slots)
        scores[i, 0] = broken
        scores[i, 1], scores[i, 2] = measure(decoder.orders, slots, objective, changeovers)
