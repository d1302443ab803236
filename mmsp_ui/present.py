"""What "now" is for a book: the wall clock, or the book's own time."""

from dataclasses import replace

import streamlit as st

from mmsp_core.model.clock import HOUR, LONGEST
from mmsp_core.model.measures import today
from mmsp_core.model.problem import Problem
from mmsp_core.model.result import Result
from mmsp_core.planning.replanning.replan import advanced
from mmsp_core.samples import is_sample
from mmsp_ui.kept import kept
from mmsp_ui.state import workspace

_STEADY = HOUR


def _key(problem: Problem) -> str:
    return f"present.own_time.{problem.clock.plan_start}.{is_sample(problem)}"


def has_own_time(problem: Problem) -> bool:
    """Whether "now" comes from the book and not the computer's clock, as in a sample or without dates."""
    return problem.clock.plan_start is None or workspace().values.get(_key(problem), is_sample(problem))


def now_for(problem: Problem) -> int:
    return (problem.now or 0) if has_own_time(problem) else today.present(problem)


def steady_now(problem: Problem, key: str, now: int | None = None) -> int:
    """Now, but held still for up to an hour. An input is reset whenever its default changes."""
    values, now = workspace().values, now_for(problem) if now is None else now
    if not 0 <= now - values.get(f"{key}.anchor", -LONGEST) <= _STEADY * (not has_own_time(problem)):
        values[f"{key}.anchor"] = now
    return values[f"{key}.anchor"]


def ask_own_time(problem: Problem) -> None:
    """Offers to plan as of the book's own moment, if that lies in the past."""
    if today.present(problem) > (own := problem.now or 0):
        label = f"As of {problem.clock.moment_text(own)}"
        kept(
            st.toggle, label, key=_key(problem), default=is_sample(problem),
            help="That moment is past. Switched off, nothing is planned or promised before the present.",
        )  # fmt: skip


def up_to_now(plan: Result) -> Result:
    """The plan as it stands now: every batch that was to start by now counts as started."""
    now = now_for(plan.problem)
    return workspace().derived("present.plan", lambda: advanced(plan, now), plan, now)


def from_now(problem: Problem) -> Problem:
    """The book to plan afresh. A plan that is under way has run on since it was updated."""
    space, now = workspace(), now_for(problem)
    if now <= (problem.now or 0):
        return problem
    if problem.progress and (plan := space.result) and plan.problem.progress == problem.progress:
        return replace(problem, now=now, progress=up_to_now(plan).problem.progress)
    return replace(problem, now=now)
