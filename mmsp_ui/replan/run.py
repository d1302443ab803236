"""A replanning on the Today page: the decisions that it needs, its run, and what came of it."""

from dataclasses import dataclass

import streamlit as st

from mmsp_core.model.figures import outcomes
from mmsp_core.model.notices import InputError
from mmsp_core.model.result import Result
from mmsp_core.planning.changes import change_summary, change_table
from mmsp_core.planning.jobs import Job
from mmsp_core.planning.replanning.replan import Replanning, Undecided, prepare
from mmsp_core.workbook.files.save import file_name
from mmsp_core.workbook.files.writer import tables_workbook
from mmsp_ui import live
from mmsp_ui.changes import show_change_table
from mmsp_ui.compare.plans import offer_pair
from mmsp_ui.current_plan import options_to_continue
from mmsp_ui.kept import kept
from mmsp_ui.navigation import link_to
from mmsp_ui.replan.news import News
from mmsp_ui.running import run_on
from mmsp_ui.state import workspace
from mmsp_ui.text import plain
from mmsp_ui.widgets import show_notices, workbook_button

_LATEST = "replan.latest"
AGAIN = "replan.again"  # key of the workspace's values: the page is to start the update without a click


@dataclass(frozen=True)
class _Replan:
    old: Result
    old_id: int | None
    task: Replanning
    job: Job[Result]


def ask_decisions(plan: Result, now: int, freeze: int, news: News) -> Replanning | None:
    """What there is to solve, once the planner has said what becomes of each interrupted batch."""

    def attempt(name: str, decisions: dict[str, str]) -> Replanning | InputError:
        def make() -> Replanning | InputError:
            try:
                return prepare(
                    plan, now, book=news.intake.book, freeze=freeze, breakdowns=news.breakdowns,
                    rush=news.rush, deliveries=news.deliveries, progress=news.progress, interrupted=decisions,
                )  # fmt: skip
            except InputError as error:
                return error

        return workspace().derived(name, make, plan, now, freeze, news, decisions)

    task, decisions = attempt("replan.task", {}), dict[str, str]()
    if isinstance(task, Undecided):
        st.warning("The news hits work in hand. Say what becomes of it.", icon=":material/warning:")
    # One decision may keep another batch waiting for too long, which then needs its own.
    while isinstance(task, Undecided) and any(hit.name not in decisions for hit in task.interruptions):
        for hit in task.interruptions:
            if hit.name not in decisions:
                decisions[hit.name] = kept(
                    st.radio, plain(hit.question), default=None, index=None,
                    key=f"replan.decision.{hit.name}.{hit.moment}", options=hit.choices,
                    format_func=hit.labels.get, horizontal=True,
                )  # fmt: skip
        if not all(decisions.values()):
            return None
        task = attempt(f"replan.decided.{len(decisions)}", dict(decisions))
    if isinstance(task, InputError):
        show_notices(task.notices)
        return None
    return task


def start_replan(plan: Result, task: Replanning, news: News) -> None:
    space, options = workspace(), options_to_continue(plan)
    when = plan.problem.clock.moment_text(task.problem.now or 0)
    run_on(
        task.problem,
        options,
        task.start_from,
        action=f"Updated as of {when}{f', with {news.summary}' * bool(news.summary)}.",
        change="Your update",
        again=_update_again,
        hold=task.hold(options),
        fallback=task.mended,
        heard=news.heard,
        tables=news.intake.tables,
    )
    assert space.run is not None
    space.values[_LATEST] = _Replan(plan, space.plan_id, task, space.run.job)


def _update_again() -> None:
    """The news is still open, so it only takes the Today page."""
    workspace().values[AGAIN] = True
    st.switch_page("pages/replan.py")


def is_fresh() -> bool:
    """Whether the current plan is the latest replanning's."""
    latest: _Replan | None = workspace().values.get(_LATEST)
    return latest is not None and not latest.job.active and latest.job.value is workspace().result


def show_outcome() -> None:
    """What changed, where the plan `is_fresh`."""
    space = workspace()
    latest: _Replan | None = space.values.get(_LATEST)
    if latest is None or latest.job.active:
        return
    new = latest.job.value
    if new is None or new is not space.result:
        return

    assert new.figures and latest.old.schedule
    changes, clock = latest.task.changes(new), new.problem.clock
    before = sum(
        o.tardiness > 0
        and o.order.name not in new.problem.past.finished
        and o.order.name in new.problem.order
        for o in outcomes(latest.old.problem, latest.old.schedule)
    )
    late = f"Late orders: {new.figures.late:,}, against {before:,} before."
    when = plain(clock.moment_text(new.problem.now or 0))
    st.success(f"**Updated as of {when}.** {change_summary(changes)} {late}", icon=":material/check_circle:")
    show_notices(latest.task.notices_with(new))
    with st.container(horizontal=True, vertical_alignment="center"):
        link_to("schedule", "See the schedule")
        if st.button("Compare with the old plan", icon=":material/compare_arrows:"):
            offer_pair({"Before replanning": latest.old, "After replanning": new})
        if changes:
            workbook_button(
                "Download the changes",
                lambda: tables_workbook({"Changes": change_table(changes, clock)}),
                file_name("Changes"),
            )
        if st.button("Go back to the old plan", icon=":material/undo:"):
            if space.plan_id and latest.old_id:
                live.go_back(space.plan_id, latest.old_id, "Took back the update.")
            else:
                space.show(latest.old)
            st.rerun()
    if changes:
        with st.expander("What changed", icon=":material/swap_horiz:"):
            show_change_table(changes, clock)
