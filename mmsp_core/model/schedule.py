"""A schedule: where and when each step of each order runs."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from operator import attrgetter
from typing import Any, NamedTuple, Self

Key = tuple[str, int, int]
"""Which step it is, wherever and whenever it runs: order, place and batch."""


class _Step(NamedTuple):
    order: str
    stage: str
    unit: str
    start: int
    end: int


class Step(_Step):
    """One batch on a unit. Start and end bound the processing, in milliseconds after the plan start.

    `place` is its number in the order's route, from 1; with 0, `numbered` works it out. `batch` tells the
    parts of a split order apart. Where a plan chooses its batches, `product` and `quantity` are the batch's.
    Where a resource or a cleaning depends on it, `prepare` says when its setup and changeover run.
    Programs unpack and compare a step as five values, so all these are attributes.
    """

    place = 0
    batch = 1
    product = ""
    quantity: float | None = None
    prepare: tuple[int, int] | None = None

    def __new__(
        cls,
        order: str,
        stage: str,
        unit: str,
        start: int,
        end: int,
        *,
        place: int = 0,
        batch: int = 1,
        product: str = "",
        quantity: float | None = None,
        prepare: tuple[int, int] | None = None,
    ) -> Self:
        step = tuple.__new__(cls, (order, stage, unit, start, end))
        step.place, step.batch = place, batch
        if product or quantity:
            step.product, step.quantity = product, quantity
        if prepare:
            step.prepare = prepare
        return step

    def __eq__(self, other: object) -> bool:
        """Two batches of one order may share a load. They then differ in nothing but their numbers."""
        is_equal = tuple.__eq__(self, other)
        if is_equal is True and isinstance(other, Step) and self.place and other.place:
            return self.batch == other.batch
        return is_equal

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = tuple.__hash__

    def _replace(self, /, **changes: Any) -> Self:
        return type(self)(**{**self._asdict(), **vars(self), **changes})

    __replace__ = _replace

    @property
    def key(self) -> Key:
        return self.order, self.place, self.batch


@dataclass(frozen=True)
class Schedule:
    """Steps in no particular order. Nothing says it is valid until `verify` has seen it."""

    steps: tuple[Step, ...]

    @cached_property
    def step(self) -> Mapping[Key, Step]:
        return {step.key: step for step in self.steps}

    @cached_property
    def by_unit(self) -> Mapping[str, list[Step]]:
        """Each unit's steps by start. A unit without any is left out."""
        return self._grouped("unit")

    @cached_property
    def by_order(self) -> Mapping[str, list[Step]]:
        """Each order's steps by start."""
        return self._grouped("order")

    @cached_property
    def by_batch(self) -> Mapping[tuple[str, int], list[Step]]:
        """The same, by order and batch."""
        return self._grouped("order", "batch")

    def _grouped(self, *fields: str) -> dict[Any, list[Step]]:
        groups, key = defaultdict(list), attrgetter(*fields)
        for step in sorted(self.steps, key=attrgetter("start", "end")):
            groups[key(step)].append(step)
        return dict(groups)


def units_text(steps: Sequence[Step], arrow: str) -> str:
    """The ways that the batches take, each once, from steps in time order."""
    batches = groupby(sorted(steps, key=attrgetter("order", "batch")), attrgetter("order", "batch"))
    return "; ".join(dict.fromkeys(arrow.join(step.unit for step in own) for _, own in batches))
