"""The moment that the Today page speaks of."""

import streamlit as st

from mmsp_core.model.result import Result
from mmsp_ui import inputs
from mmsp_ui.kept import kept
from mmsp_ui.present import has_own_time, now_for, steady_now
from mmsp_ui.state import workspace

_OTHER, _CHOSEN, _ANCHOR = "replan.other_moment", "replan.chosen", "replan.anchor"


def ask_now(plan: Result) -> int:
    problem, values = plan.problem, workspace().values
    values.pop(_CHOSEN, None)
    if has_own_time(problem):
        values[_CHOSEN] = inputs.ask_moment("As of", problem.clock, now_for(problem), key="replan.now")
    elif kept(st.toggle, "As of another moment", key=_OTHER, default=False):
        values[_CHOSEN] = inputs.ask_moment("As of", problem.clock, problem.now or 0, key="replan.now")
    return chosen_now(plan)


def chosen_now(plan: Result) -> int:
    return workspace().values.get(_CHOSEN, now_for(plan.problem))


def default_moment(plan: Result, now: int, is_held: bool) -> int:
    """For the inputs of a breakdown or a rush order. A new one would wipe them, so it `is_held` in use."""
    values = workspace().values
    if _CHOSEN in values:
        return now
    return values[_ANCHOR] if is_held and _ANCHOR in values else steady_now(plan.problem, "replan", now)


def forget() -> None:
    workspace().values.pop(_CHOSEN, None)
