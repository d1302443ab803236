"""Starting a run from any page, and following it."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from mmsp_core.model.problem import Problem
from mmsp_core.model.result import Options
from mmsp_core.model.schedule import Schedule
from mmsp_core.planning.jobs import QUEUE, Job
from mmsp_core.planning.runs import submit_run
from mmsp_ui.run_settings import chosen_options
from mmsp_ui.state import Run, workspace
from mmsp_ui.widgets import link_to, plain

POLL_SECONDS = 0.8  # redrawing more often takes a laptop's time from the search
_STOP_PATIENCE = 0.7  # seconds; long enough to show the outcome with the same click
PREPARING = "Preparing the optimiser. This takes longest after installing, and is not taken from your time."


def start_run(
    problem: Problem, options: Options, *, start_from: Schedule | None = None, name: str = ""
) -> None:
    """Search in the background; the schedule found becomes the tab's plan. An earlier run is stopped."""
    space = workspace()
    if space.run:
        space.run.job.stop()
    space.run = Run(problem, options, submit_run(problem, options, start_from=start_from, name=name))


def run_now_button(label: str = "Make a schedule") -> None:
    """Run the loaded data with the Optimise page's settings, and go to watch it."""
    space = workspace()
    if space.problem and st.button(label, type="primary", icon=":material/play_arrow:", key="run-now"):
        start_run(space.problem, chosen_options())
        st.switch_page("pages/optimise.py")


def queue_text(job: Job[Any]) -> str:
    return (
        f"Waiting for a free core: number {max(job.place, 1)} in the queue. "
        f"This computer works on {QUEUE.slots} at a time; yours starts by itself, with its full time."
    )


def follow(job: Job[Any], draw: Callable[[], None]) -> None:
    """Call `draw` at every poll while the job is active, then run the whole page again."""

    @st.fragment(run_every=POLL_SECONDS)
    def poll() -> None:
        if not job.active:
            st.rerun()
        draw()

    if job.active:
        poll()


def follow_run(run: Run, draw: Callable[[], None]) -> None:
    """For a run that was active when the page began: it may have ended since."""
    if not run.job.active:
        st.rerun()
    follow(run.job, draw)


def run_progress(run: Run) -> None:
    """A progress bar that says what the run is doing."""
    job = run.job
    if job.state == "queued":
        st.progress(0.0, queue_text(job))
    elif job.snapshot is None:
        st.progress(0.0, PREPARING)
    else:
        spent = f"{job.snapshot.points[-1].seconds if job.snapshot.points else 0:,.0f}"
        budget = f" of {run.options.time_limit:,g}" if run.options.time_limit else ""
        doing = "Stopping" if job.stop_signal.is_set() else "Searching"
        st.progress(job.snapshot.fraction, f"{doing}: {spent}{budget} s")


def stop_button(*jobs: Job[Any], purpose: str = "Keeps the best plan found so far.") -> None:
    """Shows the outcome as soon as the jobs have ended, not at the next poll."""
    if st.button("Stop", icon=":material/stop:", help=purpose, width=130):
        for job in jobs:
            job.stop()
        for job in jobs:
            job.wait(_STOP_PATIENCE)
        st.rerun()


def trouble(run: Run) -> None:
    """Why a run that has ended gave no plan, or could not save it. Nothing if all went well."""
    job, result = run.job, run.job.value
    run.reported = True
    if job.state == "failed":
        st.error(f"**The run failed.** {plain(job.failure)}", icon=":material/error:")
    elif result is None or (result.schedule is None and result.stopped):
        st.info("The run was stopped before it had a schedule.", icon=":material/info:")
    elif result.schedule is None:
        st.error(plain(result.verdict), icon=":material/error:")
    elif job.snapshot.unsaved:
        st.warning(plain(job.snapshot.unsaved), icon=":material/warning:")


def run_banner() -> None:
    """The run's progress, for pages other than Optimise; then, once, what went wrong."""
    run = workspace().run

    def draw() -> None:
        assert run is not None
        with st.container(border=True, horizontal=True, vertical_alignment="center"):
            run_progress(run)
            link_to("optimise", "Watch")

    if run and not run.collected:
        follow_run(run, draw)
    elif run and not run.reported:
        trouble(run)
