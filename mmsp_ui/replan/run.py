"""A replanning on the Replan page: the decisions that it needs, its run, and what came of it."""

from dataclasses import dataclass

import streamlit as st

from mmsp_core.model.notices import InputError
from mmsp_core.model.problem import Problem
from mmsp_core.model.result import Result
from mmsp_core.planning.changes import change_summary, change_table
from mmsp_core.planning.jobs import Job
from mmsp_core.planning.replanning.replan import DECISIONS, Replanning, Undecided, prepare
from mmsp_core.workbook.files.save import file_name
from mmsp_core.workbook.files.writer import tables_workbook
from mmsp_ui.changes import show_change_table
from mmsp_ui.compare.plans import offer_pair
from mmsp_ui.current_plan import options_to_continue
from mmsp_ui.kept import kept
from mmsp_ui.navigation import link_to
from mmsp_ui.replan.news import News
from mmsp_ui.running import start_run
from mmsp_ui.state import workspace
from mmsp_ui.widgets import plain, show_notices, workbook_button

_LATEST = "replan.latest"


@dataclass(frozen=True)
class _Replan:
    old: Result
    old_data: Problem | None
    task: Replanning
    job: Job[Result]


def ask_decisions(plan: Result, now: int, freeze: int, news: News) -> Replanning | None:
    """What there is to solve, once the planner has said what becomes of each interrupted batch."""

    def attempt(name: str, decisions: dict[str, str]) -> Replanning | InputError:
        def make() -> Replanning | InputError:
            try:
                return prepare(
                    plan, now, book=news.book, freeze=freeze, breakdowns=news.breakdowns, rush=news.rush,
                    interrupted=decisions,
                )  # fmt: skip
            except InputError as error:
                return error

        return workspace().derived(name, make, plan, now, freeze, news, decisions)

    task, decisions = attempt("replan.task", {}), dict[str, str]()
    if isinstance(task, Undecided):
        st.warning("The news hits work in hand. Say what becomes of it.", icon=":material/warning:")
    # One decision may keep another batch waiting for too long, which then needs its own.
    while isinstance(task, Undecided) and any(hit.step.order not in decisions for hit in task.interruptions):
        for hit in task.interruptions:
            if hit.step.order not in decisions:
                decisions[hit.step.order] = kept(
                    st.radio, plain(hit.question(plan.problem.clock)), default=None, index=None,
                    key=f"replan.decision.{hit.step.order}.{hit.moment}", options=hit.choices,
                    format_func=DECISIONS.get, horizontal=True,
                )  # fmt: skip
        if not all(decisions.values()):
            return None
        task = attempt(f"replan.decided.{len(decisions)}", dict(decisions))
    if isinstance(task, InputError):
        show_notices(task.notices)
        return None
    return task


def start_replan(plan: Result, task: Replanning, name: str) -> None:
    space = workspace()
    start_run(task.problem, options_to_continue(plan), start_from=task.start_from, name=name)
    assert space.run is not None
    space.values[_LATEST] = _Replan(plan, space.problem, task, space.run.job)
    space.problem = task.problem


def show_outcome() -> bool:
    """What changed, if the current plan is the latest replanning's."""
    space = workspace()
    latest: _Replan | None = space.values.get(_LATEST)
    if latest is None or latest.job.active:
        return False
    new = latest.job.value
    if new is None or new is not space.result:
        if space.result is latest.old and space.problem is latest.task.problem:  # it found no schedule
            space.problem = latest.old_data
        return False

    assert new.figures and latest.old.figures
    changes, clock = latest.task.changes(new), new.problem.clock
    late = f"Late orders: {new.figures.late:,}, against {latest.old.figures.late:,} before."
    when = plain(clock.moment_text(new.problem.now or 0))
    st.success(f"**Replanned from {when}.** {change_summary(changes)} {late}", icon=":material/check_circle:")
    show_notices(latest.task.notices)
    with st.container(horizontal=True, vertical_alignment="center"):
        link_to("schedule", "See the schedule", primary=True)
        if st.button("Compare with the old plan", icon=":material/compare_arrows:"):
            offer_pair({"Before replanning": latest.old, "After replanning": new})
        if changes:
            workbook_button(
                "Download the changes",
                lambda: tables_workbook({"Changes": change_table(changes, clock)}),
                file_name("Changes"),
            )
        if st.button("Go back to the old plan", icon=":material/undo:"):
            space.result, space.problem = latest.old, latest.old_data
            st.rerun()
    if changes:
        show_change_table(changes, clock)
    return True
