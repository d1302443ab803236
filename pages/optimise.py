"""Choose a goal, run, and watch the search."""

from functools import partial

import streamlit as st

from mmsp_core.planning.runs import is_preparing, prepare_in_background
from mmsp_core.workbook.report import counted
from mmsp_ui import run_settings
from mmsp_ui.board.component import preload
from mmsp_ui.navigation import link_to
from mmsp_ui.optimise import controls, report
from mmsp_ui.present import ask_own_time, now_for
from mmsp_ui.running import POLL_SECONDS, PREPARING, follow, run_afresh, show_run_trouble
from mmsp_ui.state import workspace
from mmsp_ui.widgets import main_and_side, need_problem, page_header

page_header("Optimise", "Say what matters most, and how long the search may take.")
problem, space = need_problem(), workspace()

with st.container(border=True):
    with st.container(horizontal=True, vertical_alignment="center", horizontal_alignment="distribute"):
        run_settings.ask_goal()
        with st.container(horizontal=True, vertical_alignment="bottom", width="content"):
            run_settings.ask_time_budget()
            pressed = st.button(
                "Run",
                type="secondary" if space.result else "primary",
                icon=":material/play_arrow:",
                disabled=space.running,
                width=130,
            )
    count = sum(not order.proposed for order in problem.open_orders)
    size = f"{counted(count, 'order')} on {counted(len(problem.units), 'unit')}"
    if problem.fixed:
        size += f", with {counted(len(problem.fixed), 'fixed step')} left in place"
    if (now := now_for(problem)) > (problem.now or 0):
        size += f", from now ({problem.clock.moment_text(now)})"
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(f"{size}. {run_settings.goal_text()}")
        ask_own_time(problem)
    if problem.resources:
        with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
            problem = run_settings.ask_resources(problem)

if pressed:
    run_afresh(problem)
    st.rerun()


@st.fragment(run_every=2 * POLL_SECONDS)
def say_preparing() -> None:
    if not is_preparing():
        st.rerun()
    st.info(f"{PREPARING} You can press Run already.", icon=":material/hourglass_top:")


run, plan = space.run, space.result
with main_and_side("search", gap="medium"):
    outcome = st.container()
    chain = st.container(border=True, width=430, key="chain")
with outcome:
    if run and not run.collected:
        follow(run.job, partial(report.show_live, run))
    elif run and not run.has_schedule and space.has_data(run.problem):
        show_run_trouble(run)
        link_to("data", "Look at the data")
    elif plan and plan.origin == "optimised" and space.has_data(plan.problem):
        if run and run.job.value is plan:
            show_run_trouble(run)
        report.show_result(plan)
    else:
        if prepare_in_background(problem).is_alive():
            say_preparing()
        report.show_waiting_chart(problem, run_settings.chosen_options())
        if plan and plan.origin == "edited" and space.has_data(plan.problem):
            st.caption(f"The open plan has been edited. {controls.settings_text(plan.options)}")
with chain:
    controls.ask_chain()
with st.expander("Advanced", icon=":material/tune:", type="compact"):
    controls.ask_advanced()
if not space.running:
    preload()
