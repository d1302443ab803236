"""Starting a run from any page, and following it."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import streamlit as st

from mmsp_core.model.problem import Problem
from mmsp_core.model.result import Hold, Options
from mmsp_core.model.schedule import Schedule
from mmsp_core.planning.given import Given
from mmsp_core.planning.jobs import QUEUE, Job
from mmsp_core.planning.replanning.replan import Replanning
from mmsp_core.planning.runs import is_preparing, submit_run
from mmsp_core.planning.store.recorder import Destination
from mmsp_ui import live, saved_plan
from mmsp_ui.navigation import link_to
from mmsp_ui.present import from_now
from mmsp_ui.run_settings import chosen_options
from mmsp_ui.state import Run, switched_off, workspace
from mmsp_ui.text import plain
from mmsp_ui.visitor import need_planner, person
from mmsp_ui.widgets import show_error

POLL_SECONDS = 0.8  # redrawing more often takes a laptop's time from the search
_STOP_PATIENCE = 1.5  # seconds; long enough to show the outcome with the same click
PREPARING = "Preparing the optimiser. This takes longest after installing, and is not taken from your time."


def run_afresh(problem: Problem) -> None:
    """Starts a search from nothing, with the Optimise page's settings. Its result becomes a new plan."""
    space, later = workspace(), from_now(problem)
    is_live, replaces = live.takes_over(later)
    to = Destination(
        given=saved_plan.data_tables(),
        experiment=switched_off(problem),
        is_live=is_live,
        replaces=replaces,
        by=person(),
    )
    need_planner()
    live.detach_newer_data()
    options = chosen_options()
    _start(Run(later, options, submit_run(later, options, to=to)))
    if space.problem and later.progress is not problem.progress:
        space.problem = replace(space.problem, now=later.now, progress=later.progress)


def run_on(
    problem: Problem,
    options: Options,
    start_from: Schedule | None,
    *,
    action: str,
    change: str,
    again: Callable[[], None],
    hold: Hold = "ties",
    update: Replanning | None = None,
    heard: int | None = None,
    tables: Given | None = None,
) -> None:
    """A search whose result is the open plan's next revision, which its history calls `action`.

    If others have changed the plan by then, this `change` is refused, and `again` is offered.
    An `update` says which news it has `heard`, and which `tables` came with that.
    """
    space = workspace()
    assert space.result is not None
    parent, space.overtaken = saved_plan.saved_id(), None
    name = f"{saved_plan.plan_name()}: {action}".removesuffix(".")  # for as long as it is a plan of its own
    tables = tables or saved_plan.plan_tables()
    to = Destination(
        name, tables, space.result.experiment, parent, action, heard, space.is_live and bool(parent)
    )
    to, fallback = to._replace(update=update, by=person()), update.mended if update else None
    job = submit_run(problem, options, start_from=start_from, hold=hold, fallback=fallback, to=to)
    _start(Run(problem, options, job, change, again, takes_data=heard is not None))


def _start(run: Run) -> None:
    space = workspace()
    if space.run:
        space.run.job.stop()
    space.run = run


def run_now_button(label: str = "Make a schedule") -> None:
    """Run the loaded data with the Optimise page's settings, and go to watch it."""
    space = workspace()
    if space.problem and st.button(label, type="primary", icon=":material/play_arrow:", key="run-now"):
        run_afresh(space.problem)
        st.switch_page("pages/optimise.py")


def waiting_text(job: Job[Any]) -> str:
    """What to say while a job is queued or starting, and has no progress to show."""
    if job.state == "queued":
        return (
            f"Waiting for a free core: number {max(job.place, 1)} in the queue. "
            f"This computer works on {QUEUE.slots} at a time; yours starts by itself, with its full time."
        )
    return PREPARING if is_preparing() else "Starting"


def follow(job: Job[Any], draw: Callable[[], None]) -> None:
    """Call `draw` now and at every poll, and run the whole page again once the job has ended."""

    @st.fragment(run_every=POLL_SECONDS)
    def poll() -> None:
        if not job.active:
            st.rerun()
        draw()

    poll()


def run_status(run: Run) -> tuple[float, str]:
    """How far the run is, and what it is doing."""
    job = run.job
    if job.snapshot is None:
        return 0.0, waiting_text(job)
    spent = f"{job.snapshot.points[-1].seconds if job.snapshot.points else 0:,.0f}"
    budget = f" of {run.options.time_limit:,g}" if run.options.time_limit else ""
    doing = "Stopping" if job.stop_signal.is_set() else "Searching"
    return job.snapshot.fraction, f"{doing}: {spent}{budget} s"


def progress_line(
    fraction: float, doing: str, *jobs: Job[Any], purpose: str = "Keeps the best plan found so far."
) -> None:
    """A progress bar and Stop, which shows the outcome once the jobs have ended, not at the next poll."""
    with st.container(border=True, horizontal=True, vertical_alignment="center", gap="medium"):
        st.progress(fraction, doing)
        pressed = st.button("Stop", icon=":material/stop:", help=purpose, width=130)
    if pressed:
        for job in jobs:
            job.stop()
        for job in jobs:
            job.wait(_STOP_PATIENCE)
        st.rerun()


def show_run_trouble(run: Run) -> None:
    """Why a run that has ended gave no plan, or could not save it. Nothing if all went well."""
    job, result = run.job, run.job.value
    run.reported = True
    if job.state == "failed":
        show_error(job.failure, "The run failed")
    elif result is None or (result.schedule is None and result.stopped):
        st.info("The run was stopped before it had a schedule.", icon=":material/info:")
    elif result.schedule is None:
        lead = "No valid schedule exists" if result.status == "impossible" else "The run found no schedule"
        show_error(result.reason, lead)
    elif job.snapshot.unsaved:
        st.warning(plain(job.snapshot.unsaved), icon=":material/warning:")


def run_banner() -> None:
    """The run's progress, for pages other than Optimise; then, once, what went wrong."""
    run = workspace().run

    def draw() -> None:
        assert run is not None
        with st.container(border=True, horizontal=True, vertical_alignment="center"):
            st.progress(*run_status(run))
            link_to("optimise", "Watch")

    if run and not run.collected:
        follow(run.job, draw)
    elif run and not run.reported:
        show_run_trouble(run)
