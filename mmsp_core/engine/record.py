"""What the local searches share: how a schedule is judged, and how the best one is kept."""

from typing import NamedTuple

from mmsp_core.engine.jit import inline
from mmsp_core.engine.plant import Array


class Lesson(NamedTuple):
    """One slice of simulated annealing for one agent."""

    line: Array  # all steps, each after its order's previous step and its unit's previous batch
    slots: Array  # the agent's schedule; on entry only its units count
    best: Array  # receives the best valid schedule met, if it beats `to_beat`
    best_line: Array
    to_beat: float
    temperature: float
    work: int  # the slice ends after timing about so many steps
    rng: Array
    knobs: Array


class Outcome(NamedTuple):
    cost: float  # of the agent's schedule at the end
    excess: int  # 0 if that is valid
    best: float  # `to_beat`, or less
    moves: int
    uphill: int  # moves taken although they were worse


@inline
def copy_slots(source: Array, target: Array) -> None:
    for step in range(len(target) - 1):
        slot = source[step]
        target[step].unit, target[step].start, target[step].end = slot.unit, slot.start, slot.end
