"""Report how the chosen batch really went, under the Gantt chart."""

import streamlit as st

from mmsp_core.model.notices import InputError
from mmsp_core.model.result import Result
from mmsp_core.model.schedule import Step
from mmsp_core.planning.replanning.reports import STATUSES, Report, fact_of
from mmsp_ui.replan import grid, news, when
from mmsp_ui.widgets import show_notices


def ask_report(plan: Result, step: Step) -> None:
    """It goes into the grid of the Today page, where the plan is updated."""
    clock = plan.problem.clock
    hint = "14:30" if clock.plan_start else clock.unit
    with (
        st.expander("Report progress", icon=":material/fact_check:"),
        st.form(f"progress.{step.key}", border=False),
        st.container(horizontal=True, vertical_alignment="bottom"),
    ):
        report = Report(
            st.text_input("Actual start", placeholder=hint, width=160),
            st.text_input("Actual end", placeholder=hint, width=160),
            st.number_input(f"Still needs ({clock.symbol})", 0.0, 1e6, None, format="%g", width=160),
            st.selectbox("Status", STATUSES, index=None, placeholder="As the times say", width=180) or "",
        )
        pressed = st.form_submit_button("Report it", icon=":material/today:")
    if pressed and report != Report():
        news.forget_news_unless_for(plan)
        try:
            if plan.problem.clock.plan_start:  # without dates, the moment is asked for on that page
                fact_of(plan.problem, step, report, when.chosen_now(plan))
        except InputError as error:
            show_notices(error.notices)
            return
        grid.add_report(step, report)
        st.switch_page("pages/replan.py")
