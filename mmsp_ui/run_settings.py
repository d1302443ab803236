"""The settings of a run, as the Optimise page asks for them."""

from dataclasses import replace
from typing import Any

import streamlit as st

from mmsp_core.model.figures import OBJECTIVES
from mmsp_core.model.problem import Problem
from mmsp_core.model.result import DEFAULT_SECONDS, METHODS, RULES, Options
from mmsp_core.solvers.monitor import cores
from mmsp_ui.kept import kept
from mmsp_ui.state import with_every_resource, workspace
from mmsp_ui.text import plain

_METHODS = {
    "caga-plus": "CAGA+ (recommended)",
    "caga": "CAGA, as published",
    "ga": "Genetic algorithm",
    "milp": "MILP, exact",
    "cpsat": "CP-SAT, exact",
}
_GOALS = {
    "safe": "Does urgent work early, keeps the bottleneck ahead, and groups changeovers where that is safe.",
    "flow-time": "Plans backward: meets due dates first, then starts each order at the last moment.",
    "tardiness": "Counts only lateness, times each order's weight. Orders may end long before they are due.",
    "earliness": "Meets due dates first, then keeps finished goods out of the warehouse.",
    "changeover": "Meets due dates first, then groups products so that units need the least cleaning.",
    "makespan": "Ends the last order as early as it can, and ignores due dates.",
}
_PROBABILITIES = {
    "k1": ("Crossover", "better"),
    "k2": ("Crossover", "worse"),
    "k3": ("Self-learning", "better"),
    "k4": ("Self-learning", "worse"),
}
_DEFAULTS = Options(time_limit=DEFAULT_SECONDS)


def _setting(widget: Any, label: str, field: str, **arguments: Any) -> Any:
    return kept(widget, label, key=f"optimise.{field}", default=getattr(_DEFAULTS, field), **arguments)


def chosen_options() -> Options:
    """The settings as the planner last left them."""
    values = workspace().values
    chosen = {f: values[f"optimise.{f}"] for f in vars(_DEFAULTS) if f"optimise.{f}" in values}
    return replace(_DEFAULTS, **chosen | {"objective": values.get(_goal_key(), _suggested_goal())})


def _suggested_goal() -> str:
    """Books with real dates are lived with; the others are mostly studied."""
    problem = workspace().problem
    is_real = problem and problem.clock.plan_start and any(order.due is not None for order in problem.orders)
    return "safe" if is_real else _DEFAULTS.objective


def _goal_key() -> str:
    return "optimise.objective" + ".dated" * (_suggested_goal() == "safe")


def ask_goal() -> None:
    first = _suggested_goal()
    kept(
        st.selectbox, "Goal", key=_goal_key(), default=first, options=dict.fromkeys((first, *OBJECTIVES)),
        format_func=lambda name: OBJECTIVES[name].goal,
    )  # fmt: skip


def offer_other_goal() -> None:
    """In one click, between the safe plan and the backward one."""
    if _suggested_goal() == "safe":
        is_safe = chosen_options().objective == "safe"
        st.button(
            "Plan backward from the due dates instead" if is_safe else "Leave room for surprises instead",
            type="tertiary", icon=":material/swap_horiz:",
            on_click=workspace().values.update, args=({_goal_key(): "flow-time" if is_safe else "safe"},),
        )  # fmt: skip


def goal_text() -> str:
    return _GOALS[chosen_options().objective]


def ask_time_budget() -> None:
    _setting(
        st.number_input, "Time budget (seconds)", "time_limit",
        min_value=1.0, max_value=86_400.0, step=5.0, format="%g", width=210,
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


def ask_advanced() -> None:
    first, second, third = st.columns(4), st.columns(4), st.columns(4)
    with first[0]:
        method = _setting(
            st.selectbox, "Method", "method", options=METHODS, format_func=_METHODS.get,
            help="CAGA is the chain-based agent genetic algorithm: schedules (agents) on a ring compete, "
            "cross and learn. CAGA+ adds local search and gives the best plans. The exact methods can "
            "prove a plan optimal, but only for small books.",
        )  # fmt: skip
    exact, published = method in ("milp", "cpsat"), method in ("caga", "ga")
    with first[1]:
        _setting(
            st.selectbox, "Assignment rule", "rule", options=RULES, disabled=not published,
            format_func=lambda rule: f"{rule.capitalize()} rule" if published else "Not used by this method",
            help="How CAGA and the genetic algorithm give an order its unit. The new rule looks at every "
            "idle window; the old rule takes the unit with the least changeover and processing time.",
        )  # fmt: skip
    with first[2]:
        _setting(
            st.number_input, "Chain size", "chain_size", value=None, min_value=2, max_value=10_000,
            placeholder="Automatic", disabled=exact,
            help="How many agents (candidate schedules) sit on the ring. Empty: chosen from the book's size.",
        )  # fmt: skip
    with first[3]:
        _setting(
            st.number_input, "Generations", "generations", value=None, min_value=0, max_value=10**9,
            placeholder="No limit", disabled=exact,
            help="Stop after so many rounds in which every agent competes, crosses and learns, or when the "
            "time budget ends, whichever comes first.",
        )  # fmt: skip
    for column, (name, (operator, side)) in zip(second, _PROBABILITIES.items(), strict=True):
        fading = " It falls to 0 for the best one." if side == "better" else ""
        with column:
            _setting(
                st.slider, f"{operator}, {side} agents ({name})", name,
                min_value=0.0, max_value=1.0, step=0.05, disabled=exact,
                help=f"Its probability for agents (candidate schedules) {side} than the mean.{fading}",
            )  # fmt: skip
    with third[0]:
        _setting(
            st.number_input, "Stop when the mean changes by less than", "stop_change",
            min_value=0.0, step=0.01, format="%g", disabled=not published,
            help="The stop rule of CAGA and the genetic algorithm, on the mean objective of all agents.",
        )  # fmt: skip
    with third[1]:
        _setting(
            st.number_input, "for so many generations in a row", "stop_generations",
            min_value=0, max_value=10**9, disabled=not published,
            help="A generation is one round of the search. 0 switches the stop rule off.",
        )  # fmt: skip
    with third[2]:
        _setting(
            st.number_input, "Seed", "seed", min_value=0, max_value=2**53 - 1,
            help="Starts the random choices. The same seed, cores and generations give the same schedule.",
        )  # fmt: skip
    with third[3]:
        _setting(
            st.number_input, "Cores", "workers", value=None, min_value=1, max_value=256,
            placeholder=f"All {cores()}", help="How many processor cores the search may use.",
        )  # fmt: skip
