"""Fix or move a batch, under the Gantt chart."""

from collections.abc import Callable

import streamlit as st

from mmsp_core.model.clock import number_text
from mmsp_core.model.notices import InputError
from mmsp_core.model.result import Result
from mmsp_core.model.schedule import Step
from mmsp_core.planning.changes import change_summary, changes
from mmsp_core.planning.compare import compare
from mmsp_core.planning.editing import edit
from mmsp_core.planning.replanning.replan import advanced
from mmsp_ui import current_plan
from mmsp_ui.changes import show_change_table
from mmsp_ui.inputs import ask_moment
from mmsp_ui.kept import kept
from mmsp_ui.present import up_to_now
from mmsp_ui.schedule.progress import ask_report
from mmsp_ui.schedule.view import choose_batch
from mmsp_ui.state import workspace
from mmsp_ui.text import plain
from mmsp_ui.widgets import show_notices

_WIDE = 420  # pixels, for the names of orders and units


def fix_and_move(result: Result, order: str | None, place: int | None = None, batch: int = 1) -> None:
    _last_edit()
    if step := _ask_batch(result, order, place, batch):
        _ask_move(result, step)
        ask_report(result, step)
    else:
        st.caption("Choose a batch here or in the chart, to fix it, move it or report its progress.")
    with st.container(horizontal=True, vertical_alignment="center"):
        running = workspace().running
        if st.button("Undo", icon=":material/undo:", disabled=running or not current_plan.trail().actions):
            current_plan.undo()
            st.rerun()
        if st.button("Optimise the rest", icon=":material/play_arrow:", disabled=running):
            current_plan.optimise_the_rest()
            st.rerun()
        st.caption(f"Fixed batches: {len(result.problem.fixed):,}. Optimising leaves them where they are.")


def _last_edit() -> None:
    edits = current_plan.trail()
    if not edits.actions:
        return
    before, after = edits.plans[-2:]
    before = advanced(before, after.problem.past.now)  # so that both count the same orders
    assert before.schedule and after.schedule
    moved = changes(before.schedule, after.schedule, after.problem)
    costs = [
        f"{difference.label} **{'+' if change > 0 else '−'}{number_text(abs(change))}**"
        for difference in compare(before, after, ("Before", "After")).differences
        if (change := difference.change)
    ]
    cost = f"What it cost: {', '.join(costs)}." if costs else ""
    st.success(f"**{plain(edits.actions[-1])}** {change_summary(moved)}  \n{cost}", icon=":material/check:")
    if edits.unsaved:
        st.warning(plain(edits.unsaved), icon=":material/warning:")
    if len(moved) > 1:
        with st.expander("What moved"):
            show_change_table(moved, after.problem.clock)


def _ask_batch(result: Result, order: str | None, place: int | None, batch: int) -> Step | None:
    """The inputs follow the chart's choice, and the other way round."""
    assert result.schedule is not None
    by_order = result.schedule.by_order

    def choose_order() -> None:
        if name := st.session_state["edit.order"]:
            choose_batch(*by_order[name][0].key)

    def choose_step() -> None:
        choose_batch(
            st.session_state["edit.order"], st.session_state["edit.place"], st.session_state["edit.batch"]
        )

    steps = {step.place: step for step in by_order.get(order or "", ()) if step.batch == batch}
    step = steps.get(place or 0) or next(iter(steps.values()), None)
    for name, value in zip(("order", "place", "batch"), step.key if step else (None, None, 1), strict=True):
        st.session_state[f"edit.{name}"] = value
    with st.container(horizontal=True, vertical_alignment="bottom"):
        orders = [name for name in result.problem.order if name in by_order]
        st.selectbox("Order", orders, index=None, key="edit.order", on_change=choose_order, width=_WIDE)
        if step:
            if result.problem.is_split(step.order):
                batches = result.problem.batches(result.problem.order[step.order])
                st.selectbox("Batch", batches, key="edit.batch", on_change=choose_step, width=100)
            label = "Stage" if result.problem.is_flow_shop else "Step"
            names = {
                at: each.stage if label == "Stage" else f"{at}. {each.stage}" for at, each in steps.items()
            }
            st.selectbox(
                label,
                names,
                format_func=names.__getitem__,
                key="edit.place",
                on_change=choose_step,
                width=200,
            )
            _ask_fix(result, step)
    if step:
        st.caption(plain(_whereabouts(result, step)))
    return step


def _ask_fix(result: Result, step: Step) -> None:
    fixed = result.problem.fixed_step.get(step.key)
    name = f"{step.order} in {result.problem.name_of(step)}"
    if (not fixed or fixed.start is None) and _button("Fix here", "push_pin"):
        _try(lambda: edit.fix(up_to_now(result), *step.key), f"Fixed {name}.")
    if fixed and _button("Release", "lock_open"):
        _try(lambda: edit.release(up_to_now(result), *step.key), f"Released {name}.")


def _whereabouts(result: Result, step: Step) -> str:
    fixed, at = result.problem.fixed_step.get(step.key), result.problem.clock.moment_text
    state = "Not fixed" if not fixed else "Fixed to its unit" if fixed.start is None else "Fixed"
    state = "Frozen until the next update" if fixed and fixed.frozen else state
    state = "Started" if step.key in result.problem.past.steps else state
    return f"{state}. On {step.unit} from {at(step.start)} to {at(step.end)}."


def _ask_move(result: Result, step: Step) -> None:
    problem, values = result.problem, workspace().values

    def describe(unit: str) -> str:
        duration = problem.duration(problem.order[step.order], step.place, unit)
        return f"{unit} ({'not allowed' if duration is None else problem.clock.duration_text(duration)})"

    if values.get("edit.step") != step:
        values.update({"edit.step": step, "edit.unit": step.unit})
    units = [u.name for u in problem.units if step.place in problem.places_in(step.order, u.stage)] or [
        step.unit
    ]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        unit = kept(
            st.selectbox, "Move to unit", key="edit.unit", default=units[0], options=units,
            format_func=describe, width=_WIDE,
        )  # fmt: skip
        any_time = values.get("edit.any_time", False)
        start = ask_moment("Start", problem.clock, step.start, key="edit.start", disabled=any_time)
        pressed = _button("Move", "open_with")
        kept(st.checkbox, "Whenever there is room", key="edit.any_time", default=False)
    if pressed:
        action = f"Moved {step.order} in {problem.step_name(*step.key)} to {unit}, and fixed it there."
        _try(
            lambda: edit.move(
                up_to_now(result), step.order, step.place, unit, None if any_time else start, step.batch
            ),
            action,
        )
    show_notices(values.pop("edit.refusal", ()))


def _button(label: str, icon: str) -> bool:
    """Off during a run, whose result would replace the edit."""
    return st.button(label, icon=f":material/{icon}:", disabled=workspace().running)


def _try(make: Callable[[], Result], action: str) -> None:
    try:
        current_plan.apply_edit(make(), action)
    except InputError as refusal:
        workspace().values["edit.refusal"] = refusal.notices
    else:
        st.rerun()
