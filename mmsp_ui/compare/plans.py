"""Any two plans, on the Compare page."""

from typing import NoReturn

import streamlit as st

from mmsp_core.model.result import Result
from mmsp_core.planning.compare import compare
from mmsp_core.planning.store.database import Entry, StoreError
from mmsp_ui.compare.view import show_comparison
from mmsp_ui.kept import kept
from mmsp_ui.state import workspace
from mmsp_ui.text import plain
from mmsp_ui.visitor import plan_store
from mmsp_ui.widgets import empty_state, show_error

MODE, RULES, PLANS, OWN = "compare.mode", "Old rule and new rule", "Two plans", "Your schedule and ours"
_CURRENT = "Current plan"


def offer_pair(pair: dict[str, Result], change: str = "") -> NoReturn:
    """Go to the Compare page with these two named plans. `change` is what the second supposes."""
    first, second = pair
    workspace().values.update(
        {MODE: PLANS, "compare.pair": pair, "compare.first": first, "compare.second": second}
    )
    workspace().values["compare.change"] = pair[second], change
    st.switch_page("pages/compare.py")


def compare_plans() -> None:
    space = workspace()
    in_hand: dict[str, Result] = dict(space.values.get("compare.pair", {}))
    if space.result and space.result.schedule:
        in_hand[_CURRENT] = space.result
    try:
        saved = {entry.id: entry for entry in plan_store().entries() if entry.value is not None}
    except StoreError as error:
        show_error(error)
        saved = {}
    choices: list[str | int] = [*in_hand, *saved]
    if len(choices) < 2:
        advice = "Every run is saved. Make a schedule, then another with other data or another goal."
        empty_state("Two plans are needed", advice, "optimise", "Make a schedule")

    def name(choice: str | int) -> str:
        if isinstance(choice, str):
            return choice
        return saved[choice].name + " (experiment)" * bool(saved[choice].experiment)

    def label(choice: str | int) -> str:
        return choice if isinstance(choice, str) else f"{name(choice)} ({saved[choice].saved:%d %b %H:%M:%S})"

    def ask(title: str, default: str | int) -> tuple[Result, str]:
        key = f"compare.{title.split()[0].lower()}"
        choice = kept(st.selectbox, title, key=key, default=default, options=choices, format_func=label)
        return in_hand[choice] if isinstance(choice, str) else _loaded(key, saved[choice]), name(choice)

    newest = choices[len(in_hand) :] if len(saved) > 1 else choices
    try:
        with st.container(border=True, horizontal=True):
            first, first_name = ask("First plan", newest[1])
            second, second_name = ask("Second plan", newest[0])
    except StoreError as error:
        show_error(error)
        return
    supposed, change = space.values.get("compare.change", (None, ""))
    if change and (first is supposed or second is supposed):
        st.markdown(f"The change: **{plain(change)}**")
    show_comparison(compare(first, second, (first_name, second_name)))


def _loaded(slot: str, entry: Entry) -> Result:
    return workspace().derived(slot, lambda: plan_store().load(entry.id), entry)
