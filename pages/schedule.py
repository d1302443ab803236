"""The current plan: its figures, its board, and what a planner asks of it."""

import streamlit as st

from mmsp_core.charts.gantt.board import Board
from mmsp_core.charts.gantt.canvas import Plan
from mmsp_core.model.notices import Notice
from mmsp_ui import current_plan
from mmsp_ui.advice.assumed import risk_of
from mmsp_ui.board.component import show_board
from mmsp_ui.board.view import BOARD, ask_view
from mmsp_ui.concessions import show_concessions
from mmsp_ui.navigation import link_to
from mmsp_ui.present import now_for
from mmsp_ui.schedule import edit, materials
from mmsp_ui.schedule.explain import why_late
from mmsp_ui.schedule.figures import headline, order_table
from mmsp_ui.schedule.last_edit import undo_line, what_moved
from mmsp_ui.schedule.panel import show_panel
from mmsp_ui.schedule.promise import promise
from mmsp_ui.state import workspace
from mmsp_ui.text import plain
from mmsp_ui.widgets import main_and_side, need_plan, page_header, show_notices, show_stored_meaning

header = page_header("Schedule")
result, space = need_plan(), workspace()
problem, schedule, figures = result.problem, result.schedule, result.figures
assert schedule is not None and figures is not None
edits = current_plan.edit_history()

with header:
    headline(result)
    link_to("export", "Export to Excel")
with st.container(key="plan-notices"):  # always there, so that the board keeps its place
    show_notices(Notice("error", violation.message) for violation in result.violations)
    show_stored_meaning(problem)
    show_concessions(result)
    if space.has_newer_data(problem) and not space.running:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.warning("The data has changed since this plan was made.", icon=":material/warning:")
            link_to("optimise", "Plan afresh")
            link_to("replan", "Update the plan")
    if off := [resource.name for resource in problem.resources if not resource.enforced]:
        st.warning(f"Switched off for this plan: {plain(', '.join(off))}.", icon=":material/power_off:")

with main_and_side("board-line", vertical_alignment="center"):
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        undo_line()
    view = ask_view(problem, schedule)

plan = Plan(
    problem,
    schedule,
    now=now_for(problem) or problem.now,
    earlier=edits.last and edits.last.before.schedule,
    chances=risk_of(result).chances
    if view.colour == "risk" and schedule.steps and not result.violations
    else None,
)
board = space.derived("schedule.board", lambda: Board([plan], view), plan, view)
with main_and_side("board"):
    with st.container():
        show_board(BOARD, board, edit.take_request, locked=edit.LOCKED * space.running)
    with st.container(width=300, border=True, key="board-panel"):
        show_panel(result, board.canvases[0])

panels = {
    "Why is it late?": lambda: why_late(result),
    "Orders": lambda: order_table(result),
    **({materials.TAB: lambda: materials.show_materials(result)} if problem.chooses_batches else {}),
    "What moved": what_moved,
    "When can we promise it?": lambda: promise(result),
}
first = space.values.setdefault("schedule.tab", "Why is it late?" if figures.late else "Orders")
if st.session_state.get("schedule.tab") not in panels:
    st.session_state["schedule.tab"] = first if first in panels else "Orders"
tabs = st.tabs(list(panels), key="schedule.tab", on_change="rerun")
for tab, (title, panel) in zip(tabs, panels.items(), strict=True):
    if tab.open:
        space.values["schedule.tab"] = title
        with tab:
            panel()
