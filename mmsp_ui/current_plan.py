"""The tab's current plan: opening one, and the edits that Undo can take back."""

from dataclasses import dataclass, field, replace

from mmsp_core.model.result import Options, Result
from mmsp_core.planning.jobs import Job
from mmsp_core.planning.store.database import PlanStore, StoreError
from mmsp_ui import live
from mmsp_ui.present import up_to_now
from mmsp_ui.run_settings import chosen_options
from mmsp_ui.running import start_run
from mmsp_ui.state import workspace

_UNDO_STEPS = 30


@dataclass
class Trail:
    """The plans that the planner's edits have led through, the current one last."""

    plans: list[Result]
    actions: list[str] = field(default_factory=list)  # what led to each plan after the first
    saved_as: int | None = None  # all edits of one plan share one saved plan
    unsaved: str = ""  # why saving failed
    optimising: Job[Result] | None = None


def open_plan(result: Result, name: str = "", plan_id: int | None = None) -> None:
    space = workspace()
    space.show(result, plan_id)
    space.values.update({"plans.trail": Trail([result]), live.UNSAVED_NAME: name})


def trail() -> Trail:
    """It starts afresh when the current plan has come from anywhere else."""
    space = workspace()
    assert space.result is not None
    found: Trail | None = space.values.get("plans.trail")
    if found and found.optimising and found.optimising.value is space.result:
        found.optimising = None
        _extend(found, space.result, "Optimised the rest.")
    if found is None or found.plans[-1] is not space.result:
        found = space.values["plans.trail"] = Trail([space.result])
    return found


def apply_edit(result: Result, action: str) -> None:
    edits = trail()
    _extend(edits, result, action)
    _make_current(edits)


def undo() -> None:
    edits = trail()
    if edits.actions:
        del edits.plans[-1], edits.actions[-1]
        _make_current(edits)


def optimise_the_rest() -> None:
    edits, space = trail(), workspace()
    plan = up_to_now(edits.plans[-1])
    if space.has_data(edits.plans[-1].problem):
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


def _extend(edits: Trail, result: Result, action: str) -> None:
    edits.plans = [*edits.plans[-_UNDO_STEPS:], result]
    edits.actions = [*edits.actions, action][-_UNDO_STEPS:]


def _make_current(edits: Trail) -> None:
    space, result = workspace(), edits.plans[-1]
    name, was_live = derived_name("edited"), live.is_live()
    if space.result and space.has_newer_data(space.result.problem):
        space.result = result  # an edit must not throw away data that was loaded since
    else:
        space.show(result, space.plan_id)
    try:
        if edits.saved_as is None or not PlanStore().update(edits.saved_as, result):
            edits.saved_as = PlanStore().save(result, name)
        space.plan_id = edits.saved_as
        if was_live:
            PlanStore().make_live(edits.saved_as)
        edits.unsaved = ""
    except StoreError as error:
        edits.unsaved = f"This edit is not saved. {error}"
