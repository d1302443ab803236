"""The independent verifier: the rules of a valid schedule, in plain Python.

No rule judges a fact. The steps that follow one are judged by what it left in its unit, aborted or not.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from mmsp_core.model.book.calendar import Calendar, total
from mmsp_core.model.clock import exact_text, number_text
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.plant import Unit
from mmsp_core.model.records.route import FREE, Wait, units_in
from mmsp_core.model.rules.capacity import overloads
from mmsp_core.model.rules.links import Stays, given_links, leaves, stays, successions
from mmsp_core.model.rules.numbering import numbered
from mmsp_core.model.rules.timeline import UnitStep, time_needed, unit_steps
from mmsp_core.model.rules.turns import turns
from mmsp_core.model.schedule import Key, Schedule, Step
from mmsp_core.model.verifier.equipment import equipment_rules
from mmsp_core.model.verifier.materials import material_rules
from mmsp_core.model.verifier.violation import (
    CLEANING,
    FIXED,
    FORBIDDEN_CHANGEOVER,
    LOADS,
    PRECEDENCE,
    RELEASE,
    RESOURCES,
    ROUTE,
    SEQUENCE,
    SIZES,
    TANKS,
    WORKING_TIME,
    Violation,
)


def verify(problem: Problem, schedule: Schedule) -> list[Violation]:
    """Every rule that the schedule breaks. An empty list means that it is valid."""
    schedule = numbered(problem, schedule)
    found = list(_unknown_names(problem, schedule))
    if strangers := {violation.step for violation in found}:
        schedule = Schedule(tuple(step for step in schedule.steps if step not in strangers))
    found += _routes(problem, schedule)
    for succession in successions(problem, schedule, given_links):
        found += _wait(problem, *succession)
    found += _starts(problem, schedule)
    staying, facts = stays(problem, schedule, with_supplies=False), problem.past.steps
    rows = unit_steps(problem, schedule) if problem.equipment.rules else {}
    found += exchanges(problem, staying)
    for name, steps in schedule.by_unit.items():
        calendar = Calendar(problem, name)
        planned, lengths = (
            [step for step in steps if step.key not in facts],
            _lengths(problem, rows.get(name, ())),
        )
        found += _batches(problem, problem.unit[name], calendar, planned, lengths)
        found += _sequence(problem, problem.unit[name], calendar, steps, staying)
    found += _resources(problem, schedule)
    found += _fixed(problem, schedule)
    found += material_rules(problem, schedule)
    found += equipment_rules(problem, schedule, rows)
    return sorted(found, key=lambda violation: violation.rule)


def _unknown_names(problem: Problem, schedule: Schedule) -> Iterator[Violation]:
    for step in schedule.steps:
        if step.order not in problem.order:
            yield Violation(ROUTE, f"{step.order} is not in the order book.", step)
        elif step.unit not in problem.unit or problem.unit[step.unit].stage != step.stage:
            yield Violation(
                ROUTE, f"{step.order} runs on {step.unit}, which is no unit of {step.stage}.", step
            )
        elif step.batch not in problem.batches(problem.order[step.order]):
            count = len(problem.batches(problem.order[step.order]))
            yield Violation(ROUTE, f"{step.order} has no batch {step.batch}: it is made in {count:,}.", step)


def _routes(problem: Problem, schedule: Schedule) -> Iterator[Violation]:
    runs = Counter(step.key for step in schedule.steps)
    for order in problem.orders:
        for key in problem.keys(order):
            if runs[key] != 1:
                how = f"runs {runs[key]} times" if runs[key] else "does not run"
                yield Violation(
                    ROUTE, f"{order.name} {how} in {problem.step_name(*key)}.", schedule.step.get(key)
                )
        for batch in problem.batches(order):  # a step that is missing must not hide that the others overlap
            keys = [(order.name, place, batch) for place in problem.places(order)]
            for earlier, step in pairwise(schedule.step[key] for key in keys if runs[key]):
                if (
                    step.place > earlier.place + 1
                    and step.key not in problem.past.steps
                    and not problem.equipment.sends_ahead
                ):
                    yield from _wait(problem, earlier, step, FREE)


def _wait(problem: Problem, earlier: Step, step: Step, wait: Wait) -> Iterator[Violation]:
    given = step.start - earlier.end
    is_ready = wait.least <= given or wait.send_ahead  # the rule SEND_AHEAD judges a batch that is sent ahead
    if is_ready and (wait.most is None or given <= wait.most):
        return
    at = problem.clock.moment_text
    text = f"{step.order} starts {problem.name_of(step)} at {at(step.start)}"
    is_fed = earlier.order != step.order
    what = f"{earlier.order}, which feeds it, ends" if is_fed else f"it leaves {problem.name_of(earlier)}"
    if given < 0:
        yield Violation(PRECEDENCE, f"{text}, before {what} at {at(earlier.end)}.", step)
    else:
        what = what if is_fed else f"{problem.name_of(earlier)} ends"
        rule = (
            f"must wait {exact_text(wait.least)}"
            if given < wait.least
            else f"may wait {exact_text(wait.most or 0)}"
        )
        yield Violation(PRECEDENCE, f"{text}, {exact_text(given)} after {what}. It {rule}.", step)


def exchanges(problem: Problem, staying: Mapping[Step, Step]) -> Iterator[Violation]:
    """Finds batches without storage that take each other's units in one instant, with nowhere to stand."""
    moves = {(step.unit, later.start): later for step, later in staying.items() if later.unit != step.unit}
    while moves:
        (unit, moment), later = moves.popitem()
        circle = [later]
        while (circle[-1].unit, moment) in moves:
            circle.append(moves.pop((circle[-1].unit, moment)))
        if circle[-1].unit == unit:
            names = " and ".join(step.order for step in circle)
            text = f"{names} exchange units at {problem.clock.moment_text(moment)}"
            yield Violation(SEQUENCE, f"{text}, but have no storage to stand in.", later)


