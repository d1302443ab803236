"""The moment that the Today page speaks of."""

import streamlit as st

from mmsp_core.model.result import Result
from mmsp_ui import inputs, saved_plan
from mmsp_ui.kept import kept
from mmsp_ui.present import has_own_time, now_for, steady_now
from mmsp_ui.state import workspace

_OTHER, _CHOSEN, _ANCHOR = "replan.other_moment", "replan.chosen", "replan.anchor"
_LAST = "replan.last_moment"


def ask_now(plan: Result) -> int:
    problem, values = plan.problem, workspace().values
    values.pop(_CHOSEN, None)
    if has_own_time(problem) or kept(st.toggle, "As of another moment", key=_OTHER, default=False):
        values[_CHOSEN] = _ask_moment(plan)
    return chosen_now(plan)


def _ask_moment(plan: Result) -> int:
    """A moment that the planner has chosen outlives going back to an earlier revision of the plan."""
    values, saved = workspace().values, saved_plan.entry()
    about = saved.plan if saved else plan.problem.clock
    least = saved_plan.open_news().no_earlier_than_its_taps(plan.problem.now or 0)
    earlier_about, earlier_least, default, chosen = values.get(_LAST, (None, None, least, least))
    if (about, least) != (earlier_about, earlier_least):
        default = max(least, chosen) if about == earlier_about else least
    chosen = inputs.ask_moment("As of", plan.problem.clock, default, key="replan.now")
    values[_LAST] = about, least, default, chosen
    return chosen


def chosen_now(plan: Result) -> int:
    return workspace().values.get(_CHOSEN, now_for(plan.problem))


def default_moment(plan: Result, now: int, is_held: bool) -> int:
    """The moment that the inputs for a breakdown or a rush order begin with.

    A new default resets those inputs, so the old one `is_held` while the planner is typing.
    """
    values = workspace().values
    if _CHOSEN in values:
        return now
    return values[_ANCHOR] if is_held and _ANCHOR in values else steady_now(plan.problem, "replan", now)


def forget() -> None:
    workspace().values.pop(_CHOSEN, None)
