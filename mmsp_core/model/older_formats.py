"""Keeps the meaning of plans in older formats. docs/architecture.md lists the differences."""

from dataclasses import replace

from mmsp_core.model.notices import Notice
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.changeovers import by_attribute


def as_stored(problem: Problem) -> Problem:
    """The problem of a plan from format 1 or 2, where a blank attribute needed no changeover.

    A cell was also always one value there. The plan is read in that way only if it makes a difference.
    """
    return replace(problem, literal_attributes=True) if _first_difference(problem) else problem


def literal_warnings(problem: Problem) -> list[Notice]:
    if not problem.literal_attributes:
        return []
    example = _first_difference(problem)
    lack = f" So it may lack the changeover {example}." if example else ""
    message = (
        "This plan keeps the meaning that it was stored with: a blank attribute needs no changeover, and a "
        f"cell with several values is one value.{lack}"
    )
    return [Notice("warning", message, 'To plan these too, delete the setting "Attribute values".')]


def _first_difference(problem: Problem) -> str | None:
    """A changeover that differs when values are read literally, in words. It is None if there is none."""
    lasts = (problem.last_grade(unit) for unit in problem.units)
    grades = [*problem.grade.values(), *(grade for grade in lasts if grade.product or any(grade.values))]
    for at, name in enumerate(problem.attribute_changeovers):
        sets = {g.values[at]: problem.values_in(name, g.values[at]) for g in grades}
        odd = [value for value, own in sets.items() if own != {value}]
        scopes = {tuple(map(id, tables[at])): tables[at] for tables in problem.attribute_tables.values()}
        for a, b in (pair for one in odd for other in sets for pair in ((one, other), (other, one))):
            for tables in scopes.values():
                literal = 0 if a is None or b is None else by_attribute(tables, {a}, {b})
                if by_attribute(tables, sets[a], sets[b]) != literal:
                    return f"by {name} from {a or 'a blank'} to {b or 'a blank'}"
    return None


def with_shifts_added_up(problem: Problem) -> Problem:
    """For a plan stored in format 1, where a unit worked the plant's shifts besides its own."""
    named = {(shift.unit, day) for shift in problem.shifts for day in shift.days}
    copies = (
        replace(shift, unit=unit, days=tuple(day for day in shift.days if (unit, day) in named))
        for shift in problem.shifts
        if shift.unit is None
        for unit in problem.unit
    )
    return replace(problem, shifts=(*problem.shifts, *(shift for shift in copies if shift.days)))
