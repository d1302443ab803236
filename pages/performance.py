"""Performance: what the plant has really done, week by week, and which standard times are off."""

import streamlit as st

from mmsp_core.planning.performance.weeks import weeks
from mmsp_core.planning.store.database import StoreError
from mmsp_ui.kept import kept
from mmsp_ui.performance.record import RECENT_WEEKS, record
from mmsp_ui.performance.standards import show_standards
from mmsp_ui.performance.weeks import show_weeks
from mmsp_ui.widgets import empty_state, need_plan, page_header, show_error

SPANS = {RECENT_WEEKS: f"Last {RECENT_WEEKS} weeks", 52: "Last year", 520: "Last ten years"}

header = page_header("Performance", "What the plant has really done, up to the last update.")
plan = need_plan()
with header:
    span = kept(
        st.selectbox, "Period", key="performance.span", default=RECENT_WEEKS, options=SPANS,
        format_func=SPANS.get, label_visibility="collapsed", width=180,
    )  # fmt: skip
try:
    shown, recent = record(plan, span), record(plan)
except StoreError as error:
    show_error(error)
    st.stop()
if not shown.steps:
    advice = "This page fills in as you update the live plan. Finished orders stay in its record."
    empty_state("Nothing has been finished yet", advice, "replan", "Go to Today")

show_weeks(weeks(shown, plan.problem.clock), plan.problem.clock)
with st.container(border=True):
    show_standards(plan, recent.steps)
