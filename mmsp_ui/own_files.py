"""The planner's own order books, which the Export page offers back with the plan in them."""

from pathlib import PurePath

import streamlit as st

from mmsp_core.model.notices import InputError
from mmsp_core.model.result import Result
from mmsp_core.workbook.export.own_file import (
    ALWAYS_LOST,
    REST_SHEET,
    OwnFile,
    losses,
    with_plan,
)
from mmsp_core.workbook.report import counted, listed
from mmsp_ui import saved_plan
from mmsp_ui.state import workspace
from mmsp_ui.text import plain
from mmsp_ui.widgets import show_notices, workbook_button

_QUICK_BYTES = 500_000  # a larger file takes seconds to copy, so it waits to be asked for


def offer_own_files(plan: Result) -> None:
    """Only those that this plan was made from: a newer file gets no times of an older plan."""
    tables = saved_plan.plan_tables()
    files = [file for file in tables.own_files if file.holds(plan)] if tables else []
    for file in files:
        with st.container(border=True):
            _offer(file, plan, [name for name in plan.problem.order if not file.rows.get(name)])


def _offer(file: OwnFile, plan: Result, rowless: list[str]) -> None:
    st.subheader("Your own file", anchor=False)
    text = f"A copy of **{plain(file.name)}** with planned start, end, units and lateness beside your rows."
    if rowless:
        text += f" For {counted(len(rowless), 'order')} without a row, see its sheet {plain(REST_SHEET)}."
    st.markdown(text)
    if len(file.content) > _QUICK_BYTES and not st.toggle("Prepare the copy", key=f"export-own-{file.name}"):
        return
    try:
        with st.spinner("Copying your file"):
            content, lost = workspace().derived(
                f"export.own.{file.name}", lambda: (with_plan(file, plan), losses(file)), file, plan
            )
    except InputError as error:
        show_notices(error.notices)
        return
    path = PurePath(file.name)
    workbook_button(
        "Download your file with the plan",
        lambda: content,
        f"{path.stem.removesuffix(' with plan')} with plan{path.suffix}",
        width="stretch",
    )
    st.caption(f"The original is not changed. {ALWAYS_LOST}")
    if lost:
        st.warning(f"The copy cannot keep {listed(lost, 12)}.", icon=":material/warning:")
