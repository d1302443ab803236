"""Report how the chosen batch really went, beside the board."""

import streamlit as st

from mmsp_core.model.notices import InputError
from mmsp_core.model.result import Result
from mmsp_core.model.schedule import Step
from mmsp_core.planning.replanning.reports import STATUSES, ProgressReport, fact_of
from mmsp_core.planning.store.news import PROGRESS
from mmsp_ui import saved_plan
from mmsp_ui.replan import news, when
from mmsp_ui.widgets import show_notices


def ask_report(plan: Result, step: Step) -> None:
    """Asks how a batch really went, stores that, and goes to the Today page, where the plan is updated."""
    clock = plan.problem.clock
    hint = "14:30" if clock.plan_start else clock.unit
    has_quantity = plan.problem.quantity_in(*step.key) is not None
    with st.form(f"progress.{step.key}", border=False):
        times, rest = st.container(horizontal=True, wrap=False), st.container(horizontal=True, wrap=False)
        report = ProgressReport(
            times.text_input("Actual start", placeholder=hint),
            times.text_input("Actual end", placeholder=hint),
            rest.number_input(f"Still needs ({clock.symbol})", 0.0, 1e6, None, format="%g"),
            rest.selectbox("Status", STATUSES, index=None, placeholder="") or "",
            st.number_input("Made, if not as planned", 0.0, 1e9, None, format="%g") if has_quantity else None,
        )
        pressed = st.form_submit_button("Report it", icon=":material/today:", width="stretch")
        st.caption("This takes you to Today, where the plan is updated.")
    if pressed and report != ProgressReport():
        news.forget_choices_unless_for(plan)
        try:
            if plan.problem.clock.plan_start:  # without dates, the moment is asked for on that page
                fact_of(plan.problem, step, report, when.chosen_now(plan))
        except InputError as error:
            show_notices(error.notices)
            return
        saved_plan.tell(PROGRESS, step.key, report)
        st.switch_page("pages/replan.py")
