"""The top of the Today page: what runs, what is overdue or at risk, and what went otherwise."""

from collections.abc import Sequence

import streamlit as st

from mmsp_core.model import today
from mmsp_core.model.clock import Clock
from mmsp_core.model.result import Result
from mmsp_core.model.slack import Slack
from mmsp_ui.state import workspace
from mmsp_ui.text import plain
from mmsp_ui.widgets import moment_column

_LISTED = 100
_HEIGHT = 170  # pixels; a longer list scrolls


def short_moment(clock: Clock, moment: int, now: int) -> str:
    """The time of day alone, where it is today's."""
    if clock.plan_start is None:
        return clock.moment_text(moment)
    is_today = today.day_of(clock, moment) == today.day_of(clock, now)
    return format(clock.to_moment(moment), "%H:%M" if is_today else "%a %d %b %H:%M")


def show_standing(plan: Result, now: int) -> None:
    problem, schedule, clock = plan.problem, plan.schedule, plan.problem.clock
    assert schedule is not None
    found = workspace().derived("replan.standing", lambda: today.standing(problem, schedule, now), plan, now)

    def at(moment: int) -> str:
        return plain(short_moment(clock, moment, now))

    def fate(slack: Slack) -> str:
        time = plain(clock.duration_text(abs(slack.time)))
        outlook = f":red[{time} late]" if slack.time < 0 else f"{time} to spare"
        return f"**{plain(slack.order.name)}** ends {at(slack.end)}, {outlook}"

    coming = min((step.start for step in schedule.steps if step.start > now), default=None)
    idle = (
        "Nothing. The plan is at its end."
        if coming is None
        else f"Nothing. The next batch starts {at(coming)}."
    )
    running = [f"**{plain(s.order)}** on {plain(s.unit)} until {at(s.end)}" for s in found.running[:_LISTED]]
    first, second, third = st.columns(3)
    with first:
        _card("Running now", len(found.running), running, idle)
    for column, title, slacks, without in (
        (second, "Overdue", found.overdue, "No open order is past its due date."),
        (third, "At risk", found.at_risk, "Every other order has time to spare."),
    ):
        with column:
            _card(title, len(slacks), [*map(fate, slacks[:_LISTED])], without)


def _card(title: str, count: int, lines: Sequence[str], without: str) -> None:
    with st.container(border=True, height=_HEIGHT, gap="xsmall", key=f"standing-{title}"):
        st.markdown(f"##### {title}: {count:,}")
        more = [f"And {count - len(lines):,} more."] * (count > len(lines))
        st.markdown("  \n".join([*lines, *more]) or f":gray[{without}]")


def show_deviations(plan: Result) -> None:
    clock, found = plan.problem.clock, today.deviations(plan.problem)
    if not found:
        return
    moments, behind = (
        ("Planned start", "Actual start", "Planned end", "Actual end"),
        f"Ends later ({clock.symbol})",
    )
    rows = [
        {
            "Order": actual.order,
            "Stage": plan.problem.name_of(actual),
            "Unit": actual.unit if actual.unit == planned.unit else f"{actual.unit}, not {planned.unit}",
            "State": state,
            **dict(
                zip(
                    moments,
                    map(clock.to_moment, (planned.start, actual.start, planned.end, actual.end)),
                    strict=True,
                )
            ),
            behind: None if state == "aborted" else round(clock.to_number(actual.end - planned.end), 2),
        }
        for planned, actual, state in found
    ]
    with st.expander(f"Planned against actual: {len(found):,} went otherwise", icon=":material/difference:"):
        columns = dict.fromkeys(moments, moment_column(clock))
        st.dataframe(rows, column_config=columns, hide_index=True, placeholder="")
