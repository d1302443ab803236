"""The line at the top of every page: which plan is open, whether it is live, and what others did to it."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

import streamlit as st

from mmsp_core.model.notices import InputError
from mmsp_core.model.result import Result
from mmsp_core.planning.losses import lost_by_switching
from mmsp_core.planning.store import news
from mmsp_core.planning.store.database import Entry, StoreError
from mmsp_core.workbook.report import listed
from mmsp_ui import live, saved_plan
from mmsp_ui.state import Overtaken, workspace
from mmsp_ui.text import plain
from mmsp_ui.visitor import plan_store

WATCH_SECONDS = 2.0
_WATCHED, _PAGE = "plan-line.watched", "plan-line.page"  # keys of the session's state


class _StoreState(NamedTuple):
    """It changes whenever the open plan, its news or the choice of the live plan does."""

    newest: Entry | None
    live: int | None
    told: int


def plan_line(page: str) -> None:
    """Draws the line that names the open plan, and below it what other tabs have done to that plan.

    A refused change is shown until it is dismissed. Any other message ends with the next change of page.
    """
    space, is_other_page = workspace(), st.session_state.get(_PAGE, page) != page
    st.session_state[_PAGE] = page
    if is_other_page and space.overtaken and not space.overtaken.refused:
        space.overtaken = None
    store_state = _store_state()  # before catching up, so that nothing slips through between the two
    live.catch_up()
    if problem := space.result.problem if space.result else space.problem:
        files = listed(dict.fromkeys(problem.sources.values()), 3)
        origin = f" :gray[from {plain(files)}]" * bool(files)
        with st.container(horizontal=True, vertical_alignment="center", key="plan-line"):
            if space.result:
                _show_plan(space.result, origin)
            else:
                st.markdown(
                    f":gray[No plan is open. The data is]{origin}" if files else ":gray[No plan is open.]"
                )
    with st.container(key="plan-news"):
        if space.overtaken:
            _show_overtaken(space.overtaken)
        if unsaved := space.values.pop(saved_plan.UNSAVED, ""):
            st.warning(plain(unsaved), icon=":material/warning:")
    st.session_state[_WATCHED] = False
    if store_state and not space.running:
        with st.container(key="plan-watch"):
            _watch(store_state)


def confirm_losses(lost: Sequence[str], whose: str, label: str, go_on: Callable[[], None]) -> None:
    """Goes on at once where nothing is lost. `whose` begins the sentence, as in "The live plan has"."""

    @st.dialog(f"{label}?")
    def ask() -> None:
        st.markdown("\n".join([f"{whose} what this one lacks:", "", *(f"- {plain(line)}" for line in lost)]))
        st.caption("Nothing is deleted. You can return to it on the Plans page.")
        with st.container(horizontal=True):
            is_off, is_on = st.button("Cancel"), st.button(f"{label} anyway", type="primary")
        if is_on:
            go_on()
        if is_on or is_off:
            st.rerun()

    if lost:
        ask()
    else:
        go_on()
        st.rerun()


def _show_plan(plan: Result, origin: str) -> None:
    space, saved = workspace(), saved_plan.entry()
    name = f"**{plain(saved_plan.plan_name())}**"
    if saved and saved.revision > 1:
        name += f" :gray[revision {saved.revision}{',' * bool(origin)}]"
    if space.is_live and saved:
        st.markdown(f":green-badge[Live plan] {name}{origin}")
        return
    badge = (
        f":orange-badge[Experiment: {plain(plan.experiment)}]" if plan.experiment else ":gray-badge[Not live]"
    )
    st.markdown(f"{badge} {name}{origin}", width="content")
    purpose = "The live plan is the one that the plant works to. The dashboard opens on it."
    if (
        plan.schedule
        and not plan.violations
        and st.button("Make it the live plan", type="tertiary", help=purpose)
    ):
        current, lost = None, []
        with suppress(StoreError):
            current = plan_store().live()
            lost = lost_by_switching(plan_store().load(current).problem, plan.problem) if current else []
        confirm_losses(lost, "The live plan has", "Make it live", lambda: live.make_live(current))


def _show_overtaken(overtaken: Overtaken) -> None:
    space = workspace()

    def close(again: Callable[[], None] | None = None) -> None:
        space.overtaken = None
        try:
            if again:
                again()
        except InputError as error:
            space.overtaken = Overtaken(error.plain, overtaken.refused)

    with st.container(horizontal=True, vertical_alignment="center", key="overtaken"):
        if overtaken.refused:
            text = f"**{overtaken.refused} was not applied,** because the plan has moved on."
            st.warning(f"{text} {plain(overtaken.how)}", icon=":material/warning:")
        else:
            st.info(f"**The plan has moved on.** {plain(overtaken.how)}", icon=":material/sync:")
        if overtaken.again and st.button("Apply it again", type="primary"):
            close(overtaken.again)
            st.rerun()
        st.button("Dismiss", type="tertiary", on_click=close)


def _store_state() -> _StoreState | None:
    space, store = workspace(), plan_store()
    with suppress(StoreError):
        if space.result and space.plan_id:
            newest, _ = store.newest(space.plan_id, space.is_live)
            return _StoreState(newest, store.live(), news.last_told(store.path, newest.plan) if newest else 0)
    return None


@st.fragment(run_every=WATCH_SECONDS)
def _watch(shown: _StoreState) -> None:
    """Draws the page anew if it is behind. The first call is part of the page's own run, which must go on."""
    if st.session_state.get(_WATCHED) and (now := _store_state()):
        is_own_news = now.told == workspace().values.get(saved_plan.TOLD)
        if now != (shown._replace(told=now.told) if is_own_news else shown):
            st.rerun()
    st.session_state[_WATCHED] = True
