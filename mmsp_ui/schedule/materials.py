"""Materials, under the board: what is short or to be bought, and the stock of any item over time."""

import pandas as pd
import streamlit as st

from mmsp_core.charts.stock import stock_chart
from mmsp_core.model.materials.levels import movements
from mmsp_core.model.materials.shortages import Shortage, shortages
from mmsp_core.model.result import Result
from mmsp_core.workbook.report import listed
from mmsp_ui.kept import kept
from mmsp_ui.plots import show_chart
from mmsp_ui.state import workspace
from mmsp_ui.widgets import moment_column

TAB = "Materials"


def show_materials(result: Result) -> None:
    problem, schedule, space = result.problem, result.schedule, workspace()
    assert schedule is not None
    short = space.derived("schedule.shortages", lambda: shortages(problem, schedule), result)
    _show_shortages(result, short)
    used = {row.item for row in problem.supplies}
    items = sorted({*used, *(row.item for row in problem.stock), *(o.product for o in problem.orders)})
    first = next(iter([*(row.item for row in short), *sorted(used), *items]))
    item = kept(st.selectbox, "Stock of", key="schedule.item", default=first, options=items, width=320)
    span = 0, max((step.end for step in schedule.steps), default=problem.clock.from_number(1))
    figure = space.derived(
        "schedule.stock",
        lambda: stock_chart(movements(problem, schedule, item), problem.clock, span),
        result,
        item,
    )
    show_chart(figure, "stock")


def _show_shortages(result: Result, short: list[Shortage]) -> None:
    clock = result.problem.clock
    if not short:
        st.markdown("**Nothing is short, and nothing has to be bought.**")
        return
    rows = [
        {
            "Item": row.item,
            "Quantity": row.quantity,
            "Needed by": None if row.needed_by is None else clock.to_moment(row.needed_by),
            "Order by": None if row.order_by is None else clock.to_moment(row.order_by),
            "What it means": row.meaning,
            "Orders": listed(row.orders, 12),
        }
        for row in short
    ]
    columns = {
        "Needed by": moment_column(clock),
        "Order by": moment_column(clock) if any(row.can_be_bought for row in short) else None,
        "Quantity": st.column_config.NumberColumn(format="localized"),
    }
    st.dataframe(pd.DataFrame(rows), column_config=columns, hide_index=True, placeholder="")
