"""Export: the current plan as a workbook for the shop floor."""

import streamlit as st

from mmsp_core.api import export_bytes
from mmsp_core.planning.advice.risk import Risk
from mmsp_core.planning.replanning.replan import advanced
from mmsp_core.workbook.export.plan import CONTENTS
from mmsp_core.workbook.files.save import file_name
from mmsp_ui.advice.asked import advice_for
from mmsp_ui.advice.assumed import assumptions
from mmsp_ui.navigation import link_to
from mmsp_ui.own_files import offer_own_files
from mmsp_ui.present import now_for
from mmsp_ui.saved_plan import caution, plan_title
from mmsp_ui.state import workspace
from mmsp_ui.text import plain
from mmsp_ui.widgets import need_plan, page_header, workbook_button

page_header("Export", "An Excel workbook that can go to the shop floor as it is.")
result = need_plan()
assumed, advice, now = assumptions(result.problem.clock), advice_for(result), now_for(result.problem)
why_not = caution()

if result.violations:
    st.error("This plan breaks rules. Its report sheets will say so in red.", icon=":material/error:")
if workspace().running:
    st.info("A run is under way. This is the plan from before it.", icon=":material/info:")
elif workspace().has_newer_data(result.problem):
    st.warning(
        "The data has changed since this plan was made. The workbook holds the plan and its older data.",
        icon=":material/warning:",
    )

download, contents = st.columns((2, 3))
with download.container(border=True):
    st.subheader("Your plan", anchor=False)
    if figures := result.figures:
        st.markdown(f"**{figures.punctuality}**")
    st.markdown(plain(result.verdict))
    workbook_button(
        "Download the workbook",
        lambda: export_bytes(
            result, None if result.violations else Risk(advanced(result, now), assumed), advice, why_not()
        ),
        file_name(plan_title()),
        type="primary",
        width="stretch",
    )
    st.caption("Keep the file: dropping it on the Data page opens this plan again.")
with download:
    offer_own_files(result)
    link_to("replan", "Lists for one day or shift")
with contents.container(border=True), st.container(key="contents"):
    st.subheader("What is in it", anchor=False)
    rows = (f"| **{sheet}** | {purpose} |" for sheet, purpose in CONTENTS.items())
    st.markdown("\n".join(("| Sheet | Shows |", "| --- | --- |", *rows)))
