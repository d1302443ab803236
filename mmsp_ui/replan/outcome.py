"""What the last update has changed. It is stored with the plan, so every tab shows it."""

from contextlib import suppress
from dataclasses import dataclass

import streamlit as st

from mmsp_core.model.result import Result
from mmsp_core.planning.changes import change_table
from mmsp_core.planning.jobs import Job
from mmsp_core.planning.replanning.outcome import Outcome
from mmsp_core.planning.replanning.replan import Replanning
from mmsp_core.planning.store.database import StoreError
from mmsp_core.workbook.files.save import file_name
from mmsp_core.workbook.files.writer import tables_workbook
from mmsp_ui import live
from mmsp_ui.changes import show_change_table
from mmsp_ui.compare.plans import offer_pair
from mmsp_ui.navigation import link_to
from mmsp_ui.state import workspace
from mmsp_ui.text import plain
from mmsp_ui.visitor import is_planner, plan_store
from mmsp_ui.widgets import show_error, show_notices, workbook_button

LATEST = "replan.latest"  # key of the workspace's values


@dataclass(frozen=True)
class OwnUpdate:
    """The one that this tab has started last."""

    task: Replanning
    job: Job[Result]


def is_fresh() -> bool:
    """Whether the current plan comes from this tab's latest update."""
    own: OwnUpdate | None = workspace().values.get(LATEST)
    return own is not None and not own.job.active and own.job.value is workspace().result


def show_outcome(plan: Result) -> None:
    """Nothing unless the open revision is an update. Only the tab that has made it shows all at once."""
    space = workspace()
    found = space.derived("replan.outcome", lambda: _outcome(plan), plan, space.plan_id)
    if found is None or space.running:
        return
    (outcome, parent), clock = found, plan.problem.clock
    title = f"Updated as of {plain(clock.moment_text(plan.problem.now or 0))}."
    if is_fresh():
        box, icon = (st.success, "check_circle") if outcome.is_good_news else (st.warning, "warning")
        box(f"**{title}** {plain(outcome.text)}", icon=f":material/{icon}:")
        show_notices(outcome.notices)
        _offer(plan, outcome, parent)
    if outcome.changes or not is_fresh():
        label = "What changed" if is_fresh() else f"What changed. {title} {plain(outcome.late_text)}"
        with st.expander(label, icon=":material/swap_horiz:"):
            if not is_fresh():
                st.markdown(plain(outcome.change_text))
                show_notices(outcome.notices)
                _offer(plan, outcome, parent)
            if outcome.changes:
                show_change_table(outcome.changes, clock)


def _outcome(plan: Result) -> tuple[Outcome, int | None] | None:
    """With the revision before it, unless the update could not be saved."""
    space = workspace()
    with suppress(StoreError):
        if space.plan_id:
            return plan_store().outcome(space.plan_id, plan.problem.clock)
    return (Outcome.of(space.values[LATEST].task, plan), None) if is_fresh() else None


def _offer(plan: Result, outcome: Outcome, parent: int | None) -> None:
    space, clock = workspace(), plan.problem.clock
    with st.container(horizontal=True, vertical_alignment="center"):
        link_to("schedule", "See the schedule")
        if st.button("Compare with the old plan", icon=":material/compare_arrows:"):
            try:
                old = plan_store().load(parent) if parent else space.values[LATEST].task.old
                offer_pair({"Before replanning": old, "After replanning": plan})
            except StoreError as error:
                show_error(error)
        if outcome.changes:
            workbook_button(
                "Download the changes",
                lambda: tables_workbook({"Changes": change_table(outcome.changes, clock)}),
                file_name("Changes"),
            )
        if is_planner() and st.button("Go back to the old plan", icon=":material/undo:"):
            if space.plan_id and parent:
                live.go_back(space.plan_id, parent, "Took back the update.")
            else:
                space.show(space.values[LATEST].task.old)
            st.rerun()
