"""How safe the current plan is, and what would help most."""

import streamlit as st

from mmsp_ui.advice.levers import show_levers
from mmsp_ui.advice.safety import show_safety
from mmsp_ui.widgets import empty_state, need_plan, page_header

page_header("Advice", "Two questions that a manager asks of a plan.")
plan = need_plan()
if plan.violations:
    empty_state("This plan breaks rules", "Advice needs a plan that can be run.", "schedule", "Mend it")
if not plan.problem.open_orders:
    empty_state("Every order is finished", "Load new orders to plan on.", "replan", "Update the plan")
if not (plan.schedule and plan.schedule.steps):
    empty_state(
        "This plan makes nothing", "Stock serves its orders, or material is short.", "schedule", "See why"
    )

safety, levers = st.columns((3, 2), border=True)
with levers:
    show_levers(plan)
with safety:
    show_safety(plan)
