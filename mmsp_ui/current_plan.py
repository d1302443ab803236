"""Edits of the tab's plan. Each is saved as a revision, and can be undone and redone."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from mmsp_core.model.notices import InputError
from mmsp_core.model.result import Options, Result
from mmsp_core.people.roles import NotAllowed
from mmsp_core.planning.jobs import Job
from mmsp_core.planning.store.database import MovedOn, StoreError
from mmsp_ui import live, saved_plan
from mmsp_ui.present import up_to_now
from mmsp_ui.run_settings import chosen_options
from mmsp_ui.running import run_on
from mmsp_ui.state import Overtaken, workspace
from mmsp_ui.visitor import need_planner, plan_store

_UNDO_STEPS = 30
_OPTIMISED = "Optimised the rest."

Make = Callable[[Result], tuple[Result, str]]
"""From a plan to the edited one, and a sentence on what was done. It may raise InputError."""


class Edit(NamedTuple):
    before: Result
    after: Result
    action: str


@dataclass
class EditHistory:
    """This tab's edits of its plan, since anybody else last changed that."""

    plan: Result  # the current one
    done: list[Edit] = field(default_factory=list)
    undone: list[Edit] = field(default_factory=list)
    last: Edit | None = None  # what the page tells of: an edit, or its undoing
    refusal: str = ""  # why the edit after that was not made
    optimising: Job[Result] | None = None

    def add(self, result: Result, action: str) -> None:
        self.last = Edit(self.plan, result, action)
        self.plan, self.done, self.undone = result, [*self.done, self.last][-_UNDO_STEPS:], []


def edit_history() -> EditHistory:
    """The edits that this tab can undo. They are forgotten when the plan has changed in any other way."""
    space = workspace()
    assert space.result is not None
    found: EditHistory | None = space.values.get("plans.trail")
    if found and found.optimising and found.optimising.value is space.result:
        found.optimising, found.refusal = None, ""
        found.add(space.result, _OPTIMISED)
    if found is None or found.plan is not space.result:
        found = space.values["plans.trail"] = EditHistory(space.result)
    return found


def change(
    make: Make, what: str, is_safe: Callable[[Result, Result], bool] = lambda seen, newest: True
) -> None:
    """Makes an edit on the plan's newest revision, if that `is_safe` against the one that the planner saw.

    Otherwise it raises InputError, and the page offers to make it again. `what` is such as "Your move".
    """
    need_planner()
    space, before, seen = workspace(), saved_plan.entry(), edit_history().plan
    try:
        how, after, edits = live.catch_up(), saved_plan.entry(), edit_history()
        if how and after and not (before and before.plan == after.plan and is_safe(seen, edits.plan)):
            raise MovedOn(how)
        result, action = make(current := up_to_now(edits.plan))
        if (result.problem, result.schedule) == (current.problem, current.schedule):
            raise InputError("The plan is like that already.")
        _save(result, action)
    except MovedOn as error:
        space.overtaken = Overtaken(str(error), what, lambda: change(make, what))
        raise InputError("The plan has moved on meanwhile.") from None
    space.overtaken = Overtaken(how) if how else None
    edits.add(result, action)
    edits.refusal = ""


def quietly(action: Callable[..., None], *arguments: Any) -> None:
    """Runs an edit for a button. A refusal is not raised, since the line above the board shows it."""
    with suppress(InputError):
        action(*arguments)


def undo() -> None:
    edits = edit_history()
    if edits.done and _step_to(edits.done[-1].before, action := f"Undone: {edits.done[-1].action}", "Undo"):
        edits.undone.append(edit := edits.done.pop())
        edits.plan, edits.last, edits.refusal = edit.before, Edit(edit.after, edit.before, action), ""


def redo() -> None:
    edits = edit_history()
    if edits.undone and _step_to(edits.undone[-1].after, edits.undone[-1].action, "Redo"):
        edits.done.append(edit := edits.undone.pop())
        edits.plan, edits.last, edits.refusal = edit.after, edit, ""


def optimise_the_rest() -> None:
    if workspace().running:  # the second click of a double click
        return
    live.catch_up()
    edits, space = edit_history(), workspace()
    plan = up_to_now(edits.plan)
    options = options_to_continue(plan)
    try:
        run_on(
            plan.problem,
            options,
            plan.schedule,
            action=_OPTIMISED,
            change="Your search",
            again=optimise_the_rest,
        )
    except NotAllowed as error:
        edits.refusal = str(error)
        return
    edits.optimising = space.run.job if space.run else None


def options_to_continue(plan: Result) -> Options:
    """Settings for a search that starts from this plan: its goal, and CAGA+, which alone can do that."""
    return replace(chosen_options(), objective=plan.options.objective, method="caga-plus", rule="new")


def _step_to(result: Result, action: str, what: str) -> bool:
    """Never past another tab's change, which it would wipe out."""
    try:
        _save(result, action)
    except MovedOn as error:
        workspace().overtaken = Overtaken(str(error), what)
        return False
    return True


def _save(result: Result, action: str) -> None:
    """Raises MovedOn. Other trouble leaves the edit in this tab, unsaved."""
    space, plan_id = workspace(), None
    try:
        if parent := saved_plan.saved_id():
            plan_id = plan_store().revise(parent, result, action, is_live=space.is_live)
    except MovedOn:
        raise
    except StoreError as error:
        space.values[saved_plan.UNSAVED] = f"This edit is not saved. {error}"
    space.move_to(result, plan_id)
