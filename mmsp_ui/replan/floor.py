"""What operators have reported since the last update, on the Today page."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from mmsp_core.model.measures.today import short_moment
from mmsp_core.model.result import Result
from mmsp_core.planning.floor.effects import tap_effect
from mmsp_core.planning.replanning.taps import PROBLEM, Tap, tap_text
from mmsp_core.planning.store.news import DOWN, TAP, OpenNews
from mmsp_core.workbook.report import counted
from mmsp_ui.replan.news import begin_breakdown
from mmsp_ui.text import plain
from mmsp_ui.visitor import is_planner

_IN_SIGHT = 3


def units_down(news: OpenNews) -> set[str | None]:
    return {stop.unit for stop in news.of(DOWN).values()}


def show_taps(plan: Result, now: int, news: OpenNews) -> DeltaGenerator | None:
    """The newest first. Returns the place for a sentence on what they do to the orders, if there are any."""
    taps = dict(sorted(news.of(TAP).items(), key=lambda item: (-item[1].moment, -news.rows[TAP, item[0]])))
    standing = {name: tap for name, tap in taps.items() if not tap.is_withdrawn}
    if not taps:
        return None

    def at(tap: Tap) -> str:
        return short_moment(plan.problem.clock, tap.moment, now)

    def line(tap: Tap) -> str:
        signed = ", ".join(filter(None, [at(tap), tap.who]))
        return f"**{plain(tap.unit)}** {plain(tap_text(plan, tap))} :gray[{plain(signed)}]"

    with st.container(border=True, gap="xsmall", key="from-the-floor"):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(f"##### From the floor: {counted(len(standing), 'report')}", width="content")
            outlook = st.container()
            with st.popover("See all", type="tertiary"):
                rows = [
                    {
                        "When": at(t),
                        "Unit": t.unit,
                        "Report": tap_text(plan, t),
                        "By": t.who,
                        "Effect": tap_effect(plan, t),
                    }
                    for t in taps.values()
                ]
                st.dataframe(
                    rows,
                    hide_index=True,
                    width=860,
                    column_config={"By": "By" if any(t.who for t in taps.values()) else None},
                )
        down = units_down(news)
        for name, tap in ((name, tap) for name, tap in standing.items() if tap.action == PROBLEM):
            with st.container(
                horizontal=True, vertical_alignment="center", key=f"problem-{news.rows[TAP, name]}"
            ):
                st.markdown(f":orange[:material/warning:] {line(tap)}", width="content")
                if tap.unit in down:
                    st.markdown(":gray[Entered as a breakdown, under Progress.]", width="content")
                elif is_planner() and tap.unit in plan.problem.unit:
                    st.button(
                        "Enter a breakdown",
                        type="tertiary",
                        key=f"replan.problem.{name}",
                        on_click=begin_breakdown,
                        args=(tap.unit,),
                    )
        others = [tap for tap in standing.values() if tap.action != PROBLEM][:_IN_SIGHT]
        if others:
            st.markdown("  \n".join(f"{line(tap)} · {plain(tap_effect(plan, tap))}" for tap in others))
    return outlook
