"""The controls above the Gantt chart, and the order and batch chosen in it."""

from dataclasses import replace

import streamlit as st

from mmsp_core.charts.gantt.batches import LABELLED
from mmsp_core.charts.gantt.canvas import row_names
from mmsp_core.charts.gantt.view import View
from mmsp_core.model.figures import outcomes
from mmsp_core.model.problem import Problem
from mmsp_core.model.schedule import Schedule
from mmsp_ui.kept import kept
from mmsp_ui.schedule.period import ask_period
from mmsp_ui.state import workspace

ORDER, STEP = "schedule.order", "schedule.step"  # keys of the workspace's values

_HIGHLIGHTS = {"idle": "Idle units", "waiting": "Waiting batches", "restrictions": "Restrictions"}
_ORDER_ROWS = 50  # at a time, in the view by order


def ask_view(problem: Problem, schedule: Schedule) -> View:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        rows = kept(
            st.segmented_control, "Rows", key="schedule.rows", default="unit", required=True,
            options=("unit", "order"), format_func=lambda kind: f"{kind.capitalize()}s",
        )  # fmt: skip
        colour = kept(
            st.selectbox, "Colour by", key="schedule.colour", default="order", width=130,
            options=("order", "product", "stage", "lateness"), format_func=str.capitalize,
        )  # fmt: skip
        order = kept(
            st.selectbox, "Trace an order", key=ORDER, default=None, index=None,
            options=problem.order, placeholder="Choose, or click a batch",
        )  # fmt: skip
        highlights = kept(
            st.pills, "Highlight", key="schedule.highlights", default=[], selection_mode="multi",
            options=_HIGHLIGHTS, format_func=_HIGHLIGHTS.get,
            help="Restrictions are forbidden units and changeovers. Trace an order to see its own.",
        )  # fmt: skip
        filters = st.container(width="content")
    chosen = workspace().values.get(STEP)
    view = View(
        rows=rows,
        colour=colour,
        order=order,
        place=chosen[1] if chosen and chosen[0] == order else None,
        batch=chosen[2] if chosen and chosen[0] == order else 1,
        **{name: name in highlights for name in _HIGHLIGHTS},  # type: ignore[arg-type]
    )
    used = sum(
        bool(workspace().values.get(f"schedule.only.{name}"))
        for name in ("stages", "products", "orders", "late")
    )
    label = f"Filters ({used})" if used else "Filters"
    with filters.popover(label, icon=":material/filter_list:", key="schedule.filters"):
        view = _ask_filters(problem, schedule, view)
        tucked_away = st.container()
    if rows == "order" and len(problem.orders) > _ORDER_ROWS:
        return _ask_order_rows(problem, schedule, view)
    with st.container() if len(schedule.steps) > LABELLED else tucked_away:
        return replace(view, period=ask_period(problem, schedule, view))


def choose_batch(order: str, place: int, batch: int) -> None:
    workspace().values.update({ORDER: order, STEP: (order, place, batch)})


def _ask_filters(problem: Problem, schedule: Schedule, view: View) -> View:
    def only(label: str, options: list[str]) -> set[str]:
        key = f"schedule.only.{label.lower()}"
        return set(
            kept(st.multiselect, label, key=key, default=[], options=options, placeholder="All", width=340)
        )

    stages = only("Stages", list(problem.stages))
    products = only("Products", sorted({order.product for order in problem.orders}))
    names = only("Orders", list(problem.order))
    late = kept(st.toggle, "Late orders only", key="schedule.only.late", default=False)
    orders = None
    if products or names or late:
        orders = frozenset(
            outcome.order.name
            for outcome in outcomes(problem, schedule)
            if (not products or outcome.order.product in products)
            and (not names or outcome.order.name in names)
            and (not late or outcome.tardiness)
        )
    return replace(
        view,
        stages=frozenset(stages) or None,
        orders=orders,
        changeovers=kept(st.toggle, "Show changeovers", key="schedule.changeovers", default=True),
        due_dates=kept(st.toggle, "Show due dates", key="schedule.due_dates", default=True),
    )


def _ask_order_rows(problem: Problem, schedule: Schedule, view: View) -> View:
    names = row_names(problem, schedule, view)
    if len(names) <= _ORDER_ROWS:
        return view
    values = workspace().values
    if view.order in names and values.get("schedule.paged_to") != view.order:
        values["schedule.page"] = names.index(view.order) // _ORDER_ROWS * _ORDER_ROWS
    values["schedule.paged_to"] = view.order
    first = kept(
        st.selectbox, "Orders, by their start", key="schedule.page", default=0, width=260,
        options=range(0, len(names), _ORDER_ROWS),
        format_func=lambda at: f"{at + 1:,} to {min(at + _ORDER_ROWS, len(names)):,} of {len(names):,}",
    )  # fmt: skip
    return replace(view, orders=frozenset(names[first : first + _ORDER_ROWS]))
