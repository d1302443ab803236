"""A run on the Optimise page: live while it lasts, then its outcome."""

from dataclasses import replace

import streamlit as st

from mmsp_core.charts.convergence import convergence, lateness_in
from mmsp_core.charts.style import GRID
from mmsp_core.model.clock import number_text
from mmsp_core.model.measures.figures import OBJECTIVES, Score
from mmsp_core.model.measures.slack import slack_text
from mmsp_core.model.problem import Problem
from mmsp_core.model.result import DEFAULT_SECONDS, ENDED_BY_RULE, SEARCH_SETTLED, Options, Result
from mmsp_core.workbook.report import counted
from mmsp_ui.figure_text import figure_text
from mmsp_ui.navigation import link_to
from mmsp_ui.optimise.controls import settings_text
from mmsp_ui.plots import live_chart, show_chart
from mmsp_ui.running import progress_line, run_on, run_status
from mmsp_ui.state import Run, workspace
from mmsp_ui.text import plain
from mmsp_ui.widgets import main_and_side

_MOST_SECONDS = 300


def show_waiting_chart(problem: Problem, options: Options) -> None:
    """Also has the browser load its chart library now, so that the first seconds of a run are seen."""
    figure = convergence({}, options.objective, problem.clock, seconds=options.time_limit)
    note = "Press Run to watch the schedule get better here."
    figure.add_annotation(text=note, font_size=15, showarrow=False, xref="paper", yref="paper", x=0.5, y=0.5)
    show_chart(
        figure.update_yaxes(showticklabels=False, showgrid=False).update_xaxes(linecolor=GRID), "search"
    )


def show_live(run: Run) -> None:
    job, options = run.job, run.options
    points = job.snapshot.points if job.snapshot else ()
    fraction, doing = run_status(run)
    progress_line(fraction, f"{doing}. {_best_text(run, points[-1].best)}" if points else doing, job)
    if points and points[-1].best:
        figure = convergence({"": points}, options.objective, run.problem.clock, seconds=options.time_limit)
        live_chart(figure, "search")


def _best_text(run: Run, best: Score | None) -> str:
    if best is None:
        return "No valid schedule yet."
    return f"Best so far: {_score_text(best, run.options, run.problem)}."


def _score_text(score: Score, options: Options, problem: Problem) -> str:
    """A book without dates is mostly for study, so it also gets the exact number, to compare runs by."""
    goal, clock = OBJECTIVES[options.objective], problem.clock
    value, exact = figure_text(goal.figure, score.value, clock), f"{number_text(score.value)} {clock.symbol}"
    text = f"{goal.label.lower()} **{value}**" + f" ({exact})" * (not clock.plan_start and exact != value)
    lateness = figure_text("tardiness", score.lateness, clock)
    return f"weighted lateness **{lateness}**, {text}" if score.lateness else text


def show_result(result: Result) -> None:
    if result.figures is None or result.schedule is None:
        return
    how = "Ended by the stop rule" if result.tip.startswith(ENDED_BY_RULE) else "Finished"
    ending = f"{'Stopped' if result.stopped else how} after {result.seconds:,.1f} s."
    with main_and_side("outcome", vertical_alignment="center"):
        box = st.info if result.figures.late else st.success
        text = f"**{ending}** {result.figures.punctuality} {plain(result.verdict)}  \n{_final_text(result)}"
        with st.container():
            box(text, icon=":material/check_circle:")
        with st.container(horizontal=True, vertical_alignment="center", width="content"):
            link_to("schedule", "See the schedule", primary=True)
            _offer_more(result)
    if any(point.best for point in result.history):
        show_chart(
            convergence({"": result.history}, result.options.objective, result.problem.clock), "search"
        )
        st.caption(_chart_note(result))
    if advice := f"{result.tip} {slack_text(result.problem, result.schedule)}".strip():
        st.caption(f":material/lightbulb: {plain(advice)}")
    st.caption(settings_text(result.options))


def _chart_note(result: Result) -> str:
    notes = ["The solid line is the plan that Stop would have kept. Lower is better."]
    if lateness_in([result.history]):
        notes.append("Lateness comes first, so the lower curve may rise while the upper one falls.")
    if result.options.objective == "safe":
        notes.append("A curve may also rise where the search gains room before the due dates.")
    if any(point.mean for point in result.history):
        notes.append("The dotted line is the mean of the schedules that the search was working on.")
    return " ".join(notes)


def _offer_more(result: Result) -> None:
    """Offers a longer search, unless a bound proves that the plan is close to the best possible."""
    if not result.could_be_much_better:
        return
    seconds = min(_MOST_SECONDS, max(DEFAULT_SECONDS, 3 * (result.options.time_limit or 0)))
    label = f"Search {seconds:g} s more" + " anyway" * result.verdict.startswith(SEARCH_SETTLED)
    if st.button(label, icon=":material/fast_forward:"):
        _search_on(seconds)
        st.rerun()


def _search_on(seconds: float) -> None:
    plan = workspace().result
    assert plan is not None
    run_on(
        plan.problem,
        replace(plan.follow_up_options, time_limit=seconds),
        plan.schedule,
        action=f"Searched {seconds:g} s more.",
        change="Your longer search",
        again=lambda: _search_on(seconds),
    )


def _final_text(result: Result) -> str:
    assert result.score is not None
    text = f"Result: {_score_text(result.score, result.options, result.problem)}"
    return (
        f"{text}, after **{counted(result.generations, 'generation')}**."
        if result.generations
        else f"{text}."
    )
