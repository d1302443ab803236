"""The dashboard: `streamlit run app.py`, or `mmsp app`."""

import streamlit as st

from mmsp_core.planning.runs import prepare_in_background
from mmsp_ui.frame import dress
from mmsp_ui.live import open_live_plan
from mmsp_ui.navigation import navigation
from mmsp_ui.running import run_banner

dress()
page = navigation()
prepare_in_background()
if open_live_plan() and page.url_path == "":
    st.switch_page("pages/replan.py")
with st.container():  # always there, so that the page below keeps its place when a run starts or ends
    if page.url_path != "optimise":
        run_banner()
page.run()
