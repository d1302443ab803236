"""The top of the Today page: what runs, what is overdue or at risk, and what went otherwise."""

from collections.abc import Mapping, Sequence

import streamlit as st

from mmsp_core.model.measures import today
from mmsp_core.model.measures.slack import Slack
from mmsp_core.model.measures.today import short_moment
from mmsp_core.model.records.orders import RUNNING
from mmsp_core.model.result import Result
from mmsp_core.model.schedule import Key, Step
from mmsp_core.planning.replanning.decisions import batch_name
from mmsp_core.planning.replanning.reports import ProgressReport
from mmsp_ui.state import workspace
from mmsp_ui.text import plain
from mmsp_ui.widgets import moment_column

_IN_SIGHT, _LISTED = 4, 200  # lines of a card, and of the list behind its last line


def show_standing(plan: Result, now: int, reports: Mapping[Key, ProgressReport]) -> None:
    problem, schedule, clock = plan.problem, plan.schedule, plan.problem.clock
    assert schedule is not None
    found = workspace().derived("replan.standing", lambda: today.standing(problem, schedule, now), plan, now)

    def at(moment: int) -> str:
        return plain(short_moment(clock, moment, now))

    def fate(slack: Slack) -> str:
        outlook = f":red[{plain(str(slack))}]" if slack.time < 0 else plain(str(slack))
        return f"**{plain(slack.order.name)}** ends {at(slack.end)}, {outlook}"

    coming = min((step.start for step in schedule.steps if step.start > now), default=None)
    idle = (
        "Nothing. The plan is at its end."
        if coming is None
        else f"Nothing. The next batch starts at {at(coming)}."
    )

    def name(step: Step) -> str:
        return f"**{plain(batch_name(problem, step))}**"

    begun = [
        (schedule.step[key], r)
        for key, r in reports.items()
        if r.status_told == RUNNING and key in schedule.step
    ]
    running = [f"{name(step)} on {plain(report.unit or step.unit)}, as reported" for step, report in begun]
    running += [
        f"{name(s)} on {plain(s.unit)} until {at(s.end)}" for s in found.running if s.key not in reports
    ]
    running += [
        f"{name(step)} stands in {plain(step.unit)} until {at(leaves)}" for step, leaves in found.blocking
    ]
    grid = st.grid(4, min_column_width=225)
    with grid.cell():
        _card("Running now", len(running), running[:_LISTED], idle)
    for title, slacks, without, span in (
        ("Overdue", found.overdue, "No open order is past its due date.", 1),
        ("At risk", found.at_risk, "Every other order has time to spare.", 2),
    ):
        with grid.cell(column_span=span):
            _card(title, len(slacks), [*map(fate, slacks[:_LISTED])], without)


def _card(title: str, count: int, lines: Sequence[str], without: str) -> None:
    """Whole lines only. The rest is one click away."""
    with st.container(border=True, height="stretch", gap=None, key=f"standing-{title}"):
        st.markdown(f"##### {title}: {count:,}")
        shown = lines if count <= _IN_SIGHT else lines[: _IN_SIGHT - 1]
        st.markdown("  \n".join(shown) or f":gray[{without}]")
        if count > len(shown):
            with st.popover(f"And {count - len(shown):,} more", type="tertiary"):
                beyond = [f"And {count - len(lines):,} more."] * (count > len(lines))
                st.markdown("  \n".join([*lines[len(shown) :], *beyond]))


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
