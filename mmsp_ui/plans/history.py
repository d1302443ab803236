"""A plan's revisions, and the way back to one."""

import streamlit as st

from mmsp_core.planning.losses import lost_by_switching
from mmsp_core.planning.store.database import Entry, PlanStore
from mmsp_ui import live
from mmsp_ui.compare.plans import offer_pair
from mmsp_ui.kept import kept
from mmsp_ui.plan_line import confirm_losses
from mmsp_ui.plans.facts import facts
from mmsp_ui.state import workspace
from mmsp_ui.text import plain

_PER_PAGE = 8


def show_history(store: PlanStore, newest: Entry) -> None:
    revisions, first = store.revisions(newest.plan), 0
    if len(revisions) > _PER_PAGE:
        first = kept(
            st.selectbox, "Revisions", key=f"plans.revisions.{newest.plan}", default=0, width=320,
            options=range(0, len(revisions), _PER_PAGE),
            format_func=lambda at: f"{revisions[at].revision:,} and before ({revisions[at].saved:%d %b %Y})",
        )  # fmt: skip
    for entry in revisions[first : first + _PER_PAGE]:
        with st.container(horizontal=True, vertical_alignment="center", key=f"revision-{entry.id}"):
            action = plain(entry.action or "Planned.")
            st.markdown(f"**{entry.revision:,}.** {action}  \n:gray[{facts(entry)}]", width="stretch")
            if entry.id != newest.id:
                _offer(store, entry, newest)


def _offer(store: PlanStore, entry: Entry, newest: Entry) -> None:
    if st.button(
        "Compare", key=f"plans.compare.{entry.id}", icon=":material/compare_arrows:", type="tertiary"
    ):
        offer_pair({f"Revision {each.revision}": store.load(each.id) for each in (entry, newest)})
    if st.button(
        "Go back to this", key=f"plans.back.{entry.id}", icon=":material/history:", type="tertiary",
        disabled=workspace().running,
    ):  # fmt: skip
        now, then = store.load(newest.id), store.load(entry.id)
        if now == then and newest.heard == entry.heard:
            st.toast(f"The plan is as it was in revision {entry.revision:,} already.")
            return
        lost = lost_by_switching(now.problem, then.problem)
        confirm_losses(lost, "The newest revision has", "Go back", lambda: live.go_back(newest.id, entry.id))
