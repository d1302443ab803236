"""A run on the Optimise page: live while it lasts, then its outcome."""

import streamlit as st

from mmsp_core.charts.convergence import convergence
from mmsp_core.charts.style import GRID
from mmsp_core.model.figures import OBJECTIVES
from mmsp_core.model.problem import Problem
from mmsp_core.model.result import Options, Result
from mmsp_ui.navigation import link_to
from mmsp_ui.plots import live_chart, show_chart
from mmsp_ui.running import progress_line, run_status
from mmsp_ui.state import Run
from mmsp_ui.widgets import plain


def show_waiting_chart(problem: Problem, options: Options) -> None:
    """Also has the browser load its chart library now, so that the first seconds of a run are seen."""
    figure = convergence({}, options.objective, problem.clock, seconds=options.time_limit)
    note = "Press Run to watch the schedule get better here."
    figure.add_annotation(text=note, font_size=15, showarrow=False, xref="paper", yref="paper", x=0.5, y=0.5)
    show_chart(
        figure.update_yaxes(showticklabels=False, showgrid=False).update_xaxes(linecolor=GRID), "search"
    )


def show_live(run: Run) -> None:
    job, options, clock = run.job, run.options, run.problem.clock
    progress_line(*run_status(run), job)
    points = job.snapshot.points if job.snapshot else ()
    if points and (best := points[-1].best):
        lateness = f", weighted lateness **{clock.duration_text(clock.from_number(best.lateness))}**"
        value = clock.duration_text(clock.from_number(best.value))
        label = OBJECTIVES[options.objective].label.lower()
        st.markdown(f"Best so far: {label} **{value}**{lateness if best.lateness else ''}")
        live_chart(convergence({"": points}, options.objective, clock, seconds=options.time_limit), "search")
    elif points:
        st.markdown("No valid schedule yet.")


def show_result(result: Result) -> None:
    if result.figures is None:
        return
    late, orders = result.figures.late, len(result.problem.orders)
    punctual = f"{late:,} of {orders:,} orders late." if late else "Every order is on time."
    ending = f"{'Stopped' if result.stopped else 'Finished'} after {result.seconds:,.1f} s."
    with st.container(horizontal=True, vertical_alignment="center"):
        box = st.info if late else st.success
        box(f"**{ending}** {punctual} {plain(result.verdict)}", icon=":material/check_circle:")
        link_to("schedule", "See the schedule", primary=True)
    if any(point.best for point in result.history):
        show_chart(
            convergence({"": result.history}, result.options.objective, result.problem.clock), "search"
        )
        st.caption(
            "Lower is better. The solid line is the best schedule found, the dotted one the mean of those "
            "in hand. If the solid line was still falling at the end, a longer time budget will pay."
        )
