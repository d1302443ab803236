"""What an update has given up so that a plan exists: an order without a place, or a limit on some material.

A concession changes the problem, so the verifier still holds a plan to every rule that is left.
"""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

from mmsp_core.model.materials.records import BatchSize
from mmsp_core.model.records import Fact, Order
from mmsp_core.model.schedule import Key

if TYPE_CHECKING:
    from mmsp_core.model.problem import Problem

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


def set_aside(problem: "Problem") -> "Problem":
    """The problem as it is planned: without the orders that its concessions leave out."""
    names = {row.order for row in problem.concessions if row.kind == LEFT_OUT}
    if names.isdisjoint(problem.order):
        return problem
    problem = rejoined(problem)
    return replace(
        problem,
        orders=tuple(order for order in problem.orders if order.name not in names),
        progress=tuple(row for row in problem.progress if row.order not in names),
        sizes=tuple(size for size in problem.sizes if size.order not in names),
        fixed=tuple(row for row in problem.fixed if row.order not in names),
        aside=SetAside(
            tuple(order for order in problem.orders if order.name in names),
            tuple(row for row in problem.progress if row.order in names),
            tuple(size for size in problem.sizes if size.order in names),
        ),
    )


def rejoined(problem: "Problem") -> "Problem":
    """The problem as it is stored and updated: with every order. `set_aside` undoes this."""
    aside = problem.aside
    if not aside.orders:
        return problem
    proposed = (order for order in problem.orders if order.proposed)
    return replace(
        problem,
        orders=(*problem.book_orders, *aside.orders, *proposed),
        progress=(*problem.progress, *aside.progress),
        sizes=(*problem.sizes, *aside.sizes),
        aside=SetAside(),
    )
