"""Beside the board: the chosen batch and what can be done with it, or else the plan as a whole."""

from functools import partial

import streamlit as st

from mmsp_core.charts.gantt.batches import notes, whereabouts
from mmsp_core.charts.gantt.canvas import Canvas
from mmsp_core.model.clock import duration_text
from mmsp_core.model.measures.figures import OBJECTIVES
from mmsp_core.model.measures.slack import slack_text
from mmsp_core.model.measures.today import day_of
from mmsp_core.model.result import Result
from mmsp_core.model.schedule import Step
from mmsp_core.planning.editing.edit import has_started
from mmsp_ui import current_plan
from mmsp_ui.board.component import choose, chosen
from mmsp_ui.board.view import BOARD
from mmsp_ui.inputs import ask_moment
from mmsp_ui.kept import kept
from mmsp_ui.schedule import edit
from mmsp_ui.schedule.explain import why_this_is_late
from mmsp_ui.schedule.figures import highlight_totals
from mmsp_ui.schedule.progress import ask_report
from mmsp_ui.state import workspace
from mmsp_ui.text import plain

FIX, MOVE, PROGRESS, WHY = "Fix", "Move", "Progress", "Why late"


def show_panel(result: Result, canvas: Canvas) -> None:
    key = chosen(BOARD)
    if step := key and canvas.schedule.step.get(key):
        _show_batch(result, canvas, step)
    else:
        _show_plan(result, canvas)


def _show_plan(result: Result, canvas: Canvas) -> None:
    problem, schedule, space = result.problem, canvas.schedule, workspace()
    goal = OBJECTIVES[result.options.objective].goal.lower()
    st.markdown(f"**Goal: {goal}**  \n{plain(result.verdict)}")
    if slack := space.derived("slack", partial(slack_text, problem, schedule), result):
        st.caption(plain(slack))
    if result.figures and (totals := highlight_totals(result.figures, problem.clock, canvas.view)):
        st.markdown(totals)
    st.divider()
    first = min((step.start for step in schedule.steps), default=0)
    soon = max(first, canvas.plan.now or 0)
    moment = ask_moment(
        "Fix all that starts before",
        problem.clock,
        day_of(problem.clock, soon)[1],
        key="edit.before",
        width="stretch",
    )
    _fix_before(canvas, moment, "Fix them")
    if fixed := _fixed(canvas):
        _button("Unfix all", "lock_open", edit.unfix, fixed, "every batch")
    _rest(canvas)


def _show_batch(result: Result, canvas: Canvas, step: Step) -> None:
    problem, at = result.problem, result.problem.clock.moment_text
    order = problem.order[step.order]
    with st.container(horizontal=True, vertical_alignment="center", wrap=False, key="batch-title"):
        st.markdown(f"**{plain(order.name)}**", width="stretch")
        kept(st.toggle, "Trace", key=f"{BOARD}.trace", default=False)
        st.button(
            "Close",
            icon=":material/close:",
            type="tertiary",
            on_click=choose,
            args=(BOARD, None),
            key="close-batch",
        )
    lines = [order.product] * (order.product != order.name)
    lines += [
        f"{whereabouts(problem, step)}, {duration_text(step.end - step.start)}",
        f"From {at(step.start)}",
        f"Until {at(step.end)}",
        *notes(canvas, step),
    ]
    colour = "red" if canvas.is_late(order.name) else "gray"
    due = f":{colour}[{plain(canvas.due_text(order))}]"
    st.markdown("  \n".join([*map(plain, lines), due]))
    part = kept(
        st.segmented_control, "Action", key="schedule.action", default=FIX, required=True,
        options=(FIX, MOVE, PROGRESS, WHY), label_visibility="collapsed", width="stretch",
    )  # fmt: skip
    if part == WHY:
        why_this_is_late(result, order.name)
    elif part == PROGRESS:
        ask_report(result, step)
    elif has_started(problem, step, canvas.plan.now):
        st.caption("It has started, so it stays. If it has not, say so under Progress.")
    elif part == MOVE:
        _ask_move(result, step)
    else:
        _ask_fix(result, canvas, step)


def _ask_fix(result: Result, canvas: Canvas, step: Step) -> None:
    problem = result.problem
    own = [s for s in canvas.schedule.by_order[step.order] if not has_started(problem, s, canvas.plan.now)]
    name = f"{step.order} in {problem.name_of(step)}"
    for label, steps, what in (
        ("this load" if canvas.loads.get(step, ())[1:] else "this batch", [step], name),
        ("the whole order", own, f"all of {step.order}"),
    ):
        rows = [problem.fixed_step.get(each.key) for each in steps]
        if not all(row and row.start is not None and not row.frozen for row in rows):
            _button(f"Fix {label}", "push_pin", edit.fix, steps, what)
        if any(rows):
            _button(f"Unfix {label}", "lock_open", edit.unfix, steps, what)
    _fix_before(canvas, step.start, "Fix all that starts before it")
    _rest(canvas)


def _fix_before(canvas: Canvas, moment: int, label: str) -> None:
    steps = (step for step in canvas.schedule.steps if step.start < moment)
    _button(
        label, "first_page", edit.fix, steps, f"all that starts before {canvas.clock.moment_text(moment)}"
    )


def _fixed(canvas: Canvas) -> list[Step]:
    return [canvas.schedule.step[key] for key in canvas.problem.fixed_step if key in canvas.schedule.step]


def _rest(canvas: Canvas) -> None:
    st.button(
        "Optimise the rest", icon=":material/play_arrow:", width="stretch", disabled=workspace().running,
        on_click=current_plan.optimise_the_rest,
    )  # fmt: skip
    st.caption(
        f"Fixed batches: {len(_fixed(canvas)):,}. Optimising leaves them in place, and may move all others."
    )


def _ask_move(result: Result, step: Step) -> None:
    problem = result.problem
    order = problem.order[step.order]
    lengths = {
        unit: problem.duration(order, step.place, unit, step.batch) or 0
        for unit in problem.ways(order, step.place, step.batch)
    }
    units = list(lengths)
    # Each place of each batch has its own inputs, or the browser would keep the last one's words.
    key = f"edit.{step.key}.{step.unit}.{step.start}"
    unit = st.selectbox(
        "Move to unit", units, units.index(step.unit) if step.unit in units else 0, key=key,
        format_func=lambda unit: f"{unit} ({duration_text(lengths[unit])})",
    )  # fmt: skip
    start = ask_moment("Start", problem.clock, step.start, key="edit.start", width="stretch")
    _button("Move it", "open_with", edit.move_batch, step.key, unit, start)


def _button(label: str, icon: str, *call: object) -> None:
    """Off during a run, whose result would replace the edit."""
    st.button(
        label, icon=f":material/{icon}:", width="stretch", disabled=workspace().running,
        on_click=current_plan.quietly, args=call,
    )  # fmt: skip
