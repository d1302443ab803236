"""The list of batches that changed."""

from collections.abc import Sequence

import streamlit as st

from mmsp_core.model.clock import Clock
from mmsp_core.planning.changes import Change, change_table


def show_change_table(changes: Sequence[Change], clock: Clock) -> None:
    header, *rows = change_table(changes, clock)
    moment = (
        st.column_config.DatetimeColumn(format="ddd D MMM HH:mm")
        if clock.plan_start
        else st.column_config.NumberColumn(format=f"%.2f {clock.symbol}")
    )
    st.dataframe(
        [dict(zip(header, row, strict=True)) for row in rows],
        column_config=dict.fromkeys(("Old start", "New start", "New end"), moment),
        hide_index=True,
        placeholder="",
    )
