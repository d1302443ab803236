"""The time axis of the exported Gantt chart: how long a column is, and how many go on a page."""

import math
from datetime import datetime, time
from statistics import median
from typing import NamedTuple

from mmsp_core.model.clock import DAY, HOUR, MINUTE, Clock
from mmsp_core.model.rules.timeline import UnitStep

# (slot, slots between two labels of the time axis); a label's span divides a day or is whole days.
_DATED_SCALES = (
    *((m * MINUTE, 12) for m in (1, 5, 10, 15, 30)),
    (HOUR, 12),
    (2 * HOUR, 12),
    (3 * HOUR, 16),
    (4 * HOUR, 12),
    (6 * HOUR, 12),
    (12 * HOUR, 14),
    *((DAY * 2**power, 14) for power in range(40)),
)
_PAGE_SLOTS = 120
_MOST_SLOTS = 2_000
_SLOTS_A_BATCH = 4  # room for its label


class Axis(NamedTuple):
    origin: int
    slot: int  # the time that one column stands for
    label_every: int  # slots
    slots: int

    def at(self, moment: int) -> int:
        return min(self.slots, max(0, round((moment - self.origin) / self.slot)))

    @property
    def page_slots(self) -> int:
        """The slots on one printed page. The pages are as few as will do, and break between two labels."""
        pages = math.ceil(self.slots / _PAGE_SLOTS)
        return math.ceil(self.slots / self.label_every / pages) * self.label_every


def time_axis(clock: Clock, every_batch: list[UnitStep]) -> Axis:
    """An axis that fits on one page if a typical bar then has room for its label, else a longer one."""
    first = min(batch.prepare_from for batch in every_batch)
    last = max(first + 1, *(batch.step.end for batch in every_batch))
    legible = median(batch.step.end - batch.step.start for batch in every_batch) / _SLOTS_A_BATCH
    if clock.plan_start is None:
        zero = 0
        sizes = (clock.from_number(digit * 10.0**power) for power in range(-3, 16) for digit in (1, 2, 5))
        scales = tuple((size, 10) for size in sizes)
    else:
        zero, scales = clock.from_date(datetime.combine(clock.plan_start, time())), _DATED_SCALES
    axes = []
    for slot, label_every in scales:
        label = slot * label_every
        origin = first - (first - zero) % label
        axes.append(Axis(origin, slot, label_every, -((origin - last) // label) * label_every))
    axes = [axis for axis in axes if axis.slots <= _MOST_SLOTS]
    one_page = next(axis for axis in axes if axis.slots <= _PAGE_SLOTS)
    return next((a for a in reversed(axes) if a.slot <= min(legible, one_page.slot)), axes[0])
