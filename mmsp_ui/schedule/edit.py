"""The planner's edits, from the board or the panel beside it. Each is described, saved and can be undone."""

from collections.abc import Iterable

from mmsp_core.model.notices import InputError
from mmsp_core.model.result import Result
from mmsp_core.model.schedule import Key, Step
from mmsp_core.planning.editing import edit, move
from mmsp_ui import current_plan
from mmsp_ui.board.component import Request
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

    _apply(make, "Your move", [key])


def _swap(key: Key, other: Key) -> None:
    _apply(
        lambda plan: (move.swap(plan, key, other), f"Swapped {key[0]} and {other[0]}."),
        "Your swap",
        [key, other],
    )


def fix(steps: Iterable[Step], what: str) -> None:
    keys = [step.key for step in steps]
    _apply(lambda plan: (edit.fix(plan, *_to_come(plan, keys)), f"Fixed {what}."), "Your fixing", keys)


def unfix(steps: Iterable[Step], what: str) -> None:
    keys = [step.key for step in steps]
    _apply(lambda plan: (edit.unfix(plan, *_to_come(plan, keys)), f"Unfixed {what}."), "Your unfixing", keys)


def _to_come(plan: Result, keys: list[Key]) -> list[Key]:
    assert plan.schedule is not None
    if found := edit.still_to_come(plan, filter(None, map(plan.schedule.step.get, keys))):
        return found
    raise InputError("None of those batches is still to come.")


def _apply(make: current_plan.Make, what: str, keys: list[Key]) -> None:
    """After another tab's change it is still made, if the batches concerned are as the planner saw them."""

    def as_seen(plan: Result) -> list[object]:
        assert plan.schedule is not None
        return [(plan.schedule.step.get(key), plan.problem.fixed_step.get(key)) for key in keys]

    try:
        if workspace().running:
            raise InputError(LOCKED)
        current_plan.change(make, what, lambda seen, newest: as_seen(seen) == as_seen(newest))
    except InputError as error:
        current_plan.edit_history().refusal = error.plain
        raise
