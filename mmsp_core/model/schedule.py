"""A schedule: where and when each order runs in each stage."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter
from typing import NamedTuple


class Step(NamedTuple):
    """One batch. Start and end bound the processing, in milliseconds after the plan start."""

    order: str
    stage: str
    unit: str
    start: int
    end: int


@dataclass(frozen=True)
class Schedule:
    """Steps in no particular order. Nothing says it is valid until `verify` has seen it."""

    steps: tuple[Step, ...]

    @cached_property
    def step(self) -> Mapping[tuple[str, str], Step]:
        """By (order, stage)."""
        return {(step.order, step.stage): step for step in self.steps}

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
