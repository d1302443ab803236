"""A schedule: where and when each step of each order runs."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter
from typing import Any, NamedTuple, Self


class _Step(NamedTuple):
    order: str
    stage: str
    unit: str
    start: int
    end: int


class Step(_Step):
    """One batch on a unit. Start and end bound the processing, in milliseconds after the plan start.

    `place` is its number in the order's route, from 1; with 0, `numbered` works it out. Programs unpack and
    compare a step as five values, so the place is an attribute and no sixth one.
    """

    place = 0

    def __new__(cls, order: str, stage: str, unit: str, start: int, end: int, *, place: int = 0) -> Self:
        step = tuple.__new__(cls, (order, stage, unit, start, end))
        step.place = place
        return step

    def _replace(self, /, **changes: Any) -> Self:
        return type(self)(**{**self._asdict(), "place": self.place, **changes})

    __replace__ = _replace

    @property
    def key(self) -> tuple[str, int]:
        """Which step it is, wherever and whenever it runs."""
        return self.order, self.place


@dataclass(frozen=True)
class Schedule:
    """Steps in no particular order. Nothing says it is valid until `verify` has seen it."""

    steps: tuple[Step, ...]

    @cached_property
    def step(self) -> Mapping[tuple[str, int], Step]:
        """By (order, place)."""
        return {step.key: step for step in self.steps}

    @cached_property
    def by_unit(self) -> Mapping[str, list[Step]]:
        """Each unit's steps by start. A unit without any is left out."""
        return self._grouped("unit")

    @cached_property
    def by_order(self) -> Mapping[str, list[Step]]:
        """Each order's steps by start."""
        return self._grouped("order")

    def _grouped(self, field: str) -> dict[str, list[Step]]:
        groups = defaultdict(list)
        for step in sorted(self.steps, key=attrgetter("start", "end")):
            groups[getattr(step, field)].append(step)
        return dict(groups)
