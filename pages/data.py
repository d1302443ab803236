"""Load the plant and its orders, and see what was understood."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from mmsp_core.model.problem import Problem
from mmsp_ui.data import loaded, overview, sources
from mmsp_ui.data.editor import editor
from mmsp_ui.data.picture import picture
from mmsp_ui.data.questions import questions
from mmsp_ui.data.status import status
from mmsp_ui.data.steps.guide import guide, open_draft
from mmsp_ui.widgets import page_header, show_notices

page_header("Data", "Your orders, units, processing times and changeovers.")
book = loaded.current_book()

if book is None:
    st.markdown(
        "MMSP Planner turns your order book into a schedule: which batch runs on which unit, and when. "
        "Load your data here, press one button, and take the plan back to Excel."
    )
    with st.container(key="welcome"):
        sources.ask_files("One workbook or several files, from Excel, LibreOffice or as CSV.")
    show_notices(loaded.take_messages())
    with st.container(horizontal=True, vertical_alignment="center"):
        sources.template_button()
        sources.typing_button()
        st.caption("Most files can be read as they are. Where something is unclear, you are asked.")
    st.subheader("Or try a sample", anchor=False)
    sources.sample_cards()
    st.stop()

reading = book.reading
if draft := open_draft(book):
    show_notices(loaded.take_messages())
    guide(draft)
    st.stop()

left, right = st.columns([3, 2], border=True)
with left:
    status(book)
with right:
    sources.ask_files("Next week, the orders alone are enough.")
    with st.container(horizontal=True):
        sources.sample_menu()
        sources.typing_button()
        sources.template_button()

asked = {question.notice for question in reading.questions}
notices = [notice for notice in reading.notices if notice not in asked and not loaded.is_unfinished(book)]
notes = [notice for notice in notices if notice.severity == "note"]
problem = reading.problem
with st.container():
    show_notices(loaded.take_messages())
    questions(book)
    show_notices(notice for notice in notices if notice.severity == "error")
    if problem:
        picture(reading, problem)
    show_notices(notice for notice in notices if notice.severity == "warning")


def once_read(draw: Callable[[Problem], None]) -> Callable[[], object]:
    return lambda: draw(problem) if problem else st.caption("This fills in once the files can be planned.")


# The tabs never change while the planner types, or the grid would lose the cursor.
views: dict[str, Callable[[], object]] = {
    "Overview": once_read(overview.charts),
    "Tables": once_read(overview.tables),
    "Correct": partial(editor, book),
    "Assumptions": lambda: show_notices(notes) if notes else st.caption("Nothing was assumed."),
}
first = "Correct" if book.is_edited or problem is None else "Overview"
key = f"data-tabs-{loaded.version()}"
tabs = st.tabs(
    list(views), default=st.session_state.setdefault(f"{key}-first", first), key=key, on_change="rerun"
)
for tab, draw in zip(tabs, views.values(), strict=True):
    if tab.open:
        with tab:
            draw()
