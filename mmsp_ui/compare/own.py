"""The planner's own schedule against ours, on the Compare page."""

import streamlit as st

from mmsp_core.model.result import Result
from mmsp_core.people.roles import NotAllowed
from mmsp_core.planning.compare import compare
from mmsp_core.planning.store.database import StoreError
from mmsp_core.workbook.export.read_schedule import ScheduleReading, inspect_schedule
from mmsp_ui.compare.view import show_comparison
from mmsp_ui.data.loaded import remembered
from mmsp_ui.data.questions import show_questions_and_notices
from mmsp_ui.inputs import remember_upload
from mmsp_ui.navigation import link_to
from mmsp_ui.state import workspace
from mmsp_ui.visitor import plan_store
from mmsp_ui.widgets import need_plan, show_error

_SAVED = "compare.own.saved"  # key of the workspace's values: the schedule that was saved last


def compare_own() -> None:
    plan, space = need_plan(), workspace()
    with st.container(border=True):
        label = "Your schedule, a row for each batch, with the columns Order, Stage, Unit, Start and End"
        files = remember_upload(label, key="compare.own")
        st.caption(
            "It is checked against the current plan's data. An export's Schedule sheet shows the form."
        )
    if not files:
        return

    mapping = remembered()

    def read() -> tuple[ScheduleReading, Result | None]:
        reading = inspect_schedule(files[0], plan.problem, mapping)
        if reading.schedule is None:
            return reading, None
        return reading, Result(
            problem=plan.problem,
            options=plan.options,
            status="feasible",
            schedule=reading.schedule,
            origin="uploaded",
        )

    reading, own = space.derived("compare.own", read, files, plan, mapping)
    show_questions_and_notices(reading.questions, reading.notices, key="compare")
    if own is None:
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        _offer_saving(own, files[0][0])
        if not own.violations:
            st.markdown(":material/check: Your schedule keeps every rule.")
    show_comparison(compare(own, plan, ("Your schedule", "Our plan")))


def _offer_saving(own: Result, name: str) -> None:
    values = workspace().values
    if values.get(_SAVED) == own:
        link_to("plans", "Saved. See it under Plans")
    elif st.button("Save it as a plan", icon=":material/save:"):
        values[_SAVED] = own  # first, since the second click of a double click arrives during the saving
        try:
            plan_store().save(own, name)
            st.rerun()
        except (StoreError, NotAllowed) as error:
            del values[_SAVED]
            show_error(error)
