"""The planner's edits, from the board or the panel beside it. Each is described, saved and can be undone."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

from mmsp_core.model.notices import InputError
from mmsp_core.model.result import Result
from mmsp_core.model.schedule import Key, Step
from mmsp_core.planning.editing import edit, move
from mmsp_ui import current_plan
from mmsp_ui.board.component import Request
from mmsp_ui.present import up_to_now
from mmsp_ui.state import workspace

LOCKED = "A run is under way, and its plan would replace the edit."


def take_request(request: Request) -> None:
    kind = request["kind"]
    if kind == "move":
        move_batch(tuple(request["key"]), request["unit"], request["start"])
    elif kind == "swap":
        _swap(tuple(request["key"]), tuple(request["other"]))
    elif not workspace().running:
        (current_plan.undo if kind == "undo" else current_plan.redo)()


def quietly(action: Callable[..., None], *arguments: Any) -> None:
    """For a button. The line above the board tells of a refusal."""
    with suppress(InputError):
        action(*arguments)


def move_batch(key: Key, unit: str, start: int) -> None:
    def make(plan: Result) -> tuple[Result, str]:
        moved = move.move(plan, key, unit, start)
        assert moved.schedule
        step, at = moved.schedule.step[key], plan.problem.clock.moment_text
        if moved.schedule == plan.schedule:
            cause = "what comes before it, on its unit or its route, leaves no earlier start"
            raise InputError(
                f"{key[0]} stays at {at(step.start)}: {cause}."
                if start < step.start
                else f"{key[0]} is there already."
            )
        late = ", as early as it can there" * (step.start > start)
        return moved, f"Moved {key[0]} to {unit}, {at(step.start)}{late}."

    _apply(make)


def _swap(key: Key, other: Key) -> None:
    _apply(lambda plan: (move.swap(plan, key, other), f"Swapped {key[0]} and {other[0]}."))


def fix(steps: Iterable[Step], what: str) -> None:
    _apply(lambda plan: (edit.fix(plan, *_to_come(plan, steps)), f"Fixed {what}."))


def unfix(steps: Iterable[Step], what: str) -> None:
    _apply(lambda plan: (edit.unfix(plan, *_to_come(plan, steps)), f"Unfixed {what}."))


def _to_come(plan: Result, steps: Iterable[Step]) -> list[Key]:
    if keys := edit.still_to_come(plan, steps):
        return keys
    raise InputError("None of those batches is still to come.")


def _apply(make: Callable[[Result], tuple[Result, str]]) -> None:
    edits = current_plan.trail()
    try:
        if workspace().running:
            raise InputError(LOCKED)
        current_plan.apply_edit(*make(up_to_now(edits.plan)))
    except InputError as error:
        edits.refusal = str(error)
        raise
