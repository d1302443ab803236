"""Why is it late: the causes under the board, and the chosen order's story beside it."""

import streamlit as st

from mmsp_core.model.clock import duration_text
from mmsp_core.model.result import Result
from mmsp_core.planning.explaining.explain import Explanation, Explanations, explain
from mmsp_core.workbook.report import counted
from mmsp_ui.advice.asked import bottleneck_of
from mmsp_ui.navigation import link_to
from mmsp_ui.state import workspace
from mmsp_ui.text import plain
from mmsp_ui.widgets import main_and_side

_GROUPED = 200  # the latest orders; explaining thousands would keep the page waiting
_SHOWN = 10  # causes, and orders of one cause


def why_late(result: Result) -> None:
    """A card for each cause, with the orders that it holds up."""
    found, bottleneck = _explained(result, "latest", slice(_GROUPED)), plain(bottleneck_of(result))
    with main_and_side("bottleneck", vertical_alignment="center"):
        st.markdown(
            f"**{bottleneck}**" if found.orders else f"No order is late. {bottleneck}", width="stretch"
        )
        link_to("advice", "What would help?" if found.orders else "How safe is it?")
    groups = list(found.by_cause().items())[:_SHOWN]
    for cause, names in groups:
        with st.container(border=True, gap="xsmall"):
            _show_cause(cause, {name: found.orders[name] for name in names}, is_open=len(found.orders) == 1)
    if result.figures and (others := result.figures.late - sum(len(names) for _, names in groups)):
        st.caption(f"Other late orders: {others:,}. Click one to read about it; the export has them all.")


def _show_cause(cause: str, orders: dict[str, Explanation], is_open: bool) -> None:
    latest = list(orders.items())[:_SHOWN]
    names = ", ".join(f"{name} ({duration_text(explanation.lateness)} late)" for name, explanation in latest)
    names += f" and {len(orders) - _SHOWN:,} more" * (len(orders) > _SHOWN)
    st.markdown(f"**{plain(cause)}**  \nThis holds up {counted(len(orders), 'order')}: {plain(names)}.")
    with st.expander("Each order, step by step", expanded=is_open, type="compact"):
        for _, explanation in latest:
            _show(explanation)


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
