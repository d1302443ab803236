"""An order, and the rows that speak of its steps: fixed ones, and reported progress.

Times are milliseconds after the plan start (see clock.py).
"""

from dataclasses import dataclass

from mmsp_core.model.records.plant import Extra
from mmsp_core.model.records.route import Recipe
from mmsp_core.model.schedule import Key, Step


@dataclass(frozen=True)
class Order:
    """So much of one product, due at some time."""

    name: str
    product: str
    due: int | None = None
    release: int = 0
    weight: float = 1.0
    quantity: float | None = None
    recipe: Recipe | None = None  # where times are given per order; else the product's recipe holds
    extra: Extra = ()
    after: tuple[str, ...] = ()  # the orders that feed it; one that is not in the book has ended
    margin: int | None = None  # it should end so long before it is due; None: the plant's
    make: bool = False  # a work order: it is made in full, whatever is in stock
    proposed: bool = False  # by a plan, to make a component; it is in no book and in no figure
    room: float | None = None  # what one piece takes of a load; None: its product's


@dataclass(frozen=True)
class Fixed:
    """A row of Fixed: a step that must run on this unit, and at this start if one is given."""

    order: str
    stage: str
    unit: str
    start: int | None = None
    place: int | None = None  # in the route; given only where the stage does not tell the step
    batch: int | None = None  # given only where the order is split
    frozen: bool = False  # by a replanning, and only until the next one


DONE, RUNNING, NOT_STARTED, ABORTED, SET_UP = "done", "running", "not started", "aborted", "set up"

AS_PLANNED, END_ASSUMED = "as planned", "end assumed"  # nobody has reported the step, or its end


@dataclass(frozen=True)
class Fact:
    """A row of the Progress table. past.py works out what it leaves blank."""

    order: str
    stage: str | None = None
    unit: str | None = None
    start: int | None = None
    end: int | None = None
    remaining: int | None = None  # working time, from the problem's `now`
    status: str = ""
    place: int | None = None
    batch: int | None = None
    planned_unit: str | None = None  # these three as the plan had them when the step began
    planned_start: int | None = None
    planned_end: int | None = None
    made: float | None = None  # the good quantity, where the step is done

    @property
    def key(self) -> Key:
        return self.order, self.place or 0, self.batch or 1

    def as_step(self, start: int, end: int) -> Step:
        return Step(
            self.order, self.stage or "", self.unit or "", start, end, place=self.key[1], batch=self.key[2]
        )
