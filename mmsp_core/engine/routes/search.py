"""Self-learning on unit sequences with any routes, for books without shared resources."""

import math

from mmsp_core.engine.annealing import Outcome, Slice, copy_slots
from mmsp_core.engine.chance import below, tolerance, uniform
from mmsp_core.engine.jit import kernel
from mmsp_core.engine.plant import Goal, Plant
from mmsp_core.engine.routes.moves import changes_sequences, propose
from mmsp_core.engine.routes.network import Network, push
from mmsp_core.engine.routes.retime import mark_edits, retime, set_prices
from mmsp_core.engine.sequences.lanes import last_end, load, undo_edits, undo_times
from mmsp_core.engine.sequences.retime import EXACT, PROMISING

_LONG = 350  # steps; from here on, copying every new best would take longer than finding it
_UNCRITICAL = 0.2  # how often a step is tried that neither holds up another on its unit nor is held up


@kernel
def anneal(plant: Plant, goal: Goal, job: Slice, network: Network) -> Outcome:
    """The moves sweep through the steps in time order, so each finds its place a few links from the last."""
    state, line, rng = network.lanes, job.line, job.rng
    nodes, tally = state.nodes, state.tally[0]
    load(plant, state, line, job.slots)
    for step in line:
        nodes[step].rank = nodes[step].rank if plant.steps[step].active else nodes[step].start
        if plant.steps[step].active:
            push(network, step)
    cost, excess, best, moves, uphill = 0.0, 0, job.to_beat, 0, 0
    at, visits, next_pricing, next_copy = below(rng, len(line)), 0, 0, 0
    allowed, exact, last_edit = math.inf, True, 0.0
    while True:
        change, more_excess, verdict = retime(plant, goal, network, last_edit, allowed, exact)
        if verdict == EXACT:
            cost, excess = cost + change, excess + more_excess
            uphill += change + goal.penalty * more_excess > 1e-3
            for i in range(tally.timed):
                node = nodes[state.timed[i].step]
                node.rank = (node.start + node.end) / 2
            if excess == 0 and tally.work >= next_copy:
                value = last_end(state) if goal.makespan else cost
                if value < best:
                    best, next_copy = value, tally.work + (len(line) > _LONG) * len(line)
                    copy_slots(plant.steps, nodes, job.best)
        else:
            undo_times(state)
            if verdict == PROMISING:
                last_edit, exact = mark_edits(plant, network), True
                continue
            undo_edits(state)
        if visits >= next_pricing:
            set_prices(plant, goal, nodes, line)
            next_pricing = visits + len(line)
        tally.edits = 0
        while tally.edits == 0 and tally.work < job.work:
            at = at + 1 if at + 1 < len(line) else 0
            node = nodes[line[at]]
            is_critical = node.unit_price > 0 or nodes[node.previous].unit_price > 0
            visits, tally.work = visits + 1, tally.work + 1
            if plant.steps[line[at]].active and (is_critical or uniform(rng) < _UNCRITICAL):
                moves, tally.work = moves + 1, tally.work + 8
                propose(plant, goal, state, line[at], rng)
                if not changes_sequences(state):
                    undo_edits(state)
                    tally.edits = 0
        if tally.edits == 0:
            copy_slots(plant.steps, nodes, job.slots)
            return Outcome(cost, excess, best, moves, uphill)
        allowed, exact, last_edit = tolerance(rng, job.temperature), False, mark_edits(plant, network)
