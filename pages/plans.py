"""Saved plans: open, rename or delete one, or try a what-if on a copy."""

import streamlit as st

from mmsp_core.planning.store.database import StoreError
from mmsp_ui.plans.saved import show_plans
from mmsp_ui.plans.whatif import has_what_if, show_what_if
from mmsp_ui.text import plain
from mmsp_ui.visitor import plan_store
from mmsp_ui.widgets import empty_state, page_header, show_error

page_header("Plans", "Every plan is saved here, with its data, its settings and its history.")
store = plan_store()
try:
    entries, live = store.entries(), store.live()
except StoreError as error:
    show_error(error)
    st.caption("You can still make schedules and export them. An exported workbook reopens its plan.")
    st.stop()

if has_what_if():  # in place of the list, so that it is in view whichever row it was opened from
    show_what_if()
    st.stop()
if not entries:
    advice = "Make a schedule, and it appears here by itself. It will still be here after a restart."
    empty_state("No saved plans yet", advice, "optimise", "Make a schedule")
show_plans(store, sorted(entries, key=lambda entry: entry.id != live), live)
st.caption(f"Kept in {plain(store.path)}")
