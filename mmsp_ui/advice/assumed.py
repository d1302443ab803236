"""The spread and breakdowns that the tab assumes. The board, promises and the export use them too."""

import streamlit as st

from mmsp_core.model.clock import HOUR, Clock
from mmsp_core.model.result import Result
from mmsp_core.planning.advice.assumptions import DEFAULT_SPREAD, Assumptions
from mmsp_core.planning.advice.risk import Risk
from mmsp_ui.kept import kept
from mmsp_ui.performance.record import own_spread
from mmsp_ui.present import up_to_now
from mmsp_ui.state import workspace

_SPREAD, _BREAKS, _EVERY, _REPAIR = (f"advice.{name}" for name in ("spread", "breaks", "every", "repair"))
_OWN = "advice.own_spread"
_DEFAULTS = {_OWN: True, _SPREAD: round(100 * DEFAULT_SPREAD), _BREAKS: False, _EVERY: 200.0, _REPAIR: 4.0}


def ask_assumptions() -> None:
    with st.container(horizontal=True, vertical_alignment="bottom", gap="large"):
        if not (
            own_spread()
            and kept(st.toggle, "Batches vary as they have in this plant", key=_OWN, default=True)
        ):
            kept(
                st.slider, "Batches take less or more time than planned, by up to", key=_SPREAD,
                default=_DEFAULTS[_SPREAD], min_value=0, max_value=60, step=5, format="%d%%",
            )  # fmt: skip
        breaks = kept(st.toggle, "Units break down", key=_BREAKS, default=False)
    if breaks:
        with st.container(horizontal=True):
            for label, key, least, most in (
                ("Hours of running between breakdowns", _EVERY, 10.0, 100_000.0),
                ("Hours for a repair", _REPAIR, 0.1, 100.0),
            ):
                kept(
                    st.number_input, label, key=key, default=_DEFAULTS[key], min_value=least, max_value=most,
                    step=least * 10 if key == _REPAIR else 50.0, format="%g",
                )  # fmt: skip


def assumptions(clock: Clock) -> Assumptions:
    values = _DEFAULTS | {key: value for key, value in workspace().values.items() if key in _DEFAULTS}
    every, repair = (clock.to_number(values[key] * HOUR) for key in (_EVERY, _REPAIR))
    return Assumptions(
        spread=values[_SPREAD] / 100,
        breakdowns=(every, repair) if values[_BREAKS] else None,
        observed=own_spread() if values[_OWN] else None,
    )


def risk_of(plan: Result, slot: str = "plan") -> Risk:
    """The orders' chances of being on time, played through from now on. The plan must be valid."""
    plan, assumed = up_to_now(plan) if slot == "plan" else plan, assumptions(plan.problem.clock)

    def play() -> Risk:
        with st.spinner("Playing the plan through"):
            return Risk(plan, assumed)

    return workspace().derived(f"advice.risk.{slot}", play, plan, assumed)
