"""Two plans side by side: the old rule and the new, any two saved plans, or the planner's own and ours."""

import streamlit as st

from mmsp_ui.compare.own import compare_own
from mmsp_ui.compare.plans import MODE, OWN, PLANS, RULES, compare_plans
from mmsp_ui.compare.rules import compare_rules
from mmsp_ui.kept import kept
from mmsp_ui.navigation import link_to
from mmsp_ui.widgets import page_header

VIEWS = {RULES: compare_rules, PLANS: compare_plans, OWN: compare_own}

with page_header("Compare"):
    mode = kept(
        st.segmented_control, "What to compare", key=MODE, default=RULES, options=VIEWS, required=True,
        label_visibility="collapsed",
    )  # fmt: skip
    link_to("study", "Study the methods")
VIEWS[mode]()
