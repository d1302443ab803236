"""Undo and Redo, and beside them what the last edit moved and cost."""

from typing import NamedTuple

import streamlit as st

from mmsp_core.model.clock import duration_text
from mmsp_core.model.measures.figures import OBJECTIVES, outcomes
from mmsp_core.planning.changes import changes
from mmsp_core.planning.replanning.replan import advanced
from mmsp_core.workbook.report import counted
from mmsp_ui import current_plan
from mmsp_ui.changes import show_change_table
from mmsp_ui.current_plan import Edit
from mmsp_ui.state import workspace
from mmsp_ui.text import plain


class _Outcome(NamedTuple):
    moved: int
    costs: list[str]  # Markdown


def undo_line() -> None:
    edits, space = current_plan.edit_history(), workspace()
    for label, action, possible, keys in (
        ("Undo", current_plan.undo, edits.done, "Ctrl+Z"),
        ("Redo", current_plan.redo, edits.undone, "Ctrl+Y"),
    ):
        st.button(
            label,
            icon=f":material/{label.lower()}:",
            on_click=action,
            disabled=space.running or not possible,
            help=keys,
        )
    if edits.refusal:
        text = f":red[**Not possible.** {plain(edits.refusal)}]"
    elif last := edits.last:
        moved, costs = space.derived("schedule.outcome", lambda: _outcome(last), last)
        count = f" {moved:,} {'batch' if moved == 1 else 'batches'} moved." * bool(moved)
        cost = " · ".join(costs) or "It costs nothing." * bool(moved)
        text = f"**{plain(last.action)}**{count}  \n{cost}"
    else:
        text = ":gray[Drag a batch to move it, or onto another to swap them. Click one for its details.]"
    with st.container(key="last-edit"):
        st.markdown(text)


def _outcome(last: Edit) -> _Outcome:
    now = max(plan.problem.past.now for plan in last[:2])
    # Both as of one moment, so that they count the same orders.
    before, after = advanced(last.before, now), advanced(last.after, now)
    assert before.schedule and after.schedule and before.figures and after.figures
    clock, goal = after.problem.clock, OBJECTIVES[after.options.objective]
    lateness = [
        sum(o.tardiness for o in outcomes(p.problem, p.schedule)) for p in (before, after) if p.schedule
    ]
    times = {"Lateness": lateness[1] - lateness[0]}
    for label, figure in {goal.label: goal.figure, "Changeover time": "changeover"}.items():
        if figure != "tardiness":
            times[label] = clock.from_number(getattr(after.figures, figure) - getattr(before.figures, figure))
    late = after.figures.late - before.figures.late
    costs = [_cost("Late orders", late, f"{abs(late):,}")] if late else []
    costs += [_cost(label, time, duration_text(abs(time))) for label, time in times.items() if time]
    old = before.schedule.step
    return _Outcome(sum(old.get(step.key, step) != step for step in after.schedule.steps), costs)


def _cost(label: str, change: float, size: str) -> str:
    return f"{label} :red[**+{size}**]" if change > 0 else f"{label} :green[**−{size}**]"


def what_moved() -> None:
    last = current_plan.edit_history().last
    if last and last.before.schedule and last.after.schedule:
        old, new = last.before.schedule, last.after.schedule
        if found := workspace().derived(
            "schedule.moved", lambda: changes(old, new, last.after.problem), last
        ):
            st.caption(f"{plain(last.action)} {counted(len(found), 'change')}:")
            show_change_table(found, last.after.problem.clock)
            return
    st.caption(
        "After an edit, the batches that it moved are listed here, and have a violet frame on the board."
    )
