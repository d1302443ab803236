"""The top of the Data page once there are files: ready to plan, or what stands in the way."""

from dataclasses import replace

import streamlit as st

from mmsp_core.model.problem import Problem
from mmsp_core.planning.given import Given
from mmsp_core.workbook.report import counted, listed
from mmsp_core.workbook.write import problem_workbook
from mmsp_ui import live
from mmsp_ui.data import loaded
from mmsp_ui.data.overview import headline
from mmsp_ui.data.questions import plan_start_input
from mmsp_ui.data.steps.guide import begin, has_own_sheets
from mmsp_ui.navigation import link_to
from mmsp_ui.present import now_for
from mmsp_ui.running import run_now_button
from mmsp_ui.state import workspace
from mmsp_ui.text import plain
from mmsp_ui.widgets import workbook_button

_HOW_TO_TYPE = (
    "**Units:** each machine and its stage, first stage first. **Processing times:** how long each product "
    "takes on each unit. **Orders:** what to make, and by when. Choose each under Table, below."
)


def status(book: Given) -> None:
    problem = book.reading.problem
    errors = sum(notice.severity == "error" for notice in book.reading.notices)
    is_asked = any(question.is_blocking for question in book.reading.questions)
    title = headline(problem) if problem else f"{counted(errors, 'thing')} to settle before planning"
    title = "A few answers, and we can plan" if is_asked else title
    st.subheader("Fill in three tables" if loaded.is_unfinished(book) else title, anchor=False)
    st.caption(_HOW_TO_TYPE if loaded.is_unfinished(book) else plain(_origin(book)))
    foot = st.container(vertical_alignment="bottom", height="stretch")
    with foot.container(horizontal=True, vertical_alignment="center"):
        if problem:
            _next_steps(book, problem)
        else:
            _steps_button(book, "Show where things are")
            label = "Go back to the data I had" if workspace().problem else "Start again"
            st.button(label, icon=":material/undo:", on_click=loaded.discard_draft)
            if book.kept:
                alone = replace(book, old=(), plant=None)
                st.button("Use the new files alone", on_click=loaded.put, args=(alone,))


def _steps_button(book: Given, label: str) -> None:
    if has_own_sheets(book.reading):
        purpose = "See and change how your sheets are read."
        st.button(label, icon=":material/account_tree:", on_click=begin, args=(book,), help=purpose)


def _origin(book: Given) -> str:
    problem = book.reading.problem
    sentences = [f"From {listed(dict.fromkeys(sheet.file for sheet in book.new))}."]
    if kept := [table.kind.name for table in book.reading.tables if table.given_sheet not in book.new]:
        sentences.append(f"Kept from before: {listed(dict.fromkeys(kept), 12)}.")
    if problem and problem.clock.plan_start:
        sentences.append(f"The plan starts on {problem.clock.moment_text(0)}.")
    if problem and now_for(problem) > (problem.now or 0):
        sentences.append("That is past, so a new schedule begins now.")
    if problem is None and workspace().problem:
        sentences.append("For now, the other pages go on using the data that you had.")
    return " ".join(sentences)


def _next_steps(book: Given, problem: Problem) -> None:
    space = workspace()
    run_now_button()
    if space.result and space.has_data(space.result.problem):
        link_to("schedule", "See the schedule")
    elif space.result and space.result.schedule and not space.running:
        link_to("replan", "Update the plan")
        purpose = "Back to the data that the open plan was made from."
        st.button("Undo the changes", icon=":material/undo:", on_click=live.drop_newer_data, help=purpose)
    with st.popover("Plan start", icon=":material/event:", key=f"data-start-menu-{loaded.version()}"):
        plan_start_input(book, "Nothing is planned before this. Times given as numbers count from it.")
    _steps_button(book, "Import steps")
    workbook_button(
        "Download a clean workbook",
        lambda: problem_workbook(problem),
        "Order book.xlsx",
        help="All tables as they were understood, with your corrections.",
    )
