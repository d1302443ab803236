"""The files that are dropped on Today, and the tables that were changed on the Data page."""

from contextlib import suppress

import streamlit as st

from mmsp_core.model.problem import Problem
from mmsp_core.model.result import Result
from mmsp_core.planning.given import Given
from mmsp_core.planning.intake import Intake, intake
from mmsp_core.planning.store.database import StoreError
from mmsp_core.planning.store.news import DATA, FILE, Received
from mmsp_core.workbook.recognise.mapping import FileMapping
from mmsp_ui import inputs, live, saved_plan
from mmsp_ui.data.loaded import remembered
from mmsp_ui.state import workspace
from mmsp_ui.visitor import plan_store
from mmsp_ui.widgets import file_drop


def ask_files(plan: Result) -> Intake:
    """Any number, at once or one by one. A file of the same name replaces the one before."""
    space = workspace()

    def take(files: list[tuple[str, bytes]]) -> None:
        for name, content in files:
            saved_plan.tell(FILE, name, Received(content, saved_plan.saved_id()))

    label = "Files: all open orders, progress, a filled-in list, or a table of the plant"
    file_drop(label, take, key="replan-files", help="Tables that the files lack stay as they are.")
    is_newer = space.has_newer_data(plan.problem) and not space.running
    if space.problem and is_newer and not saved_plan.open_news().of(DATA):
        live.keep_newer_data(space.given or Given.of(space.problem))
    news = saved_plan.open_news()
    files, data = news.of(FILE), news.of(DATA).get("")
    if (
        data
        and inputs.removable_lines(["The tables as changed on the Data page"], key="replan.data") is not None
    ):
        live.drop_newer_data()
        st.rerun()
    for name in files:
        if inputs.removable_lines([name], key=f"replan.file.{name}") is not None:
            saved_plan.tell(FILE, name, None)
            st.rerun()
    if not files and not data:
        return Intake()
    mapping = remembered()
    return space.derived("replan.book", lambda: _read(plan, files, data, mapping), plan, files, data, mapping)


def _read(plan: Result, files: dict[str, Received], data: Received | None, mapping: FileMapping) -> Intake:
    if data:
        tables: Given = data.content
    else:
        own = saved_plan.plan_tables()
        tables = own.as_of(plan.problem) if own else Given.of(plan.problem)
    contents = [(name, upload.content) for name, upload in files.items()]
    known = _known([*files.values(), *filter(None, [data])])
    return intake(plan.problem, tables, contents, mapping, are_changed=bool(data), known=known)


def _known(uploads: list[Received]) -> Problem | None:
    """The plan's problem when the first of them came, if it has been revised since."""
    store, saved = plan_store(), saved_plan.entry()
    with suppress(StoreError):
        first = store.entry(min((upload.revision for upload in uploads if upload.revision), default=0))
        if saved and first and first.plan == saved.plan and first.id != saved.id:
            return store.load(first.id).problem
    return None
