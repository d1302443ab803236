"""A route: the steps that a batch takes, and the ways to do each. Steps count from 1, in route order."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple


class Processing(NamedTuple):
    """Duration = time + quantity / rate, with the rate in quantity per time unit."""

    time: int
    rate: float | None = None
    setup: int = 0  # working time on the unit before the step, besides the unit's own and the changeover
    setup_once: bool = False  # batches of one order that follow each other on the unit share `setup`


class Wait(NamedTuple):
    """The time after a step, in clock time. After a last step it counts to the orders that it feeds."""

    least: int = 0
    most: int | None = None
    storage: bool = True  # False: the batch stays in its unit until its next step starts
    until_emptied: bool = False  # it stays in its unit until all steps that wait for it have ended
    send_ahead: float | None = None  # the next step may start when this quantity is done

    @property
    def is_tight(self) -> bool:
        """Whether the next step must be placed together with this one."""
        return self.most is not None or not self.storage or self.until_emptied


FREE = Wait()


class Operation(NamedTuple):
    """One step of a route. Its units may belong to any stages, and to other steps as well."""

    ways: Mapping[str, Processing]  # by unit
    wait: Wait = FREE


Recipe = tuple[Operation, ...]


def through_stages(
    times: Mapping[str, Processing], stage_of: Mapping[str, str], stages: Sequence[str]
) -> Recipe:
    """The route of the paper's plant: one step in each stage that has a time, in the stages' order."""
    ways: dict[str, dict[str, Processing]] = {stage: {} for stage in stages}
    for unit, processing in times.items():
        ways[stage_of[unit]][unit] = processing
    return tuple(Operation(found) for found in ways.values() if found)


def units_in(recipe: Recipe) -> list[str]:
    return list(dict.fromkeys(unit for operation in recipe for unit in operation.ways))


def processings(recipe: Recipe) -> Iterable[Processing]:
    return (processing for operation in recipe for processing in operation.ways.values())


def needs_quantity(recipe: Recipe) -> bool:
    return any(processing.rate is not None for processing in processings(recipe))
