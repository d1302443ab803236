"""Which saved plan is open, and which one the plant works to."""

import streamlit as st

from mmsp_core.model.problem import Problem
from mmsp_core.planning.store.database import PlanStore, StoreError
from mmsp_core.samples import is_sample
from mmsp_core.workbook.report import listed
from mmsp_ui.run_settings import adopt
from mmsp_ui.state import workspace
from mmsp_ui.text import plain

UNSAVED_NAME = "plans.unsaved_name"  # key of the workspace's values: the export that the plan came from


def open_live_plan() -> bool:
    """In a new tab, if there is one."""
    space, store = workspace(), PlanStore()
    is_new, space.is_new = space.is_new, False
    try:
        if is_new and space.problem is None and (plan_id := store.live()):
            space.show(plan := store.load(plan_id), plan_id)
            adopt(plan.options)
            return True
    except StoreError:  # the Plans page says what is wrong
        pass
    return False


def plan_name() -> str:
    space = workspace()
    try:
        saved = space.plan_id and PlanStore().name(space.plan_id)
    except StoreError:
        saved = None
    return saved or space.values.get(UNSAVED_NAME) or "Unsaved plan"


def is_live() -> bool:
    space = workspace()
    try:
        return space.result is not None and space.plan_id is not None and PlanStore().live() == space.plan_id
    except StoreError:
        return False


def takes_over(problem: Problem) -> bool:
    """Whether a plan that is made afresh becomes the live one.

    It replaces a sample, or the open live plan of the same data before its first batch has started.
    """
    space, store = workspace(), PlanStore()
    if (plan := space.result) and plan.schedule and is_live() and space.has_data(plan.problem):
        has_begun = problem.progress or any(step.start < (problem.now or 0) for step in plan.schedule.steps)
        return not has_begun or is_sample(plan.problem)
    try:
        plan_id = store.live()
        return plan_id is None or is_sample(store.load(plan_id).problem)
    except StoreError:
        return False


def make_live() -> None:
    space, store = workspace(), PlanStore()
    assert space.result is not None
    try:
        if space.plan_id is None or store.name(space.plan_id) is None:
            space.plan_id = store.save(space.result, plan_name())
        store.make_live(space.plan_id)
    except StoreError as error:
        st.toast(plain(error), icon=":material/error:")


def plan_line() -> None:
    """For the top of every page."""
    space = workspace()
    problem = space.result.problem if space.result else space.problem
    if problem is None:
        return
    files = listed(dict.fromkeys(problem.sources.values()), 3)
    origin = f" :gray[from {plain(files)}]" * bool(files)
    with st.container(horizontal=True, vertical_alignment="center", key="plan-line"):
        if space.result is None:
            st.markdown(
                f":gray[No plan is open. The data is]{origin}" if files else ":gray[No plan is open.]"
            )
        elif is_live():
            st.markdown(f":green-badge[Live plan] **{plain(plan_name())}**{origin}")
        else:
            st.markdown(f":gray-badge[Not live] **{plain(plan_name())}**{origin}", width="content")
            if space.result.schedule and not space.result.violations:
                purpose = "The live plan is the one that the plant works to. The dashboard opens on it."
                st.button("Make it the live plan", type="tertiary", on_click=make_live, help=purpose)
