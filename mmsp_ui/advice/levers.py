"""What would help most, on the Advice page."""

import zlib
from dataclasses import replace

import streamlit as st

from mmsp_core.model.notices import InputError
from mmsp_core.model.result import Result
from mmsp_core.planning.advice.advice import Advice, Option
from mmsp_core.planning.advice.trials import usual_seconds
from mmsp_core.planning.jobs import Job
from mmsp_ui.advice.asked import ask_for_advice, bottleneck_of, job_for
from mmsp_ui.compare.plans import offer_pair
from mmsp_ui.current_plan import change, quietly
from mmsp_ui.running import follow, progress_line, waiting_text
from mmsp_ui.state import workspace
from mmsp_ui.text import plain
from mmsp_ui.widgets import show_error

_LONGER = 3


def show_levers(plan: Result) -> None:
    st.subheader("What would help most?", anchor=False)
    job = job_for(plan)
    if job and job.active:
        follow(job, lambda: _show_progress(job))
        return
    st.markdown(f"**{plain(bottleneck_of(plan))}**")
    advice = job.value if job else None
    if job and job.failure:
        show_error(job.failure, "The search for advice failed")
    if advice:
        _show(advice)
    else:
        st.markdown(
            "Tries earlier deliveries, more of a resource, longer hours, another unit and lifted"
            " restrictions, each in a plan of its own, and ranks them by what they gain."
            " Your plan stays as it is."
        )
    if advice and advice.figure and not advice.value:
        return
    is_whole = advice is not None and not advice.stopped
    seconds = usual_seconds(plan.problem) * (_LONGER if is_whole else 1)
    label = f"Try again for {seconds} s" if is_whole else f"Try changes ({seconds} s)"
    if st.button(label, type="secondary" if is_whole else "primary", icon=":material/play_arrow:"):
        ask_for_advice(plan, seconds)
        st.rerun()


def _show_progress(job: Job[Advice]) -> None:
    advice: Advice | None = job.snapshot
    doing = f"Trying: {plain(advice.trying)}" if advice else waiting_text(job)
    progress_line(advice.fraction if advice else 0.0, doing, job, purpose="Keeps the changes tried so far.")
    if advice:
        _show(advice)


def _show(advice: Advice) -> None:
    for option in (option for option in advice.options if option.gain):
        _show_option(advice, option)
    if advice.summary:
        st.info(plain(advice.summary), icon=":material/info:")
    if idle := [option.text for option in advice.options if not option.gain]:
        with st.expander(
            f"Tried, with no clear gain: {len(idle)}", expanded=len(idle) == len(advice.options)
        ):
            st.markdown("\n".join(f"- {plain(text)}" for text in idle))
    if advice.searching_gains > advice.noise and not advice.trying:
        text = f"{advice.figure} falls by {advice.time(advice.searching_gains)}"
        if _line("A longer search helps, with no change to the plant", text, "Use that plan", "check"):
            _take(advice.unchanged)
            st.switch_page("pages/schedule.py")
    if advice.method:
        st.caption(plain(advice.method))


def _take(better: Result) -> None:
    """It was searched from the plan as this tab saw it, so it cannot follow another tab's change."""
    seen = workspace().result

    def make(_: Result) -> tuple[Result, str]:
        assert seen is not None
        if workspace().result is not seen:
            raise InputError("That search was for the plan as it was before. Ask for advice again.")
        return replace(better, experiment=seen.experiment), "Took the plan of a longer search."

    quietly(change, make, "The plan of the longer search", lambda *_: False)


def _show_option(advice: Advice, option: Option) -> None:
    if _line(option.text, advice.gain_text(option), "Compare", "compare_arrows"):
        offer_pair({"The present plant": advice.unchanged, "The changed plant": option.plan}, option.text)


def _line(title: str, gain: str, label: str, icon: str) -> bool:
    """Whether its button was pressed. Its key stays the same while the ranking changes."""
    key = f"lever-{zlib.crc32(title.encode(errors='replace'))}"
    with st.container(horizontal=True, vertical_alignment="center", wrap=False, key=key):
        st.markdown(f"**{plain(title)}**  \n{plain(gain)}", width="stretch")
        return st.button(label, icon=f":material/{icon}:", key=f"advice.{key}", disabled=workspace().running)
