"""What changed between two schedules, step by step."""

from collections.abc import Sequence
from datetime import datetime
from typing import Literal, NamedTuple

from mmsp_core.model.clock import Clock, duration_text
from mmsp_core.model.problem import Problem
from mmsp_core.model.rules.numbering import numbered
from mmsp_core.model.schedule import Schedule, Step

Kind = Literal["added", "removed", "other unit", "earlier", "later", "other end"]


class Change(NamedTuple):
    """One step that differs between two schedules. `before` or `after` is None where only one has it."""

    order: str
    stage: str
    before: Step | None
    after: Step | None
    clock: Clock
    step_name: str  # the stage, with the step's number where that is not enough

    @property
    def kind(self) -> Kind:
        if self.before is None:
            return "added"
        if self.after is None:
            return "removed"
        if self.before.unit != self.after.unit:
            return "other unit"
        if self.before.start == self.after.start:
            return "other end"
        return "earlier" if self.after.start < self.before.start else "later"

    def __str__(self) -> str:
        before, after, at = self.before, self.after, self.clock.moment_text
        name = f"{self.order} in {self.step_name}"
        if after is None:
            return f"{name} is no longer planned."
        if before is None:
            return f"{name} is new: {after.unit} at {at(after.start)}."
        if self.kind == "other unit":
            return f"{name} moves from {before.unit} to {after.unit}, at {at(after.start)}."
        if self.kind == "other end":
            return f"{name} now ends at {at(after.end)}, not {at(before.end)}."
        distance = duration_text(abs(after.start - before.start))
        return f"{name} starts {distance} {self.kind} on {after.unit}, at {at(after.start)}."


def changes(before: Schedule, after: Schedule, problem: Problem) -> list[Change]:
    """Every step that differs, earliest first. Both schedules must count from the problem's plan start."""
    old, new = (
        {
            (step.order, step.place or step.stage, step.batch): step
            for step in numbered(problem, schedule).steps
        }
        for schedule in (before, after)
    )
    found = []
    for key in dict.fromkeys(
        key for key, _ in sorted((*old.items(), *new.items()), key=lambda row: row[1].start)
    ):
        if old.get(key) != new.get(key):
            step = new.get(key) or old[key]
            is_moved = key in old and old[key].stage != step.stage
            name = problem.step_name(*step.key) if is_moved else problem.name_of(step)
            found.append(Change(step.order, step.stage, old.get(key), new.get(key), problem.clock, name))
    return found


def change_summary(found: Sequence[Change]) -> str:
    """The changes in one sentence, such as: Batches that changed: 2 on another unit, 1 new."""
    kinds = [change.kind for change in found]
    counts = {
        "on another unit": kinds.count("other unit"),
        "at another time": kinds.count("earlier") + kinds.count("later") + kinds.count("other end"),
        "new": kinds.count("added"),
        "no longer planned": kinds.count("removed"),
    }
    parts = ", ".join(f"{count:,} {what}" for what, count in counts.items() if count)
    return f"Batches that changed: {parts}." if found else "No batch has changed."


def change_table(found: Sequence[Change], clock: Clock) -> list[list[str | float | datetime | None]]:
    """The changes as the rows of a table, with its header first."""
    header = ["Order", "Stage", "Change", "Old unit", "Old start", "New unit", "New start", "New end"]
    rows: list[list[str | float | datetime | None]] = [[*header]]
    for change in found:
        old, new = change.before, change.after
        rows.append(
            [
                *(change.order, change.step_name, change.kind.capitalize()),
                *((old.unit, clock.to_moment(old.start)) if old else (None, None)),
                *((new.unit, clock.to_moment(new.start), clock.to_moment(new.end)) if new else (None,) * 3),
            ]
        )
    return rows
