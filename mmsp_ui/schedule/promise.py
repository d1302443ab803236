"""When can we promise it, under the board."""

from typing import Literal

import streamlit as st

from mmsp_core.model.clock import MINUTE
from mmsp_core.model.notices import InputError
from mmsp_core.model.result import Result
from mmsp_core.planning.advice.tables import chance_text
from mmsp_core.planning.editing import promise as promising
from mmsp_core.planning.editing.amend import unused_name
from mmsp_ui import current_plan
from mmsp_ui.advice.assumed import risk_of
from mmsp_ui.board.component import choose
from mmsp_ui.board.view import BOARD
from mmsp_ui.inputs import ask_moment, ask_product
from mmsp_ui.kept import kept
from mmsp_ui.present import ask_own_time, now_for, steady_now, up_to_now
from mmsp_ui.state import workspace
from mmsp_ui.text import plain
from mmsp_ui.widgets import show_notices

_DRIFT = 5 * MINUTE  # the clock runs on between the answer and the click, and the order's end with it


def promise(result: Result) -> None:
    problem, space = result.problem, workspace()
    ask_own_time(problem)
    if refusal := space.values.pop("promise.refusal", ""):
        st.warning(plain(refusal), icon=":material/warning:")
    earliest = steady_now(problem, "promise.release")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        product, quantity = ask_product(problem, key="promise")
        release = ask_moment("Start no earlier than", problem.clock, earliest, key="promise.release")
        name = kept(
            st.text_input, "Order name", key="promise.name", default="", max_chars=100, width=200,
            placeholder=unused_name(problem, "New"),
        )  # fmt: skip
        question = (product, quantity, release)
        if st.button("Find the date", icon=":material/search:"):
            space.values["promise.asked"] = question
    if space.values.get("promise.asked") != question:
        added, plan = space.values.get("promise.added", ("", None))
        if plan is result:
            st.success(f"{plain(added)} is in the plan. Undo takes it back.")
        st.caption("Finds the earliest end for one more order that leaves every planned batch where it is.")
        return
    try:
        with st.spinner("Looking for room"):
            found = space.derived(
                "promise",
                lambda: promising.promise(up_to_now(result), product, quantity, name=name, release=release),
                result,
                now_for(problem),
                *question,
                name,
            )
    except InputError as error:
        show_notices(error.notices)
        return
    at, chance, safe_end = problem.clock.moment_text, 1.0, found.end
    risk = risk_of(found.plan, "promise") if found.plan.schedule and found.plan.schedule.steps else None
    if row := next((row for row in (risk.orders if risk else ()) if row.order == found.order), None):
        chance, safe_end = row.on_time, row.safe_end
    with st.container(horizontal=True, vertical_alignment="center"):
        answer = f"{plain(product)} can be ready at **{plain(at(found.end))}**"
        answer += f", with a chance of {chance_text(chance)}. Nothing in the plan moves."
        if is_shaky := safe_end > found.end:
            answer += f"  \nNine times in ten it is ready by **{plain(at(safe_end))}**."
        st.success(answer, icon=":material/event_available:")
        for label, due in {
            "Add the order": found.end,
            **({"Add it with the safe date": safe_end} if is_shaky else {}),
        }.items():
            kind: Literal["primary", "secondary"] = (
                "primary" if due == max(safe_end, found.end) else "secondary"
            )
            st.button(
                label, type=kind, icon=":material/add:", disabled=space.running,
                on_click=current_plan.quietly, args=(_add, product, quantity, name, release, due),
            )  # fmt: skip
    if risk:
        st.caption(f"{plain(risk.basis)} The Advice page sets that.")
    st.markdown("\n".join(f"- {plain(line)}" for line in _lines(found)))


def _lines(found: promising.Promise) -> list[str]:
    problem, at, lines = found.plan.problem, found.plan.problem.clock.moment_text, []
    for step in found.steps:
        name = f"{step.order} in " * (step.order != found.order) + problem.name_of(step)
        lines.append(f"{name}: {step.unit}, {at(step.start)} to {at(step.end)}")
    return lines or ["Nothing has to be made: it comes from the stock, or from what the plan leaves over."]


def _add(product: str, quantity: float | None, name: str, release: int, due: int) -> None:
    """It looks for room once more, since time or another tab may have taken it."""
    if workspace().values.pop("promise.asked", None) is None:  # the second click of a double click
        return
    added: list[promising.Promise] = []

    def make(plan: Result) -> tuple[Result, str]:
        found, at = (
            promising.promise(plan, product, quantity, name=name, release=release),
            plan.problem.clock.moment_text,
        )
        if found.end > due + _DRIFT:
            raise InputError(f"{product} was not added. By now it cannot be ready before {at(found.end)}.")
        added.append(found)
        return found.due_at(max(due, found.end)), f"Added {found.order}, due {at(max(due, found.end))}."

    try:
        current_plan.change(make, "Your promise")
    except InputError as error:
        current_plan.edit_history().refusal = workspace().values["promise.refusal"] = error.plain
        raise
    done = added[0].order, workspace().result
    workspace().values.update({"promise.name": "", "promise.added": done})
    choose(BOARD, next((step.key for step in added[0].steps if step.order == done[0]), None), trace=True)
