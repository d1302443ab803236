"""The current plan: its figures, its Gantt chart, and what a planner asks of it."""

from functools import partial

import streamlit as st

from mmsp_core.charts.gantt.batches import CLICKABLE
from mmsp_core.charts.gantt.figure import gantt
from mmsp_core.model.figures import OBJECTIVES
from mmsp_core.model.notices import Notice
from mmsp_core.model.slack import slack_text
from mmsp_ui.navigation import link_to
from mmsp_ui.plots import show_chart
from mmsp_ui.schedule.edit import fix_and_move
from mmsp_ui.schedule.explain import why_late
from mmsp_ui.schedule.figures import headline, highlight_totals, order_table
from mmsp_ui.schedule.promise import promise
from mmsp_ui.schedule.view import ask_view, choose_batch
from mmsp_ui.state import workspace
from mmsp_ui.text import plain
from mmsp_ui.widgets import need_plan, page_header, show_notices, verdict

ORDERS, WHY_LATE, EDIT, PROMISE = "Orders", "Why is it late?", "Fix or move", "When can we promise it?"

header = page_header("Schedule")
result, space = need_plan(), workspace()
problem, schedule, figures = result.problem, result.schedule, result.figures
assert schedule is not None and figures is not None

with header:
    st.caption(f"Goal: {OBJECTIVES[result.options.objective].goal.lower()}. {verdict(result)}")
    link_to("export", "Export to Excel")
show_notices(Notice("error", str(violation)) for violation in result.violations)
if space.has_newer_data(problem) and not space.running:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.warning("The data has changed since this plan was made.", icon=":material/warning:")
        link_to("optimise", "Plan afresh")
        link_to("replan", "Update the plan")
if off := [resource.name for resource in problem.resources if not resource.enforced]:
    st.warning(f"Switched off for this plan: {plain(', '.join(off))}.", icon=":material/power_off:")

headline(problem, schedule, figures)
if slack := space.derived("slack", partial(slack_text, problem, schedule), result):
    st.caption(f":material/hourglass_bottom: {plain(slack)}")
view = ask_view(problem, schedule)
if totals := highlight_totals(figures, problem.clock, view):
    st.markdown(totals)


def take_click() -> None:
    for point in st.session_state["gantt"].selection.points:
        if batch := point.get("customdata"):
            choose_batch(*batch)
            st.session_state["schedule.tab"] = EDIT


chart = space.derived("gantt", partial(gantt, problem, schedule, view), problem, schedule, view)
show_chart(chart, "gantt", on_select=take_click, selection_mode="points")
click = "In a short period, click a batch" if len(schedule.steps) > CLICKABLE else "Click a batch"
st.caption(f"Drag across the chart to zoom, double-click to zoom out. {click} to trace, fix or move it.")

panels = {
    WHY_LATE: lambda: why_late(result, view.order),
    ORDERS: lambda: order_table(problem, schedule),
    EDIT: lambda: fix_and_move(result, view.order, view.place, view.batch),
    PROMISE: lambda: promise(result),
}
if not figures.late:
    del panels[WHY_LATE]
for tab, panel in zip(
    st.tabs(list(panels), key="schedule.tab", on_change="rerun"), panels.values(), strict=True
):
    if tab.open:
        with tab:
            panel()
