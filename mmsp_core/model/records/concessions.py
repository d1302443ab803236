"""What an update has given up so that a plan exists: an order without a place, or a limit on some material.

A concession changes the problem, so the verifier still holds a plan to every rule that is left.
"""

from dataclasses import dataclass
from typing import NamedTuple

from mmsp_core.model.records.materials import BatchSize
from mmsp_core.model.records.orders import Fact, Order
from mmsp_core.model.schedule import Key

LEFT_OUT = "left out"  # the order has no place in the plan
USED_LATE = "used late"  # the batch may pass its Max wait and its Use within
MOVED_OUT = "moved out"  # the batch has no storage, and is taken out of its unit all the same
WRITTEN_OFF = "written off"  # no step draws on what is left of the batch
KINDS = LEFT_OUT, USED_LATE, MOVED_OUT, WRITTEN_OFF


@dataclass(frozen=True)
class Concession:
    order: str
    kind: str  # one of KINDS
    place: int | None = None  # with `batch`: the last step that the batch had begun
    batch: int | None = None
    longer: int | None = None  # by how much a batch that is used late may pass its limits; None: any time
    reason: str = ""

    @property
    def key(self) -> Key:
        return self.order, self.place or 0, self.batch or 1

    def relaxed(self, limit: int | None) -> int | None:
        """A Max wait or a Use within, for a batch that is used late."""
        return None if limit is None or self.longer is None else limit + self.longer


class SetAside(NamedTuple):
    """The orders that are left out, with their rows. They wait here for the next update to try them again."""

    orders: tuple[Order, ...] = ()
    progress: tuple[Fact, ...] = ()
    sizes: tuple[BatchSize, ...] = ()
