"""The settings of a run, as the Optimise page asks for them."""

from dataclasses import replace
from typing import Any

import streamlit as st

from mmsp_core.model.measures.figures import OBJECTIVES
from mmsp_core.model.problem import Problem
from mmsp_core.model.result import DEFAULT_SECONDS, Options
from mmsp_ui.kept import kept
from mmsp_ui.state import with_every_resource, workspace
from mmsp_ui.text import plain

_GOALS = {
    "safe": "Does urgent work early, keeps the bottleneck ahead, and groups changeovers where that is safe.",
    "flow-time": "Plans backward: meets due dates first, then starts each order at the last moment.",
    "tardiness": "Counts only lateness, times each order's weight. Orders may end long before they are due.",
    "earliness": "Meets due dates first, then keeps finished goods out of the warehouse.",
    "changeover": "Meets due dates first, then groups products so that units need the least cleaning.",
    "makespan": "Ends the last order as early as it can, and ignores due dates.",
}
_USUAL_GOALS = {
    "safe": "Does urgent work early",
    "flow-time": "Plans backward from the due dates",
    "changeover": "Groups similar products",
}
_DEFAULTS = Options(time_limit=DEFAULT_SECONDS)
_ADOPTED = "optimise-adopted"  # key of the workspace's values
_LONGEST = 86_400.0  # seconds
LARGEST_SEED = 2**53 - 1  # that a browser counts exactly


def ask_setting(widget: Any, label: str, field: str, **arguments: Any) -> Any:
    return kept(widget, label, key=f"optimise.{field}", default=getattr(_DEFAULTS, field), **arguments)


def chosen_options() -> Options:
    """The settings as the planner last left them."""
    values = workspace().values
    chosen = {f: values[f"optimise.{f}"] for f in vars(_DEFAULTS) if f"optimise.{f}" in values}
    return replace(_DEFAULTS, **chosen | {"objective": values.get(_goal_key(), _suggested_goal())})


def _suggested_goal() -> str:
    """A book with real dates is for a real plant, which needs room for surprises. Others are for study."""
    problem = workspace().problem
    is_real = problem and problem.clock.plan_start and any(order.due is not None for order in problem.orders)
    return "safe" if is_real else _DEFAULTS.objective


def _goal_key() -> str:
    return "optimise.objective" + ".dated" * (_suggested_goal() == "safe")


def ask_goal() -> None:
    """Three goals are in sight. One that is chosen from the menu joins them."""
    key, chosen = _goal_key(), chosen_options().objective
    shown = _USUAL_GOALS | {chosen: _USUAL_GOALS.get(chosen, "")}

    def take_from_menu() -> None:
        workspace().values[key] = st.session_state["more-goals"]

    with st.container(horizontal=True, vertical_alignment="center", width="content"):
        kept(
            st.radio, "Goal", key=key, default=_suggested_goal(), options=shown, captions=[*shown.values()],
            format_func=_goal_name, horizontal=True,
        )  # fmt: skip
        others = [name for name in OBJECTIVES if name not in _USUAL_GOALS]
        st.menu_button(
            "More goals", others, key="more-goals", format_func=_goal_name, on_click=take_from_menu
        )


def _goal_name(objective: str) -> str:
    return OBJECTIVES[objective].goal


def goal_text() -> str:
    return _GOALS[chosen_options().objective]


def ask_time_budget() -> None:
    ask_setting(
        st.number_input, "Time budget (seconds)", "time_limit",
        min_value=1.0, max_value=_LONGEST, step=5.0, format="%g", width=210,
        help="Ten seconds suit a few dozen orders; give hundreds a minute. You can stop at any time.",
    )  # fmt: skip


def ask_resources(problem: Problem) -> Problem:
    """The problem with the resources that the planner has switched off."""
    if not problem.resources:
        return problem
    st.markdown(
        "Shared resources to respect", width="content", help="Switch one off to see what it costs you."
    )
    off = [
        resource.name
        for resource in problem.resources
        for key in [f"optimise.resource.{resource.name}.{resource.enforced}"]
        if not kept(st.toggle, plain(resource.name), key=key, default=resource.enforced)
    ]
    return with_every_resource(problem).without_resources(off)


def adopt(options: Options) -> None:
    """Makes a plan's settings the page's, as far as its inputs reach, until another book is opened."""
    forget_adopted()
    settings = vars(options) | {
        **{name: float(getattr(options, name)) for name in ("k1", "k2", "k3", "k4", "stop_change")},
        "time_limit": min(max(float(options.time_limit or DEFAULT_SECONDS), 1.0), _LONGEST),
        "seed": min(options.seed, LARGEST_SEED),
    }
    values = {f"optimise.{field}": value for field, value in settings.items() if field != "objective"}
    own = workspace().values
    own[_ADOPTED] = {key: (own.get(key), value) for key, value in values.items()}
    own.update(values | {_goal_key(): options.objective})


def forget_adopted() -> None:
    """Back to the planner's own settings. Any that they have changed since are theirs."""
    values = workspace().values
    for key, (before, adopted) in values.pop(_ADOPTED, {}).items():
        if values.get(key) == adopted and values.pop(key, None) is not None and before is not None:
            values[key] = before
