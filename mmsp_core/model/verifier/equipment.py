"""The verifier's checks of loads, cleanings, connections and sending ahead."""

from collections.abc import Iterator, Mapping, Sequence

from mmsp_core.model.book.calendar import Calendars
from mmsp_core.model.clock import exact_text, number_text
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.route import Wait
from mmsp_core.model.rules.links import given_links
from mmsp_core.model.rules.loads import why_not_together
from mmsp_core.model.rules.timeline import UnitStep
from mmsp_core.model.rules.transfers import handover
from mmsp_core.model.schedule import Schedule, Step
from mmsp_core.model.verifier.violation import (
    CLEANING,
    CONNECTIONS,
    LOADS,
    SEND_AHEAD,
    Violation,
)


def equipment_rules(
    problem: Problem, schedule: Schedule, rows: Mapping[str, Sequence[UnitStep]]
) -> Iterator[Violation]:
    """Every rule of equipment that the schedule breaks. `rows` are the schedule's unit steps."""
    batches = {batch.step.key: batch for row in rows.values() for batch in row}
    for batch in (b for b in batches.values() if b.is_leader and b.step.key not in problem.past.steps):
        yield from _load(problem, batch)
        if batch.is_overdue:
            yield _uncleaned(problem, batch)
    calendars = Calendars(problem)
    for sources, targets, wait in (
        given_links(problem) if problem.connections or problem.equipment.sends_ahead else ()
    ):
        for source in (batches[key] for key in sources if key in batches):
            for step in (schedule.step[key] for key in targets if key in schedule.step):
                yield from _transfer(problem, calendars, source, wait, step)


def _load(problem: Problem, batch: UnitStep) -> Iterator[Violation]:
    first, at = batch.step, problem.clock.moment_text
    if reason := why_not_together(problem, batch.load, problem.unit[first.unit]):
        yield Violation(LOADS, reason, batch.load[-1])
    for step in (step for step in batch.load if step.end != first.end):
        text = f"{first.order} and {step.order} share a load on {step.unit}"
        yield Violation(LOADS, f"{text}, but end at {at(first.end)} and {at(step.end)}.", step)


def _uncleaned(problem: Problem, batch: UnitStep) -> Violation:
    step, unit = batch.step, problem.unit[batch.step.unit]
    assert unit.clean_after
    run, limit = (
        usage_text(amount, unit.clean_after.in_batches) for amount in (batch.run, unit.clean_after.amount)
    )
    text = f"{step.order} starts on {unit.name} at {problem.clock.moment_text(step.start)} without a cleaning"
    return Violation(
        CLEANING, f"{text}. The unit has run for {run} by then, and would pass its {limit}.", step
    )


def usage_text(amount: int, in_batches: bool) -> str:
    """Such as "12 h" or "3 batches"."""
    if in_batches:
        return f"{amount:,} {'batch' if amount == 1 else 'batches'}"
    return exact_text(amount)


def _transfer(
    problem: Problem, calendars: Calendars, source: UnitStep, wait: Wait, step: Step
) -> Iterator[Violation]:
    earlier, at = source.step, problem.clock.moment_text
    pipe = problem.equipment.pipe(earlier.unit, step.unit)
    if pipe is None:
        who = f"{step.order} goes" if earlier.order == step.order else f"{earlier.order} feeds {step.order}"
        yield Violation(
            CONNECTIONS, f"{who} from {earlier.unit} to {step.unit}, but no connection leads there.", step
        )
        return
    start, end = handover(problem, calendars, earlier, wait, step.key, step.unit, source.run)
    text = f"{step.order} starts {problem.name_of(step)} at {at(step.start)}"
    if wait.send_ahead and step.start < start:
        what = f"its first {number_text(wait.send_ahead)} are" if start < end else "the batch is"
        yield Violation(SEND_AHEAD, f"{text}, before {what} there at {at(start)}.", step)
    elif wait.send_ahead and step.end < end:
        text = f"{step.order} ends {problem.name_of(step)} at {at(step.end)}"
        yield Violation(
            SEND_AHEAD, f"{text}, but its last {number_text(wait.send_ahead)} take until {at(end)}.", step
        )
    elif earlier.end + wait.least <= step.start < start:  # any earlier start breaks PRECEDENCE
        way = f"the way from {earlier.unit} to {step.unit} takes {exact_text(pipe)}"
        yield Violation(CONNECTIONS, f"{text}, but {way}, until {at(start)}.", step)
