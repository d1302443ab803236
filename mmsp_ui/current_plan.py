"""The tab's current plan: opening one, and the edits that can be undone and redone."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

from mmsp_core.model.problem import Problem
from mmsp_core.model.result import Options, Result
from mmsp_core.planning.jobs import Job
from mmsp_core.planning.store.database import PlanStore, StoreError
from mmsp_ui import live
from mmsp_ui.present import up_to_now
from mmsp_ui.run_settings import adopt, chosen_options
from mmsp_ui.running import start_run
from mmsp_ui.state import workspace

_UNDO_STEPS = 30


class Edit(NamedTuple):
    before: Result
    after: Result
    action: str


@dataclass
class Trail:
    """The planner's edits of one plan."""

    plan: Result  # the current one
    done: list[Edit] = field(default_factory=list)
    undone: list[Edit] = field(default_factory=list)
    last: Edit | None = None  # what the page tells of: an edit, or its undoing
    refusal: str = ""  # why the edit after that was not made
    saved_as: int | None = None  # all edits of one plan share one saved plan
    saved_input: Problem | None = None
    unsaved: str = ""  # why saving failed
    optimising: Job[Result] | None = None

    def add(self, result: Result, action: str) -> None:
        self.last = Edit(self.plan, result, action)
        self.plan, self.done, self.undone = result, [*self.done, self.last][-_UNDO_STEPS:], []


def open_plan(result: Result, name: str = "", plan_id: int | None = None) -> None:
    space = workspace()
    space.show(result, plan_id)
    adopt(result.options)
    space.values.update({"plans.trail": Trail(result), live.UNSAVED_NAME: name})


def trail() -> Trail:
    """It starts afresh when the current plan has come from anywhere else."""
    space = workspace()
    assert space.result is not None
    found: Trail | None = space.values.get("plans.trail")
    if found and found.optimising and found.optimising.value is space.result:
        found.optimising, found.refusal = None, ""
        found.add(space.result, "Optimised the rest.")
    if found is None or found.plan is not space.result:
        found = space.values["plans.trail"] = Trail(space.result)
    return found


def apply_edit(result: Result, action: str) -> None:
    edits = trail()
    edits.add(result, action)
    _make_current(edits)


def undo() -> None:
    edits = trail()
    if edits.done:
        edits.undone.append(edit := edits.done.pop())
        edits.plan, edits.last = edit.before, Edit(edit.after, edit.before, f"Undone: {edit.action}")
        _make_current(edits)


def redo() -> None:
    edits = trail()
    if edits.undone:
        edits.done.append(edit := edits.undone.pop())
        edits.plan, edits.last = edit.after, edit
        _make_current(edits)


def optimise_the_rest() -> None:
    edits, space = trail(), workspace()
    plan = up_to_now(edits.plan)
    if space.has_data(edits.plan.problem):
        space.problem = plan.problem
    start_run(
        plan.problem, options_to_continue(plan), start_from=plan.schedule, name=derived_name("optimised")
    )
    edits.optimising = space.run.job if space.run else None


def options_to_continue(plan: Result) -> Options:
    """The plan's goal, and the one method that can start from a schedule."""
    return replace(chosen_options(), objective=plan.options.objective, method="caga-plus", rule="new")


def derived_name(how: str) -> str:
    return f"{live.plan_name().removesuffix(', edited').removesuffix(', optimised')}, {how}"


def _make_current(edits: Trail) -> None:
    space, result, edits.refusal = workspace(), edits.plan, ""
    name, was_live = derived_name("edited"), live.is_live()
    if space.result and space.has_newer_data(space.result.problem):
        space.result = result  # an edit must not throw away data that was loaded since
    else:
        space.show(result, space.plan_id)
    try:
        store, same_input = PlanStore(), result.problem is edits.saved_input
        if edits.saved_as is None or not store.update(edits.saved_as, result, same_input=same_input):
            edits.saved_as = store.save(result, name)
        if was_live and space.plan_id != edits.saved_as:
            store.make_live(edits.saved_as)
        space.plan_id, edits.saved_input, edits.unsaved = edits.saved_as, result.problem, ""
    except StoreError as error:
        edits.unsaved = f"This edit is not saved. {error}"
