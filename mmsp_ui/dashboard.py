"""One view of the dashboard: the frame, the menu, and the page that the address asks for."""

import streamlit as st

from mmsp_core.people.roles import NotAllowed
from mmsp_core.planning.runs import prepare_in_background
from mmsp_ui import saved_plan
from mmsp_ui.frame import set_up_frame
from mmsp_ui.live import open_live_plan
from mmsp_ui.navigation import navigation
from mmsp_ui.running import run_banner
from mmsp_ui.state import workspace


def show_page() -> None:
    set_up_frame()
    page = navigation()
    prepare_in_background()
    if open_live_plan() and page.url_path == "":
        st.switch_page("pages/replan.py")
    with st.container():  # always there, so that the page below keeps its place when a run starts or ends
        if page.url_path != "optimise":
            run_banner()
    try:
        page.run()
    except NotAllowed as error:  # a button has asked for a change; the page is drawn again without the click
        workspace().values[saved_plan.UNSAVED] = str(error)
        st.rerun()
