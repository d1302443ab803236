"""The saved plans, a line each."""

from typing import Any

import streamlit as st

from mmsp_core.people.roles import NotAllowed
from mmsp_core.planning.given import Given
from mmsp_core.planning.store.database import Entry, PlanStore, StoreError
from mmsp_core.workbook.report import counted
from mmsp_ui.kept import kept
from mmsp_ui.live import close_plan, open_plan
from mmsp_ui.plans.facts import facts
from mmsp_ui.plans.history import show_history
from mmsp_ui.plans.whatif import begin_what_if
from mmsp_ui.present import up_to_now
from mmsp_ui.state import workspace
from mmsp_ui.text import plain
from mmsp_ui.widgets import main_and_side, show_error

_PER_PAGE = 12
_BADGES = {
    "stopped": ":gray-badge[Stopped early]",
    "unfinished": ":orange-badge[Best of an unfinished run]",
    "edited": ":blue-badge[Edited]",
    "uploaded": ":blue-badge[Your own schedule]",
    "breaks-rules": ":red-badge[Breaks rules]",
    "no-schedule": ":red-badge[No schedule]",
}


def show_plans(store: PlanStore, entries: list[Entry], live: int | None) -> None:
    first = 0
    if len(entries) > _PER_PAGE:
        with st.container(horizontal=True):
            words = kept(st.text_input, "Search by name", key="plans.search", default="", width=320)
            entries = [entry for entry in entries if words.strip().casefold() in entry.name.casefold()]
            count = len(entries)
            first = kept(
                st.selectbox, "Newest first", key="plans.first", default=0, width=220,
                options=range(0, max(count, 1), _PER_PAGE),
                format_func=lambda at: f"Page {at // _PER_PAGE + 1} ({count:,} plans)",
            )  # fmt: skip
        if not entries:
            st.caption("No plan has that in its name.")
    for entry in entries[first : first + _PER_PAGE]:
        try:
            _show_plan(store, entry, entry.id == live)
        except StoreError as error:
            show_error(error)


def _show_plan(store: PlanStore, entry: Entry, is_live: bool) -> None:
    def pressed(label: str, icon: str, **look: Any) -> bool:
        return st.button(label, icon=f":material/{icon}:", key=f"plans.{icon}.{entry.plan}", **look)

    card = st.container(border=True, key=f"plan-{entry.plan}")
    with card, main_and_side(f"plan-{entry.plan}", vertical_alignment="center"):
        badges = ":green-badge[Live plan] " * is_live + _BADGES.get(entry.state, "")
        badges += f" :orange-badge[Experiment: {plain(entry.experiment)}]" * bool(entry.experiment)
        st.markdown(f"**{plain(entry.name)}** {badges}  \n:gray[{facts(entry)}]", width="stretch")
        buttons = st.container(horizontal=True, vertical_alignment="center", width="content")
    with buttons:
        has_history = entry.revision > 1 and kept(
            st.toggle, f"History ({entry.revision:,})", key=f"plans.history.{entry.plan}", default=False
        )
        if pressed("Open", "folder_open", disabled=workspace().running):
            plan = store.load(entry.id)
            if plan.schedule:
                open_plan(plan, entry.name, entry.id)
                st.switch_page("pages/schedule.py")
            close_plan()
            workspace().problem, workspace().given = plan.problem, _tables(store, entry)
            st.switch_page("pages/optimise.py")
        if pressed("What if", "alt_route"):
            begin_what_if(up_to_now(store.load(entry.id)), entry.name, _tables(store, entry))
            st.rerun()
        if pressed("Rename", "edit", type="tertiary"):
            _rename(store, entry)
        if pressed("Delete", "delete", type="tertiary"):
            _delete(store, entry, is_live)
    if has_history:
        with card:
            show_history(store, entry)


def _tables(store: PlanStore, entry: Entry) -> Given | None:
    return store.given(entry.given) if entry.given else None


@st.dialog("Rename the plan")
def _rename(store: PlanStore, entry: Entry) -> None:
    with st.form("plans.rename", border=False):
        name = st.text_input("Name", entry.name, max_chars=200)
        if st.form_submit_button("Save the name", type="primary"):
            try:
                store.rename(entry.id, name)
                st.rerun()
            except (StoreError, NotAllowed) as error:
                show_error(error)


@st.dialog("Delete this plan?")
def _delete(store: PlanStore, entry: Entry, is_live: bool) -> None:
    history = f", its {counted(entry.revision, 'revision')}" * (entry.revision > 1)
    st.markdown(f"**{plain(entry.name)}**{history} and its data will be deleted for good.")
    if is_live:
        st.warning(
            "This is the live plan. The progress of its open orders goes with it.", icon=":material/warning:"
        )
    with st.container(horizontal=True):
        keep, delete = st.button("Keep it"), st.button("Delete for good", type="primary")
    try:
        if delete:
            store.delete(entry.id)
        if keep or delete:
            st.rerun()
    except (StoreError, NotAllowed) as error:
        show_error(error)
