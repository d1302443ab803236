"""The paper's decoding: from an agent's permutations to a schedule and its score."""

from typing import NamedTuple

from mmsp_core.engine.jit import inline, inner, kernel, wide
from mmsp_core.engine.plant import FAR, Array, Plant
from mmsp_core.engine.rules import GIVEN, Board, assign
from mmsp_core.engine.sorting import sort_by_start

FLOW_TIME, EARLINESS, TARDINESS, CHANGEOVER, MAKESPAN = range(5)


class Decoder(NamedTuple):
    """Everything one thread needs to decode agents."""

    forward: Plant
    backward: Plant  # the mirrored plant; decoding overwrites its steps' releases
    order_batches: Array  # ORDER_BATCH, sorted by order
    targets: Array  # [steps]: the backward releases, from the due dates; empty where no order has one
    board: Board
    step_list: Array  # [steps]
    turns: Array  # [2, steps + lags + 1]: scratch space for `_list_steps`
    slots: Array  # the schedule of the agent decoded last
    mirrored: Array


@kernel
def measure(order_batches: Array, slots: Array, objective: int, changeovers: int) -> tuple[float, float]:
    """Return a schedule's weighted tardiness and the objective's own figure, in milliseconds.

    The first is 0 for objectives in which lateness does not rank first. `changeovers` is the schedule's
    total.
    """
    tardiness, value, start, end = 0.0, -float(FAR) if objective == MAKESPAN else 0.0, FAR, -FAR
    for at, batch in enumerate(order_batches):
        start, end = min(start, slots[batch.first].start), max(end, slots[batch.last].end)
        if at + 1 < len(order_batches) and order_batches[at + 1].order == batch.order:
            continue
        if not batch.counts:
            start, end = FAR, -FAR
            continue
        end = max(end + batch.rest, batch.arrival)
        due = end if batch.due == FAR else batch.due + batch.rest
        tardiness += batch.weight * max(0, end - due)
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
    """Write the mirror image of the active steps' slots into `target`."""
    for step in range(len(steps) - 1):
        if steps[step].active:
            slot = source[step]
            target[step].unit, target[step].start, target[step].end = slot.unit, -slot.end, -slot.start


@inner
def _list_steps(plant: Plant, agent: Array, flipped: bool, step_list: Array, scratch: Array) -> None:
    """Fill the step list level by level, with each level's batches in the agent's order.

    That is all that the paper's plant needs. Elsewhere a step is preceded by those that it waits for, and is
    followed at once by those that a longest wait, a lack of storage or a tank ties to it. `flipped` reads
    each permutation from its end. `turns` has each step's place in its permutation, or -1 once it is listed.
    """
    turns, stack, count, filled = scratch[0], scratch[1], agent.shape[1], 0
    for rank, level in enumerate(plant.levels):
        for at in range(count):
            step = plant.grid[level, agent[level, count - 1 - at if flipped else at]]
            turns[step] = rank * count + at
            if step >= 0:
                step_list[filled], filled = step, filled + 1
    for at in range(filled):
        stack[at] = step_list[filled - 1 - at]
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
        step_list[filled], turns[step], filled, bottom = step, -1, filled + 1, depth
        for lag in plant.lags[plant.steps[step].first_out : plant.steps[step].end_out]:
            if lag.most < FAR or lag.empties or lag.step == plant.steps[step].ahead:
                at, depth = depth, depth + 1
                while at > bottom and turns[stack[at - 1]] < turns[lag.step]:
                    stack[at], at = stack[at - 1], at - 1
                stack[at] = lag.step


@kernel
def decode(decoder: Decoder, agents: Array, rule: int, objective: int, scores: Array) -> None:
    """Decode agents[count, levels, batches] into scores[count, 3]: broken rules, lateness and value.

    Flow time and earliness are decoded backward from the due dates. Where that breaks a rule, as on an
    overloaded book, the agent is decoded forward, and each step then moves as late as max(due, end) allows.
    With equipment an agent is only decoded forward, to a draft. Lateness and value are in milliseconds.
    """
    forward, backward, slots, step_list = decoder.forward, decoder.backward, decoder.slots, decoder.step_list
    from_due = objective in (FLOW_TIME, EARLINESS)
    for i in range(len(agents)):
        broken, changeovers = 1, 0
        if from_due and len(decoder.targets) and len(forward.equipment) == 0:
            for batch in decoder.order_batches:
                backward.steps[batch.last].release = decoder.targets[batch.last]
            _list_steps(backward, agents[i], False, step_list, decoder.turns)
            broken, _ = assign(backward, step_list, rule, wide(FAR), decoder.board, decoder.mirrored)
            _reflect(forward.steps, decoder.mirrored, slots)
        if broken:
            _list_steps(forward, agents[i], from_due, step_list, decoder.turns)
            broken, changeovers = assign(forward, step_list, rule, wide(FAR), decoder.board, slots)
            if from_due and not broken and len(forward.equipment) == 0:
                for batch in decoder.order_batches:
                    target = max(slots[batch.last].end, -FAR if batch.due == FAR else batch.due)
                    if forward.steps[batch.last].first_out < forward.steps[batch.last].end_out:
                        target = batch.due  # a feeder follows what it feeds
                    target = max(target, slots[batch.last].end)
                    backward.steps[batch.last].release = -min(target, forward.steps[batch.last].limit)
                _reflect(forward.steps, slots, decoder.mirrored)
                sort_by_start(step_list, decoder.mirrored)
                if not assign(backward, step_list, wide(GIVEN), wide(FAR), decoder.board, decoder.mirrored)[
                    0
                ]:
                    _reflect(forward.steps, decoder.mirrored, slots)
        scores[i, 0] = broken
        scores[i, 1], scores[i, 2] = measure(decoder.order_batches, slots, objective, changeovers)
