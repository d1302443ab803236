"""What the local searches take and give: one slice of simulated annealing for one agent."""

from typing import NamedTuple

from mmsp_core.engine.jit import inline
from mmsp_core.engine.plant import Array


class Slice(NamedTuple):
    line: Array  # the steps, each after its order's previous step and its unit's previous batch
    slots: Array  # the agent's schedule, changed in place
    best: Array  # receives the best valid schedule met, if it beats `to_beat`
    to_beat: float
    temperature: float
    work: int  # the slice ends after about as much work as timing so many steps
    rng: Array


class Outcome(NamedTuple):
    cost: float  # of the agent's schedule at the end
    excess: int  # 0 if that is valid
    best: float  # `to_beat`, or less
    moves: int
    uphill: int  # moves taken although they were worse


@inline
def copy_slots(steps: Array, source: Array, target: Array) -> None:
    for step in range(len(steps)):
        if steps[step].active:
            slot = source[step]
            target[step].unit, target[step].start, target[step].end = slot.unit, slot.start, slot.end
