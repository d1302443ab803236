"""How a batch gets from one step to the next: through a connection, and perhaps a part of it ahead."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from mmsp_core.model.book.calendar import Calendars
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.route import Wait
from mmsp_core.model.rules.cleaning import interruption_count, is_settled
from mmsp_core.model.rules.links import links
from mmsp_core.model.schedule import Key, Step


class Handover(NamedTuple):
    """How early the step that takes a batch may start, and how early it may end."""

    start: int
    end: int


class NoWay(NamedTuple):
    """No unit that is left for one step has a connection to any that is left for the next."""

    source: Key
    target: Key
    source_units: list[str]
    target_units: list[str]


def handover(
    problem: Problem, calendars: Calendars, earlier: Step, wait: Wait, later: Key, unit: str, run: int = 0
) -> Handover:
    """How early the step `later` may start and end on this unit, given the step that it takes its batch from.

    `run` is how long the earlier step's unit had run since its last cleaning.
    """
    equipment, source = problem.equipment, problem.unit[earlier.unit]
    least = max(wait.least, equipment.pipe(earlier.unit, unit) or 0)
    first = equipment.part(earlier.key, earlier.unit, wait.send_ahead)
    last = first and equipment.part(later, unit, wait.send_ahead)
    if not last:
        return Handover(earlier.end + least, earlier.end + least)
    calendar = calendars[earlier.unit]
    work = first + source.clean_time * interruption_count(source, run, first)
    done = calendar.after(earlier.start, work) if source.can_pause else earlier.start + work
    if is_settled(problem, earlier):  # it may be slower than it should, so its end tells more
        whole = problem.duration(problem.order[earlier.order], earlier.place, earlier.unit, earlier.batch)
        rest = (whole or 0) - first
        done = max(done, calendar.before(earlier.end, rest) if source.can_pause else earlier.end - rest)
    return Handover(min(done, earlier.end) + least, calendars[unit].after(earlier.end + least, last))


def connected_units(problem: Problem) -> Mapping[Key, list[str]] | NoWay:
    """The units that each linked step can use once connections are allowed for, or two steps without a way.

    A unit is dropped if no connection joins it to any unit of the step before or after. That is repeated
    until nothing changes (arc consistency).
    """
    pairs, units, pipe = list(_pairs(problem)), dict[Key, list[str]](), problem.equipment.pipe
    for key in {key for pair in pairs for key in pair}:
        held = problem.past.steps.get(key) or problem.fixed_step.get(key)
        units[key] = [held.unit] if held else list(problem.ways(problem.order[key[0]], key[1], key[2]))
    has_changed = True
    while has_changed:
        has_changed = False
        for source, target in pairs:
            ones, others = units[source], units[target]
            ways = [(one, other) for one in ones for other in others if pipe(one, other) is not None]
            if not ways and ones and others:
                return NoWay(source, target, ones, others)
            units[source], units[target] = ([*dict.fromkeys(way[side] for way in ways)] for side in (0, 1))
            has_changed |= len(units[source]) < len(ones) or len(units[target]) < len(others)
        pairs.reverse()
    return units


def _pairs(problem: Problem) -> Iterator[tuple[Key, Key]]:
    return ((source, target) for link in links(problem) for source in link.sources for target in link.targets)
