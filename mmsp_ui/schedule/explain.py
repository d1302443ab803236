"""Why is it late: for the latest orders under the board, and for the chosen one beside it."""

import streamlit as st

from mmsp_core.model.result import Result
from mmsp_core.planning.explaining.explain import Explanation, Explanations, explain
from mmsp_ui.advice.asked import advice_for
from mmsp_ui.navigation import link_to
from mmsp_ui.state import workspace
from mmsp_ui.text import plain

_SHOWN = 10


def why_late(result: Result) -> None:
    late, bottleneck = _explained(result, "latest", slice(_SHOWN)).orders, plain(bottleneck_of(result))
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f"**{bottleneck}**" if late else f"No order is late. {bottleneck}")
        link_to("advice", "What would help?" if late else "How safe is it?")
    for explanation in late.values():
        with st.container(border=True):
            _show(explanation)
    if result.figures and (others := result.figures.late - len(late)):
        st.caption(f"Other late orders: {others:,}. Click one to read about it; the export has them all.")


def bottleneck_of(result: Result) -> str:
    """What the advice has found, once there is any."""
    advice = advice_for(result)
    return advice.bottleneck if advice else _explained(result, "latest", slice(_SHOWN)).bottleneck


def why_this_is_late(result: Result, order: str) -> None:
    if explanation := _explained(result, "chosen", order).orders.get(order):
        _show(explanation)
    elif result.problem.order[order].proposed:
        st.caption(f"{plain(order)} has no due date. Choose an order that it goes into.")
    else:
        st.caption(f"{plain(order)} is {'finished' if order in result.problem.finished else 'not late'}.")


def _explained(result: Result, slot: str, only: slice | str) -> Explanations:
    problem, schedule = result.problem, result.schedule
    assert schedule is not None
    return workspace().derived(f"explanations.{slot}", lambda: explain(problem, schedule, only), result, only)


def _show(explanation: Explanation) -> None:
    first, *rest = map(plain, explanation.sentences)
    st.markdown("\n".join([first, *(f"- {sentence}" for sentence in rest)]))
