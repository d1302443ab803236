"""Starting a run from any page, and following it."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from mmsp_core.model.problem import Problem
from mmsp_core.model.result import Options
from mmsp_core.model.schedule import Schedule
from mmsp_core.planning.jobs import QUEUE, Job
from mmsp_core.planning.runs import submit_run
from mmsp_ui.state import Run, workspace
from mmsp_ui.widgets import link_to

POLL_SECONDS = 0.5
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
    """Run the loaded data with the default settings, and go to watch it."""
    space = workspace()
    if space.problem and st.button(label, type="primary", icon=":material/play_arrow:", key="run-now"):
        start_run(space.problem, Options())
        st.switch_page("pages/optimise.py")


def queue_text(job: Job[Any]) -> str:
    return (
        f"Waiting for a free core: number {max(job.place, 1)} in the queue. "
        f"This computer works on {QUEUE.slots} at a time; yours starts by itself, with its full time."
    )


def follow(job: Job[Any], draw: Callable[[], None]) -> None:
    """Call `draw` twice a second while the job is active, then run the whole page again."""

    @st.fragment(run_every=POLL_SECONDS)
    def poll() -> None:
        if not job.active:
            st.rerun()
        draw()

    if job.active:
        poll()


def run_progress(run: Run) -> None:
    """A progress bar that says what the run is doing."""
    job = run.job
    if job.state == "queued":
        st.progress(0.0, queue_text(job))
    elif job.snapshot is None:
        st.progress(0.0, PREPARING)
    else:
        st.progress(job.snapshot.fraction, "Searching")


def run_banner() -> None:
    """The run's progress, for pages other than Optimise."""
    run = workspace().run

    def draw() -> None:
        assert run is not None
        with st.container(border=True, horizontal=True, vertical_alignment="center"):
            run_progress(run)
            link_to("optimise", "Watch")

    if run:
        follow(run.job, draw)
