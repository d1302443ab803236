"""What was understood: a headline, two charts and the clean tables."""

import pandas as pd
import streamlit as st

from mmsp_core.charts.plant import MOST_NAMES, changeover_map, changeover_names, stage_load
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.changeovers import Scope
from mmsp_core.workbook import proof
from mmsp_core.workbook.report import counted
from mmsp_core.workbook.schema.records import Rows
from mmsp_core.workbook.sheets import as_cell, cell_text
from mmsp_core.workbook.tables.changeovers.kinds import changeover_rows
from mmsp_core.workbook.write import problem_tables
from mmsp_ui.kept import kept
from mmsp_ui.plots import show_chart
from mmsp_ui.state import workspace
from mmsp_ui.text import plain

_MOST_ROWS = 5_000


def headline(problem: Problem) -> str:
    products = len({order.product for order in problem.book_orders})
    return (
        f"{counted(len(problem.book_orders), 'order')} for {counted(products, 'product')}, "
        f"on {counted(len(problem.units), 'unit')} in {counted(len(problem.stages), 'stage')}"
    )


def with_batches(problem: Problem) -> Problem:
    """Where a plan chooses the batches, the Data page shows a first guess at them."""
    return workspace().derived("data.batches", lambda: proof.with_batches(problem), problem)


def stage_loads(problem: Problem) -> list[proof.Load]:
    """Worked out once, for the figures beside the checked order and for the chart."""
    return workspace().derived("data.loads", lambda: proof.loads(with_batches(problem)), problem)


def charts(problem: Problem) -> None:
    space = workspace()
    left, right = st.columns(2, gap="large")
    with left:
        st.subheader("Load per stage", anchor=False)
        full = ", in full loads" * problem.has_loads
        st.caption(f"With every batch on its fastest unit{full}, and no changeovers.")
        show_chart(
            space.derived("data.load", lambda: stage_load(stage_loads(problem), problem.clock), problem),
            "load-per-stage",
        )
    with right:
        st.subheader("Changeovers", anchor=False)
        scopes = list(problem.changeovers)
        if by := plain(", ".join(problem.attribute_changeovers)):
            st.caption(f"{'Also by' if scopes else 'By'} {by}. The longest that applies counts.")
            if not scopes:
                st.caption(f"Times are in {problem.clock.unit}, and a star stands for any value.")
                st.dataframe(
                    _frame(changeover_rows(problem)[: _MOST_ROWS + 1]), hide_index=True, placeholder=""
                )
                return
        if not scopes:
            st.caption("There are none. Add a Changeovers table if cleaning or retooling takes time.")
            return
        scope = scopes[0]
        if len(scopes) > 1:
            arguments = {"options": scopes, "format_func": _scope_name, "label_visibility": "collapsed"}
            scope = kept(st.selectbox, "Changeovers of", key="data.scope", default=scope, **arguments)
        count = len(changeover_names(problem, scope))
        if count > MOST_NAMES:
            st.caption(f"The first {MOST_NAMES} of {count:,} products and families that have orders.")
        elif not count:
            st.caption("None of these products has an order.")
        elif len(scopes) == 1:
            st.caption(f"{plain(_scope_name(scope))}, for the products and families that have orders.")
        if count:
            figure = space.derived("data.changeovers", lambda: changeover_map(problem, scope), problem, scope)
            show_chart(figure, "changeovers")


def tables(problem: Problem) -> None:
    found = workspace().derived("data.tables", lambda: problem_tables(problem), problem)
    name = kept(
        st.segmented_control,
        "Table",
        key="data.table",
        default="Orders",
        options=found,
        required=True,
        label_visibility="collapsed",
    )
    rows = found[name]
    more = f" The first {_MOST_ROWS:,} are shown." if len(rows) > _MOST_ROWS + 1 else ""
    st.caption(
        f"{counted(len(rows) - 1, 'row')}, as they will be planned. Times are in {problem.clock.unit}.{more}"
    )
    st.dataframe(_frame(rows[: _MOST_ROWS + 1]), hide_index=True, placeholder="")


def _frame(rows: Rows) -> pd.DataFrame:
    """Columns of numbers stay numbers, so that they sort. Empty columns are left out."""
    columns = {}
    for title, *cells in zip(*rows, strict=True):
        values = [as_cell(cell) for cell in cells]
        if any(value is not None for value in values):
            is_numeric = all(isinstance(value, float | None) for value in values)
            columns[str(title)] = values if is_numeric else [cell_text(value) for value in values]
    return pd.DataFrame(columns)


def _scope_name(scope: Scope) -> str:
    return "Whole plant" if scope.kind == "plant" else f"{scope.kind.capitalize()}: {scope.name}"
