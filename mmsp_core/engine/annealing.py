"""What every local search takes and returns. One call does one slice of work on one schedule.

Python owns the clock: between two slices it can stop, report, and change the temperature.
"""

from typing import NamedTuple

from mmsp_core.engine.plant import Array


class Slice(NamedTuple):
    step_list: Array  # [steps]: each after its batch's previous step and its unit's previous batch
    slots: Array  # SLOT[steps + 1]: the schedule, which is changed in place
    best: Array  # SLOT[steps + 1]: receives the best valid schedule met, if it beats `to_beat`
    to_beat: float
    temperature: float  # in the units of the cost
    work: int  # the slice ends after about as much work as timing so many steps
    rng: Array  # uint64[1]: see chance.py


class Outcome(NamedTuple):
    cost: float  # of the schedule at the end of the slice
    excess: int  # 0 if that schedule is valid
    best: float  # the cost of `Slice.best`, or `to_beat` if nothing has beaten that
    moves: int  # moves tried
    uphill: int  # moves taken although they were worse
