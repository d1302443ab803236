"""What a plan leaves out or accepts. None of it has a bar on the board, so nobody would miss it."""

import streamlit as st

from mmsp_core.model.notices import Notice
from mmsp_core.model.result import Result
from mmsp_core.workbook.report import counted, listed
from mmsp_ui.text import plain
from mmsp_ui.widgets import show_notices


def show_concessions(plan: Result) -> None:
    short = [row for row in plan.unplanned if row.order in plan.problem.order]
    if short:
        names = listed([row.order for row in short], 4)
        text = f"{counted(len(short), 'order')} left out for want of material: {names}."
        text = f"{names} is not planned. {short[0].reason}" if len(short) == 1 else text
        st.warning(
            f"{plain(text)} See Materials, under the board.", icon=":material/production_quantity_limits:"
        )
    texts = [f"{row.order} is not planned. {row.reason}" for row in plan.unplanned if row not in short]
    texts += [f"Accepted in an update: {text}" for text in dict.fromkeys(plan.marks.values())]
    show_notices(Notice("warning", text) for text in texts)
