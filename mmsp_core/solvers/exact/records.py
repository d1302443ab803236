"""The records from which the exact models are built. Their times are in ticks; see data.py."""

from typing import NamedTuple

from mmsp_core.model.records.orders import Order
from mmsp_core.model.records.plant import Resource
from mmsp_core.model.schedule import Key

PAST = ""
"""The unit of a task that stands for facts. It has no sequence and no breaks."""


class Task(NamedTuple):
    """A step that is still to be placed, or what has happened before the first such step of a batch."""

    order: Order
    place: int
    batch: int
    durations: dict[str, int]  # by unit that may run it
    pinned: bool  # it has a fixed start, which is `earliest`
    earliest: int  # start
    latest: int  # end

    @property
    def key(self) -> Key:
        return self.order.name, self.place, self.batch

    @property
    def shortest(self) -> int:
        return min(self.durations.values())


class Route(NamedTuple):
    """An order. `batches` has the indices of the tasks of each batch that serves it, first to last."""

    batches: list[range]
    due: int | None
    weight: int
    rest: int = 0  # it ends so long after its last batch...
    arrival: int | None = None  # ...and not before this moment
    counts: bool = True  # in the figures

    @property
    def tasks(self) -> range:
        """The tasks of an order that is not split."""
        (tasks,) = self.batches
        return tasks


class Lag(NamedTuple):
    """Each of the `targets` starts between `least` and `most` after the last of the `sources` has ended."""

    sources: list[int]
    targets: list[int]
    least: int
    most: int | None
    to_end: bool = False  # `most` counts to their ends
    may_overlap: bool = False  # a part is sent ahead, so `least` does not count from the end


class Arc(NamedTuple):
    """Task `after` may directly follow task `before` on a unit, or be its first where that is None."""

    before: int | None
    after: int
    changeover: int
    gap: int  # working time needed for setup and changeover
    since: int | None  # a moment that the gap must follow too


class Demand(NamedTuple):
    """What the tasks ask of one enforced resource, in thousandths."""

    capacity: int
    amounts: dict[int, dict[str, int]]  # by task that may use it, then by unit
    missing: list[tuple[int, int, int]]  # from, to, and by how much there is less than the capacity
    resource: Resource
