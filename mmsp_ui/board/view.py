"""How the board shows the plan: its highlights, rows, colours and filters."""

import streamlit as st

from mmsp_core.charts.gantt.view import View
from mmsp_core.model.materials.shortages import origins
from mmsp_core.model.measures.figures import outcomes
from mmsp_core.model.problem import Problem
from mmsp_core.model.schedule import Schedule
from mmsp_ui.kept import kept
from mmsp_ui.state import workspace

BOARD = "schedule"  # its name
COLOUR = "schedule.colour"

_HIGHLIGHTS = {"idle": "Idle units", "waiting": "Waiting batches", "restrictions": "Restrictions"}
_FILTERS = ("stages", "products", "orders", "late")


def ask_view(problem: Problem, schedule: Schedule) -> View:
    highlights = kept(
        st.pills, "Highlight", key="schedule.highlights", default=[], selection_mode="multi",
        options=_HIGHLIGHTS, format_func=_HIGHLIGHTS.get, label_visibility="collapsed",
    )  # fmt: skip
    used = sum(bool(workspace().values.get(f"schedule.only.{name}")) for name in _FILTERS)
    usual = "product" if problem.components else "order"  # which shows the campaigns
    with st.popover(f"View ({used})" if used else "View", icon=":material/tune:", key="schedule.filters"):
        with st.container(horizontal=True):
            rows = kept(
                st.segmented_control, "Rows", key="schedule.rows", default="unit", required=True,
                options=("unit", "order"), format_func=lambda kind: f"{kind.capitalize()}s",
            )  # fmt: skip
            colour = kept(
                st.selectbox, "Colour by", key=COLOUR, default=usual, width=150,
                options=("order", "product", "stage", "lateness", "risk"), format_func=str.capitalize,
            )  # fmt: skip
        return View(
            rows=rows,
            colour=colour,
            stages=frozenset(_only("Stages", list(problem.stages))) or None,
            orders=_ask_orders(problem, schedule),
            changeovers=kept(st.toggle, "Show changeovers", key="schedule.changeovers", default=True),
            due_dates=kept(st.toggle, "Show due dates", key="schedule.due_dates", default=True),
            **{name: name in highlights for name in _HIGHLIGHTS},
        )


def _only(label: str, options: list[str]) -> set[str]:
    key = f"schedule.only.{label.lower()}"
    return set(
        kept(st.multiselect, label, key=key, default=[], options=options, placeholder="All", width=340)
    )


def _ask_orders(problem: Problem, schedule: Schedule) -> frozenset[str] | None:
    products = _only("Products", sorted({order.product for order in problem.orders}))
    names = _only("Orders", list(problem.order))
    late = kept(st.toggle, "Late orders only", key="schedule.only.late", default=False)
    if not (products or names or late):
        return None
    tardy = {outcome.order.name for outcome in outcomes(problem, schedule) if outcome.tardiness}
    chosen = (
        order
        for order in problem.open_orders
        if (not products or order.product in products)
        and (not names or order.name in names)
        and (not late or order.name in tardy)
    )
    return frozenset(name for order in chosen for name, _ in origins(problem, order))