def _starts(problem: Problem, schedule: Schedule) -> Iterator[Violation]:
    at = problem.clock.moment_text
    reasons = ("the plan start", "the moment of replanning", "its release", "the unit is available")
    for step in schedule.steps:
        release, available = problem.order[step.order].release, problem.unit[step.unit].available_from
        limits = (0, problem.now or 0, release, available)
        if step.start < (earliest := max(limits)) and not problem.has_fixed_start(*step.key):
            what = reasons[limits.index(earliest)]
            text = f"{step.order} starts on {step.unit} at {at(step.start)}, before {what} ({at(earliest)})."
            yield Violation(RELEASE, text, step)


def _lengths(problem: Problem, row: Sequence[UnitStep]) -> dict[Key, tuple[int, int, str]]:
    """By step that a load or a cleaning makes longer: its working time, the rule behind that, and why in
    words.
    """
    found = {}
    for batch in row:
        if len(batch.load) > 1 or batch.interruptions:
            count = len(batch.interruptions)
            why = " in this load" * (len(batch.load) > 1)
            why += f" with {count:,} {'cleaning' if count == 1 else 'cleanings'}" * bool(count)
            found[batch.step.key] = time_needed(problem, batch), CLEANING if count else LOADS, why
    return found


def _batches(
    problem: Problem,
    unit: Unit,
    calendar: Calendar,
    steps: list[Step],
    lengths: Mapping[Key, tuple[int, int, str]],
) -> Iterator[Violation]:
    """Checks each step on its own: that its unit may run it, for the right time and within working hours."""
    clock = problem.clock
    for step in steps:
        order = problem.order[step.order]
        duration = problem.duration(order, step.place, unit.name, step.batch)
        breaks = calendar.breaks(step.start, step.end)
        paused = total(breaks) if unit.can_pause else 0
        size = problem.batch_size(order, step.batch) or 0
        takes, rule, why = lengths.get(step.key, (duration or 0, ROUTE, ""))
        if duration is None and unit.max_load and (fill := problem.fill(step.key)) > unit.max_load:
            text = f"{step.order} takes {number_text(fill)} of a load"
            yield Violation(
                LOADS, f"{text}, but the Max load of {unit.name} is {number_text(unit.max_load)}.", step
            )
        elif duration is None and size > (unit.max_batch or size):
            which = "a batch" if problem.one_of_each_size(order)[1:] else "batches"
            text = f"{step.order} has {which} of {number_text(size)}"
            yield Violation(ROUTE, f"{text}, but {unit.name} holds {number_text(unit.max_batch or 0)}.", step)
        elif duration is None and 0 < size < (unit.min_batch or 0):
            text = f"{step.order} has a batch of {number_text(size)}"
            yield Violation(
                SIZES, f"{text}, but the Min batch of {unit.name} is {number_text(unit.holds[0])}.", step
            )
        elif duration is None:
            is_elsewhere = unit.name in units_in(problem.recipe(order))
            which = f" in step {step.place}" if is_elsewhere else ""
            yield Violation(ROUTE, f"{step.order} may not run on {unit.name}{which}.", step)
        elif (given := step.end - step.start - paused) != takes:
            text = f"{step.order} gets {exact_text(given)} on {unit.name}"
            yield Violation(rule, f"{text}, but takes {exact_text(takes)}{why}.", step)
        if unit.can_pause:
            breaks = [span for span in breaks if span[0] == step.start or span[1] == step.end]
        if breaks:
            how = "starts or ends" if unit.can_pause else "runs"
            text = f"{step.order} {how} on {unit.name} while the unit is not working"
            yield Violation(WORKING_TIME, f"{text} ({clock.moment_text(breaks[0][0])}).", step)


