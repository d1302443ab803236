"""The arrays of the search from heads and tails. It holds a step list, of which a short stretch is open to
moves.

In a flow shop, any chain of steps that wait for each other passes each stage on one unit. So a move within a
stage can be priced exactly from the ends before it (heads) and the longest chains behind it (tails), without
timing the steps that it pushes.

- A sink is where such chains end and cost something: the last step of an order with a due date.
- A tail is a vector with one lane for each sink, or group of sinks. Add a step's start to its tail, and each
  lane says by how much that start would delay the sink. If the lane has -50 h, a start at 53 h delays it by 3
  h, and a start at 48 h leaves it 2 h to spare. Such moments count from the stretch's first start.
- An item is a step of the stretch, numbered within its stage, and a turn is its place on its unit.
"""

from typing import NamedTuple

import numpy as np

from mmsp_core.engine.plant import FAR, Array, Plant, shortest, typical_weight
from mmsp_core.engine.simd import SINKS, aligned

NOWHERE = -float(FAR)  # in a tail: no chain leads to this sink
WEIGHT, FLOOR = range(2)  # the rows of `Tails.sinks`
HEAD, TAIL, ENTRY = range(3)  # a turn's rows in `Tails.chains`
_LEAD = 1.4  # an order's time in the plant, as a multiple of its processing time
_FURTHER, _LONGER = 0.5, 0.14  # the chances that a move goes one turn further, and that a run has one more

# A stage's steps in the stretch are its items, numbered from 1. Item 0 is a unit's batch before them.
MOST_ITEMS = 14
AHEAD, ROOM = MOST_ITEMS + 1, MOST_ITEMS + 2  # item AHEAD is the unit's batch after the stretch

NODE = np.dtype(
    [
        *((name, "i4") for name in ("place", "unit", "next", "after")),
        *((name, "i8") for name in ("start", "end")),
        ("key", "i8"),  # its start less its stage's lead, or the key of a step that it waits for
        ("item", "i8"),  # its row in the arrays by item, while it is in the stretch
        ("limit", "i8"),  # the step's own, or its end where that is later
        ("latest", "i8"),  # the last start that breaks no limit
        *((name, "f4") for name in ("unit_slack", "order_slack")),  # until `next` and `after` start
        ("margin", "f4"),  # if it is a sink: by how much it may end later at no cost
        ("slack", "f4"),  # by how much it may end later before any sink pays for it
        ("price", "f4"),  # the weight of the late sinks that wait for it
        ("shift_price", "f4"),  # the weight of the late sinks from it on that wait for an earlier step
        ("lane", "i4"),  # if it is a sink: its lane in the tails
    ]
)
SINK = np.dtype([("step", "i4"), ("place", "i4"), ("weight", "f8"), ("lateness", "f8")])
ITEM = np.dtype(
    [
        ("step", "i8"),
        ("before", "i4"),  # the items of its order, or -1
        ("after", "i4"),
        ("release", "f8"),  # these two stand for all of its order that is outside the stretch
        ("limit", "f8"),
        *((name, "f8") for name in ("arrival", "leave_by", "end", "latest")),
    ]
)
TURN = np.dtype([("item", "i8"), ("end", "f8"), ("latest", "f8"), ("forbidden", "i8")])
QUEUE = np.dtype(
    [
        # Its count of turns in the stretch. Turn 0 is the batch before them; one more follows.
        ("length", "i8"),
        ("behind", "i8"),  # the unit's last step before the stretch, or -1
        ("ahead", "i8"),  # its first step after those that have been taken into a stretch, or -1
        ("overrun", "i8"),  # the end of its last batch, where that is past its closing
    ]
)
STRETCH = np.dtype(
    [
        *((name, "i8") for name in ("first", "end", "horizon")),  # places; past the horizon, one lane is all
        ("origin", "i8"),  # the stretch's first start, from which its moments count
        ("sink", "i8"),  # the first row of `Tails.found` from the stretch on
    ]
)


class Tails(NamedTuple):
    """Scratch space of one thread. Arrays by item have ROOM rows for each stage; by turn, for each unit."""

    nodes: Array  # by step
    step_list: Array  # the active steps
    segment: Array  # [2]: the positions in the list between which this thread works
    weight: float  # a typical order's weight
    leads: Array  # by level: about how long an order takes to get there
    stretch: Array  # [1]
    found: Array  # SINK, in the order of the list, and then one row that is past its end
    sinks: Array  # [2, SINKS]: each lane's weight, and the delay below which it gains nothing
    single: Array  # [SINKS + 1, SINKS]: a tail that reaches this one sink at once; the last reaches none
    far_tails: Array  # by step: see sinks.py
    counts: Array  # by stage: its items
    items: Array
    exits: Array  # by item: the tail from its end through its order, without passing another item
    onward: Array  # by item: the same tail, including the chains through other items
    tails: Array  # by item: the whole tail from its start
    bypasses: Array  # by stage: the delays that pass none of its items
    queues: Array  # by unit
    durations: Array  # [units * ROOM]: by item; 0 where it may not run
    gaps: Array  # [units * ROOM * ROOM]: from item to item
    forbidden: Array  # shaped like `gaps`: whether that changeover is forbidden
    turns: Array  # TURN; `forbidden` counts the forbidden changeovers up to that turn
    chains: Array  # [turns * 3, SINKS]: see queues.py
    by_unit: Array  # [units, SINKS]: the delays through each unit
    trial: Array  # [2 * ROOM]: the new runs of a move
    draws: Array  # [2, 256]: distances and lengths of runs, each as often as it should be drawn


def _geometric(chance: float) -> Array:
    return (np.log((np.arange(256) + 0.5) / 256) / np.log(chance)).astype(np.int64)


def blank_tails(plant: Plant) -> Tails:
    steps, units, stages = len(plant.steps), len(plant.units), len(plant.levels)
    active = plant.steps["active"]
    work = np.bincount(plant.steps["level"][active], shortest(plant)[active], stages)[plant.levels]
    leads = np.zeros(stages, np.int64)
    leads[plant.levels] = _LEAD * (np.cumsum(work) - work) / plant.grid.shape[1]

    def vectors(*shape: int) -> Array:
        return aligned((*shape, SINKS), np.float32)

    return Tails(
        nodes=np.zeros(steps, NODE),
        step_list=np.zeros(active.sum(), np.uint32),
        segment=np.array([0, active.sum()]),
        weight=typical_weight(plant),
        leads=leads,
        stretch=np.zeros(1, STRETCH),
        found=np.zeros(steps, SINK),
        sinks=vectors(2),
        single=np.where(np.eye(SINKS + 1, SINKS), 0, NOWHERE).astype(np.float32),
        far_tails=vectors(steps),
        counts=np.zeros(stages, np.int64),
        items=np.zeros(stages * ROOM, ITEM),
        exits=vectors(stages * ROOM),
        onward=vectors(stages * ROOM),
        tails=vectors(stages * ROOM),
        bypasses=vectors(stages),
        queues=np.zeros(units, QUEUE),
        durations=np.zeros(units * ROOM),
        gaps=np.zeros(units * ROOM * ROOM),
        forbidden=np.zeros(units * ROOM * ROOM, np.uint8),
        turns=np.zeros(units * ROOM, TURN),
        chains=vectors(3 * units * ROOM),
        by_unit=vectors(units),
        trial=np.zeros(2 * ROOM, np.uint32),
        draws=np.array([_geometric(_FURTHER), 1 + _geometric(_LONGER)]),
    )
