"""The weeks on the Performance page."""

import streamlit as st

from mmsp_core.charts.weeks import kept_chart, on_time_chart
from mmsp_core.model.clock import Clock
from mmsp_core.planning.performance.weeks import Week
from mmsp_ui.plots import show_chart


def show_weeks(weeks: list[Week], clock: Clock) -> None:
    orders, late = sum(week.orders for week in weeks), sum(week.late for week in weeks)
    reported, kept = sum(week.reported for week in weeks), sum(week.kept for week in weeks)
    left, right = st.columns(2, border=True)
    with left:
        share = f": {1 - late / orders:.0%} of {orders:,}" if orders else ""
        st.subheader(f"Orders on time{share}", anchor=False)
        st.caption("By the week in which they ended. Without a report, an order is taken to end as planned.")
        if orders:
            show_chart(on_time_chart(weeks, clock), "orders-on-time")
        else:
            st.markdown("No order with a due date has been finished yet.")
    with right:
        share = f": {kept / reported:.0%} of {reported:,} batches" if reported else ""
        st.subheader(f"Plan kept{share}", anchor=False)
        st.caption("Reported batches that started on their planned unit, within an hour of the planned time.")
        if reported:
            show_chart(kept_chart(weeks, clock), "plan-kept")
        else:
            st.markdown("No batch has been reported as done yet, on Today or on a floor screen.")
    with st.expander("The figures of each week", icon=":material/table:"):
        rows = [
            {
                "Week": week.label(clock),
                "Orders finished": week.orders,
                "On time, as reported": week.on_time,
                "On time, without a report": week.taken_as_on_time,
                "Late": week.late,
                "Batches": week.steps,
                "Reported": week.reported,
                "Kept the plan": week.kept,
            }
            for week in reversed(weeks)
        ]
        st.dataframe(rows, hide_index=True)