def _sequence(
    problem: Problem, unit: Unit, calendar: Calendar, steps: list[Step], staying: Stays
) -> Iterator[Violation]:
    """Checks each step against the one before it on the unit: no overlap, and time for the changeover."""
    at = problem.clock.moment_text
    for load, before, grades, changeover, setup, left, free in turns(problem, unit, steps, staying):
        step, previous = load[0], before[-1] if before else None
        if changeover is None:
            pairs = ((a, b) for a in grades for b in load)
            grade, follower = next(
                p for p in pairs if problem.change(unit, p[0], problem.grade[p[1].order]) is None
            )
            text = f"{follower.order} ({problem.grade[follower.order]}) may not directly follow {grade}"
            yield Violation(FORBIDDEN_CHANGEOVER, f"{text} on {unit.name}.", follower)
        needed = setup + (changeover or 0)
        if previous and step.start < previous.end:
            yield Violation(
                SEQUENCE, f"{step.order} and {previous.order} are on {unit.name} at the same time.", step
            )
        elif previous and step.start < left:
            last = max(before, key=lambda other: leaves(staying, other, step))
            text = f"{step.order} starts on {unit.name} while {last.order} is still in it"
            if last in staying.tanks:
                yield Violation(TANKS, f"{text}: that is not emptied until {at(left)}.", step)
            else:
                yield Violation(SEQUENCE, f"{text}: that has no storage until {at(left)}.", step)
        # A start before `free` is a fixed one, which needs no gap, or breaks the rule RELEASE already.
        elif step.start >= free and (given := calendar.working_time(free, step.start)) < needed:
            text = f"{step.order} needs {exact_text(needed)} of setup and changeover on {unit.name}"
            after = f" after {previous.order}" if previous else ""
            yield Violation(SEQUENCE, f"{text}{after}, but gets {exact_text(given)}.", step)


def _resources(problem: Problem, schedule: Schedule) -> Iterator[Violation]:
    for resource, moment, level, capacity in overloads(problem, schedule):
        text = f"{resource.name} is over capacity from {problem.clock.moment_text(moment)}"
        yield Violation(RESOURCES, f"{text}: {number_text(level)} of {number_text(capacity)}.")


def _fixed(problem: Problem, schedule: Schedule) -> Iterator[Violation]:
    at = problem.clock.moment_text
    for key, fact in problem.past.steps.items():
        if (step := schedule.step.get(key)) and step != fact:
            where = f"{fact.unit} from {at(fact.start)} to {at(fact.end)}"
            yield Violation(FIXED, f"{fact.order} was really on {where}, but is not there.", step)
    for key, fixed in problem.fixed_step.items():
        step = schedule.step.get(key)
        if step and (step.unit != fixed.unit or fixed.start not in (None, step.start)):
            when = "" if fixed.start is None else f" at {problem.clock.moment_text(fixed.start)}"
            yield Violation(FIXED, f"{fixed.order} is fixed to {fixed.unit}{when}, but is not there.", step)
