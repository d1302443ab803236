"""A unit's batches one after the other, each with the setup and changeover that it needs."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from mmsp_core.model.problem import Problem
from mmsp_core.model.records.changeovers import Grade, longest
from mmsp_core.model.records.plant import Unit
from mmsp_core.model.rules.fixed import is_history
from mmsp_core.model.rules.links import Stays, leaves
from mmsp_core.model.rules.loads import Load, loads_on
from mmsp_core.model.schedule import Step


class Turn(NamedTuple):
    """One batch or load that is still to come on a unit, and what must happen before it starts."""

    load: Load
    before: Load  # on the unit; empty for its first
    grades: Sequence[Grade]  # what the unit is changed over from
    changeover: int | None  # None: it is forbidden
    setup: int
    left: int  # when `before` has left the unit
    free: int  # when setup and changeover may begin


def turns(problem: Problem, unit: Unit, steps: Iterable[Step], staying: Stays) -> Iterator[Turn]:
    """The turns of one unit, whose `steps` come by start.

    A load needs its batches' longest changeover and setup.
    """
    visit, facts, grade = problem.past.last.get(unit.name), problem.past.steps, problem.grade
    before: Load = (visit.step,) if visit else ()
    grades, is_first = [problem.last_grade(unit)], True
    for load in loads_on(unit, (step for step in steps if step.key not in facts)):
        step, previous = load[0], before[-1] if before else None
        if len(load) == 1 == len(grades):
            changeover = problem.change(unit, grades[0], grade[step.order])
            setup = problem.setup(problem.order[step.order], step.place, unit.name, step.batch, previous)
        else:
            changeover = longest(
                problem.change(unit, one, other) for one in grades for other in {grade[s.order] for s in load}
            )
            setup = max(problem.setup(problem.order[s.order], s.place, unit.name, s.batch) for s in load)
        left = free = leaves(staying, previous, step) if previous else unit.available_from
        if len(before) + len(load) > 2 and before:
            left = free = max(min(leaves(staying, one, other) for other in load) for one in before)
        if visit and is_first:
            free = max(free, visit.left)
        is_own = previous is not None and staying.get(previous) == step  # it has not left the unit
        if problem.now is not None and not is_own:
            free_ones = (s for s in load if not problem.has_fixed_start(*s.key))
            free = max([free, *(problem.prepares_from(unit, grade[s.order]) for s in free_ones)])
        yield Turn(load, before, grades, changeover, setup, left, free)
        if previous is None or step.end > previous.end:
            is_past = len(load) > 1 and is_history(problem, step)  # only its last batch is remembered
            before, is_first = load, False
            grades = list({grade[s.order]: None for s in load[-is_past:]})
