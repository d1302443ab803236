"""Today: how the plan stands, what has happened, and one button to update it."""

from functools import partial

import streamlit as st

from mmsp_core.model.clock import duration_text
from mmsp_core.model.measures import today
from mmsp_core.planning.floor.effects import outlook
from mmsp_ui import saved_plan
from mmsp_ui.concessions import show_concessions
from mmsp_ui.kept import kept
from mmsp_ui.present import has_own_time
from mmsp_ui.replan import floor, lists, news, outcome, run, standing, when
from mmsp_ui.run_settings import ask_time_budget
from mmsp_ui.state import workspace
from mmsp_ui.text import plain
from mmsp_ui.visitor import is_planner
from mmsp_ui.widgets import need_plan, page_header, show_notices, show_stored_meaning

header = page_header("Today")
plan, space = need_plan(), workspace()
clock = plan.problem.clock
news.forget_choices_unless_for(plan)

with header:
    date_line = st.container()
    now = when.ask_now(plan)
    lists.offer_lists(plan, now, is_next=outcome.is_fresh())
if not has_own_time(plan.problem):
    is_ahead = now > clock.from_date(today.wall_clock())
    date_line.caption(f"{'Looking ahead to ' * is_ahead}{clock.moment_text(now)}")

with st.container():
    show_stored_meaning(plan.problem)
    outcome.show_outcome(plan)
    if not outcome.is_fresh():  # which has said so already
        show_concessions(plan)
open_news = saved_plan.open_news()
standing.show_standing(plan, now, open_news.reports(plan))
with st.container(key="floor-place"):  # always there, so that the grid below keeps its place
    outlook_line = floor.show_taps(plan, now, open_news)
if not is_planner():
    news.show_news(plan, now)
    standing.show_deviations(plan)
    st.stop()

with st.container(border=True):
    told = news.ask_news(plan, now)
    if outlook_line and {stop.unit for stop in told.breakdowns} != floor.units_down(open_news):
        st.rerun()  # the floor's problems above say whether they are entered as a breakdown
    freeze, task = clock.from_number(space.values.get("replan.freeze", 0.0)), None
    with st.container():
        if told.readable and not space.running and (task := run.ask_decisions(plan, now, freeze, told)):
            show_notices(notice for notice in task.notices if notice.severity == "warning")
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button(
            "Update the plan", icon=":material/update:", disabled=not task, on_click=run.ask_for_update,
            type="secondary" if outcome.is_fresh() else "primary",
        )  # fmt: skip
        with st.popover("Settings", icon=":material/tune:", key="replan.settings"):
            kept(
                st.number_input, f"Frozen period ({clock.symbol})", key="replan.freeze", default=0.0,
                min_value=0.0, max_value=1e6, step=1.0, format="%g", width=210,
                help="Batches that begin so soon stay where they are, until the next update.",
            )  # fmt: skip
            ask_time_budget()
        frozen = f", and so does all in the next {duration_text(freeze)}" * bool(freeze)
        st.caption(f"What has started stays{frozen}. The rest moves only if it must, or if that pays.")
if space.values.pop(run.AGAIN, False) and task:
    run.start_replan(plan, task, told)
    st.rerun()
standing.show_deviations(plan)
if outlook_line and task:  # last, since it takes a second
    outlook_line.markdown(plain(space.derived("replan.outlook", partial(outlook, task), task)))
elif outlook_line and not space.running:
    outlook_line.markdown(":gray[Their effect on the orders shows once the points below are settled.]")
