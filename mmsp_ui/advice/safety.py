"""How safe is this plan, on the Advice page."""

import pandas as pd
import streamlit as st

from mmsp_core.model.measures.figures import OBJECTIVES
from mmsp_core.model.result import Result
from mmsp_core.planning.advice import tables
from mmsp_core.planning.advice.assumptions import SURE
from mmsp_core.planning.advice.risk import Risk
from mmsp_ui.advice.assumed import ask_assumptions, risk_of
from mmsp_ui.board.view import COLOUR
from mmsp_ui.state import workspace
from mmsp_ui.text import plain
from mmsp_ui.widgets import due_moment, moment_column, table_height

_ROWS, _OVERRUNS = 7, 3
_CHANCE, _SAFE = "Chance on time", "9 times in 10 by"


def show_safety(plan: Result) -> None:
    with st.container(horizontal=True, vertical_alignment="center", horizontal_alignment="distribute"):
        st.subheader("How safe is this plan?", anchor=False, width="content")
        if st.button("Colour the board by risk", icon=":material/view_timeline:", type="tertiary"):
            workspace().values[COLOUR] = "risk"
            st.switch_page("pages/schedule.py")
    ask_assumptions()
    risk = risk_of(plan)
    st.markdown(f"**{plain(tables.headline(risk))}**  \n:gray[{plain(risk.basis)}]")
    _show_orders(risk)
    if plan.options.objective != "safe" and tables.shaky(risk):
        st.caption(
            f'The goal "{OBJECTIVES["safe"].goal}", or a Safety margin in Settings, makes a plan safer.'
        )
    if slips := tables.slip_lines(risk):
        _show_list("The slips that hurt most", slips)
    if overruns := tables.overrun_text(risk):
        _show_list(overruns, tables.overrun_lines(risk, _OVERRUNS))


def _show_list(title: str, lines: list[str]) -> None:
    st.markdown("\n".join((f"**{plain(title)}**", *(f"- {plain(line)}" for line in lines))))


def _show_orders(risk: Risk) -> None:
    """First those that only look on time: the plan itself tells which are late."""
    clock = risk.plan.problem.clock
    table = pd.DataFrame(
        {
            "Order": row.order,
            _CHANCE: None if row.due is None else int(tables.chance_text(row.on_time).rstrip("%")),
            "Due": None if row.due is None else due_moment(clock, row.due),
            "Planned end": clock.to_moment(row.planned_end),
            _SAFE: clock.to_moment(row.safe_end),
        }
        for row in sorted(
            risk.orders, key=lambda row: (row.on_time >= SURE, row.planned_end > (row.due or 0))
        )
    )
    moment = (
        st.column_config.DatetimeColumn(format="ddd D MMM HH:mm")
        if clock.plan_start
        else moment_column(clock)
    )
    chance = st.column_config.ProgressColumn(
        format="%d%%", min_value=0, max_value=100, color="blue", width=125
    )
    st.dataframe(
        table.dropna(axis="columns", how="all"),
        column_config=dict.fromkeys(("Due", "Planned end", _SAFE), moment) | {_CHANCE: chance},
        hide_index=True,
        placeholder="",
        row_height=30,
        height=table_height(min(len(table), _ROWS), 30),
    )
