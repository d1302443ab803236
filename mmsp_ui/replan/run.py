"""An update on the Today page: the decisions that it needs, and its run."""

import streamlit as st

from mmsp_core.model.notices import InputError
from mmsp_core.model.result import Result
from mmsp_core.planning.replanning.replan import Replanning, Undecided, prepare
from mmsp_ui.current_plan import options_to_continue
from mmsp_ui.kept import kept
from mmsp_ui.replan.news import News
from mmsp_ui.replan.outcome import LATEST, OwnUpdate
from mmsp_ui.running import run_on
from mmsp_ui.state import workspace
from mmsp_ui.text import plain
from mmsp_ui.widgets import show_notices

_Decisions = dict[tuple[str, bool], str]  # by batch, and by whether it is about expiry
AGAIN = "replan.again"  # key of the workspace's values: the page is to start the update without a click


def ask_decisions(plan: Result, now: int, freeze: int, news: News) -> Replanning | None:
    """What there is to solve, once the planner has decided on each interrupted or expiring batch."""

    def attempt(name: str, decisions: _Decisions) -> Replanning | InputError:
        def make() -> Replanning | InputError:
            interrupted, expired = (
                {n: c for (n, e), c in decisions.items() if e == expires} for expires in (False, True)
            )
            try:
                with st.spinner("Working out what the news does to the plan"):
                    return prepare(
                        plan, now, book=news.intake.book, freeze=freeze, breakdowns=news.breakdowns,
                        rush=news.rush, deliveries=news.deliveries, progress=news.progress,
                        interrupted=interrupted, expired=expired,
                    )  # fmt: skip
            except InputError as error:
                return error

        return workspace().derived(name, make, plan, now, freeze, news, decisions)

    task, decisions = attempt("replan.task", {}), _Decisions()
    if isinstance(task, Undecided):
        st.warning("The news hits work in hand. Say what becomes of it.", icon=":material/warning:")
    # One decision may keep another batch waiting for too long, which then needs its own.
    while isinstance(task, Undecided):
        hits = [hit for hit in task.interruptions if (hit.name, hit.expires) not in decisions]
        for hit in hits:
            decisions[hit.name, hit.expires] = kept(
                st.radio, plain(hit.question), default=None, index=None,
                key=f"replan.decision.{hit.name}.{hit.moment}.{hit.expires}", options=hit.choices,
                format_func=hit.labels.get, horizontal=True,
            )  # fmt: skip
        if not hits:
            break
        if not all(decisions.values()):
            return None
        task = attempt(f"replan.decided.{len(decisions)}", dict(decisions))
    if isinstance(task, InputError):
        show_notices(task.notices)
        return None
    return task


def ask_for_update() -> None:
    """Notes a click on Update. A tap from the floor may restart the page, which would lose the click."""
    workspace().values[AGAIN] = True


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
        update=task,
        heard=news.heard,
        tables=news.intake.tables,
    )
    assert space.run is not None
    space.values[LATEST] = OwnUpdate(task, space.run.job)


def _update_again() -> None:
    """The news is still open, so it only takes the Today page."""
    ask_for_update()
    st.switch_page("pages/replan.py")
