"""Why is it late, under the Gantt chart."""

import streamlit as st

from mmsp_core.model.result import Result
from mmsp_core.planning.explaining.explain import explain
from mmsp_ui.state import workspace
from mmsp_ui.text import plain

_SHOWN = 10


def why_late(result: Result, order: str | None) -> None:
    """The traced order if it is late, else the latest ones."""
    problem, schedule = result.problem, result.schedule
    assert schedule is not None
    late, bottleneck = workspace().derived("explanations", lambda: explain(problem, schedule), result)
    st.markdown(f"**{plain(bottleneck)}**")
    if order and order not in late:
        st.caption(f"{plain(order)} is on time. These are not:")
    names = [order] if order in late else list(late)[:_SHOWN]
    for name in names:
        first, *rest = map(plain, late[name].sentences)
        with st.container(border=True):
            st.markdown("\n".join([first, *(f"- {sentence}" for sentence in rest)]))
    if others := len(late) - len(names):
        st.caption(
            f"Other late orders: {others:,}. Trace one above to read about it; the export has them all."
        )
