"""One comparison: the sentence, the differences, the orders that gain and lose, and both Gantt charts."""

from collections.abc import Callable

import streamlit as st

from mmsp_core.charts.compare import MEASURES, order_gains
from mmsp_core.charts.gantt.board import Board
from mmsp_core.charts.gantt.canvas import Plan
from mmsp_core.charts.gantt.view import View
from mmsp_core.charts.style import short
from mmsp_core.model.clock import number_text
from mmsp_core.model.notices import Notice
from mmsp_core.planning.compare import Comparison, Difference, Rows, comparison_sheets
from mmsp_core.workbook.files.save import file_name
from mmsp_core.workbook.files.writer import tables_workbook
from mmsp_ui.board.component import show_board
from mmsp_ui.kept import kept
from mmsp_ui.plots import show_chart
from mmsp_ui.state import workspace
from mmsp_ui.text import plain
from mmsp_ui.widgets import main_and_side, show_notices, workbook_button

_MEASURE_FOR = {"flow-time": "flow_time", "tardiness": "tardiness"}  # by goal; the others begin with the end


def show_comparison(comparison: Comparison, sheets: Callable[[], dict[str, Rows]] | None = None) -> None:
    """`sheets` gives the export, where that holds more than this comparison."""
    sound = all(side.schedule and not side.result.violations for side in comparison.sides)
    with main_and_side("comparison", vertical_alignment="center"):
        box, icon = (st.success, "balance") if sound else (st.warning, "warning")
        box(f"**{plain(comparison.sentence)}** {plain(comparison.caveat)}", icon=f":material/{icon}:")
        workbook_button(
            "Export to Excel",
            lambda: tables_workbook(sheets() if sheets else comparison_sheets(comparison)),
            file_name("Comparison"),
        )
    for side in comparison.sides:
        show_notices(
            Notice("error", f"{side.name}: {violation.message}") for violation in side.result.violations
        )
        if side.result.reason:
            st.caption(plain(f"{side.name}: {side.result.reason}"))
    if not any(side.schedule for side in comparison.sides):
        return
    left, right = st.columns(2, gap="medium")
    with left, st.container(key="differences"):
        _show_differences(comparison)
    if comparison.orders:
        with right:
            _show_gains(comparison)
    _show_gantts(comparison)


def _show_differences(comparison: Comparison) -> None:
    first, second = (plain(short(side.name, 22)) for side in comparison.sides)
    lines = [f"| | {first} | {second} | Difference |", "| --- | ---: | ---: | ---: |"]
    for difference in comparison.differences:
        cells = (difference.label, _number(difference.first), _number(difference.second), _change(difference))
        lines.append(f"| {' | '.join(cells)} |")
    st.markdown("\n".join(lines))


def _number(value: float | None) -> str:
    """Decimals on a large total are noise."""
    return "–" if value is None else number_text(round(value) if value >= 1000 else value)


def _change(difference: Difference) -> str:
    if not difference.change:
        return "–"
    sign, colour = ("+", "orange") if difference.change > 0 else ("−", "blue")
    share = "" if difference.share is None else f" ({abs(difference.share):.0%})"
    return f":{colour}[{sign}{_number(abs(difference.change))}{share}]"


def _show_gains(comparison: Comparison) -> None:
    default = _MEASURE_FOR.get(comparison.objective, "end")
    with st.container(horizontal=True, vertical_alignment="center", horizontal_alignment="distribute"):
        st.markdown("**Which orders gain and lose**", width="content")
        measure = kept(
            st.segmented_control, "Measured by", key=f"compare.measure.{default}", default=default,
            options=MEASURES, format_func=MEASURES.get, required=True, label_visibility="collapsed",
        )  # fmt: skip
    if any(pair.gain(measure) for pair in comparison.orders):
        show_chart(order_gains(comparison, measure), "gains")
    else:
        st.caption(f"No order differs in its {MEASURES[measure].lower()}.")


def _show_gantts(comparison: Comparison) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader("Both plans", anchor=False)
        colour = kept(
            st.segmented_control, "Colour by", key="compare.colour", default="order", required=True,
            options=("order", "product", "lateness"), format_func=lambda name: f"By {name}",
            label_visibility="collapsed",
        )  # fmt: skip
    view = View(colour=colour, idle=True)
    plans = [
        Plan(side.problem, side.schedule, side.name + " (breaks rules)" * bool(side.result.violations))
        for side in comparison.sides
        if side.schedule
    ]
    show_board("compare", workspace().derived("compare.board", lambda: Board(plans, view), plans, view))
