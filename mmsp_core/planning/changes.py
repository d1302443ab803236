"""What changed between two schedules, step by step."""

from collections.abc import Sequence
from datetime import datetime
from typing import Literal, NamedTuple

from mmsp_core.model.clock import Clock
from mmsp_core.model.schedule import Schedule, Step

Kind = Literal["added", "removed", "other unit", "earlier", "later", "other end"]


class Change(NamedTuple):
    order: str
    stage: str
    before: Step | None
    after: Step | None
    clock: Clock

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
        name = f"{self.order} in {self.stage}"
        if after is None:
            return f"{name} is no longer planned."
        if before is None:
            return f"{name} is new: {after.unit} at {at(after.start)}."
        if self.kind == "other unit":
            return f"{name} moves from {before.unit} to {after.unit}, at {at(after.start)}."
        if self.kind == "other end":
            return f"{name} now ends at {at(after.end)}, not {at(before.end)}."
        distance = self.clock.duration_text(abs(after.start - before.start))
        return f"{name} starts {distance} {self.kind} on {after.unit}, at {at(after.start)}."


def changes(before: Schedule, after: Schedule, clock: Clock) -> list[Change]:
    """In the order in which the shop floor meets them. Both schedules count from the same plan start."""
    steps = sorted((*before.steps, *after.steps), key=lambda step: step.start)
    keys = dict.fromkeys((step.order, step.stage) for step in steps)
    found = (Change(*key, before.step.get(key), after.step.get(key), clock) for key in keys)
    return [change for change in found if change.before != change.after]


def change_summary(found: Sequence[Change]) -> str:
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
    """A header, then a row for each change."""
    header = ["Order", "Stage", "Change", "Old unit", "Old start", "New unit", "New start", "New end"]
    rows: list[list[str | float | datetime | None]] = [[*header]]
    for change in found:
        old, new = change.before, change.after
        rows.append(
            [
                *(change.order, change.stage, change.kind.capitalize()),
                *((old.unit, clock.to_moment(old.start)) if old else (None, None)),
                *((new.unit, clock.to_moment(new.start), clock.to_moment(new.end)) if new else (None,) * 3),
            ]
        )
    return rows
