"""The words on the floor's screens."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from mmsp_core.model.clock import DAY, MINUTE, duration_text, number_text
from mmsp_core.model.measures.today import short_moment, short_span
from mmsp_core.model.schedule import Key
from mmsp_core.planning.floor.live import Snapshot
from mmsp_core.planning.floor.screen import Job
from mmsp_core.planning.replanning.taps import PROBLEM, START, tap_text
from mmsp_core.workbook.export.jobs import down_text

_LATER, _UNREPORTED, _REPORTS = 8, 5, 4  # so many of each are shown


class CardBatch(NamedTuple):
    key: Key
    title: str  # the order, with the batch's number if it has several
    product: str
    quantity: str  # such as "1,200 kg"; empty where the order has none
    made: str  # the same, as the value of an input


class Card(NamedTuple):
    batches: list[CardBatch]
    when: str
    is_behind: bool
    first: list[tuple[str, str]]  # what to do before it starts, each with a label
    then: list[tuple[str, str]]
    cautions: list[str]


def overview(seen: Snapshot) -> dict[str, Any]:
    problem = seen.plan.problem

    def doing(unit: str) -> str:
        screen = seen.screen(unit)
        if seen.breakdowns(unit) or seen.open_problems(unit):
            return "Down" if seen.breakdowns(unit) else "Has a problem"
        for word, jobs in (("Running", screen.running), ("Next", screen.to_come)):
            if jobs:
                return f"{word}: {jobs[0].steps[0].order}"
        return "Nothing planned"

    stages = {
        stage: [(u.name, doing(u.name)) for u in units] for stage, units in problem.units_of.items() if units
    }
    return {"stages": stages, "plan": seen.entry.title}


def unit_view(seen: Snapshot, unit: str) -> dict[str, Any]:
    plan, screen, problems = seen.plan, seen.screen(unit), seen.open_problems(unit)
    now, taps = (
        seen.now,
        [(name, t) for name, t in seen.recent.items() if t.unit == unit and not t.is_withdrawn],
    )
    taps = [(name, tap) for name, tap in taps if tap.moment > now - DAY and tap.action != PROBLEM]

    def said(name: str) -> tuple[str, str, str]:
        tap = problems.get(name) or seen.recent[name]
        return (
            name,
            tap_text(plan, tap),
            ", ".join(filter(None, [short_moment(plan.problem.clock, tap.moment, now), tap.who])),
        )

    return {
        "unit": plan.problem.unit[unit],
        "plan": seen.entry.title,
        "has_own_time": not seen.follows_the_clock,
        "stops": [down_text(plan.problem, down) for down in seen.breakdowns(unit)],
        "problems": [(*said(name), tap.note) for name, tap in problems.items()],
        "running": [_card(seen, job, is_running=True) for job in screen.running],
        "to_come": [_card(seen, job) for job in screen.to_come[: 1 + _LATER]],
        "more": max(0, len(screen.to_come) - 1 - _LATER),
        "unreported": [_card(seen, job) for job in screen.unreported[-_UNREPORTED:]],
        "reports": [said(name) for name, _ in taps[:_REPORTS]],
    }


def _card(seen: Snapshot, job: Job, is_running: bool = False) -> Card:
    problem, step, now = seen.plan.problem, job.leader.step, seen.now

    def at(moment: int) -> str:
        return short_moment(problem.clock, moment, now)

    def cells(column: str) -> list[str]:
        return list(dict.fromkeys(str(line.cells[column]) for line in job.batches if line.cells[column]))

    when, due = f"Planned {short_span(problem.clock, (step.start, step.end), now)}", step.start
    if is_running:
        taps = (t for t in seen.recent.values() if t.action == START and not t.is_withdrawn)
        started = min((tap.moment for tap in taps if step.key in tap.steps), default=step.start)
        due = step.end if step.key in problem.past.steps else started + step.end - step.start
        when = f"Started {at(started)}, should end {at(due)}"
    first = [] if is_running else list(_preparations(seen, job))
    first += [(label, text) for label in ("Fetch", "Draw from") for text in cells(label) if not is_running]
    then = [
        ("Clean", f"during the run, at {at(line.span[0])}") for line in job.work if line.span[0] >= step.start
    ]
    then += [("Then to", text) for text in cells("Then to") if text != "Finished"]
    deadlines = [line.goes_on_by for line in job.batches if line.goes_on_by is not None]
    then += [("Go on by", at(min(deadlines)))] if deadlines else []
    is_behind = seen.follows_the_clock and due + 5 * MINUTE < now
    return Card(
        [_batch(seen, key) for key in (s.key for s in job.steps)],
        when,
        is_behind,
        first,
        then,
        cells("Caution"),
    )


def _preparations(seen: Snapshot, job: Job) -> Iterator[tuple[str, str]]:
    problem, batch = seen.plan.problem, job.leader
    if batch.preparation:
        since = short_moment(problem.clock, batch.prepare_from, seen.now)
        text = f"{duration_text(batch.preparation)}, from {since}"
        if batch.changeover and (before := next((grade.product for grade in batch.grades), None)):
            text = f"after {before}, {text}"
        crew = next((line.cells["Crew"] for line in job.work), None)
        yield (
            "Clean" if batch.cleaning else "Change over" if batch.changeover else "Set up",
            text + f", with {crew}" * bool(crew),
        )


def _batch(seen: Snapshot, key: Key) -> CardBatch:
    problem = seen.plan.problem
    order, quantity = problem.order[key[0]], problem.quantity_in(*key)
    title = order.name + f", batch {key[2]} of {len(problem.batches(order))}" * problem.is_split(order.name)
    product = order.product * (order.product != order.name)
    if quantity is None:
        return CardBatch(key, title, product, "", "")
    text = number_text(quantity)
    return CardBatch(key, title, product, f"{text} {problem.quantity_unit}".strip(), text.replace(",", ""))
