"""The old rule against the new, on the Compare page."""

import streamlit as st
from plotly.graph_objects import Figure

from mmsp_core.charts.convergence import convergence
from mmsp_core.planning.rule_comparison import RuleComparison, submit_rule_comparison
from mmsp_ui.compare.view import show_comparison
from mmsp_ui.kept import kept
from mmsp_ui.optimise.controls import chain_text
from mmsp_ui.plots import live_chart, show_chart
from mmsp_ui.run_settings import ask_goal, chosen_options
from mmsp_ui.running import follow, progress_line, waiting_text
from mmsp_ui.saved_plan import data_tables
from mmsp_ui.state import workspace
from mmsp_ui.text import plain
from mmsp_ui.visitor import person
from mmsp_ui.widgets import need_problem, show_error

_LATEST = "compare.rules"
SAME, OPTIMISED = "Same order sequences", "Each rule optimised"


def compare_rules() -> None:
    problem, values = need_problem(), workspace().values
    latest: RuleComparison | None = values.get(_LATEST)
    active = next((job for job in latest.jobs if job.active), None) if latest else None
    with st.container(border=True):
        ask_goal()
        with st.container(horizontal=True, vertical_alignment="bottom"):
            seconds = kept(
                st.number_input, "Seconds for each rule", key="compare.seconds", default=5.0,
                min_value=1.0, max_value=86_400.0, step=5.0, format="%g", width=210,
            )  # fmt: skip
            if st.button(
                "Compare the rules",
                type="secondary" if latest else "primary",
                icon=":material/play_arrow:",
                disabled=bool(active),
            ):
                latest = submit_rule_comparison(problem, chosen_options(), seconds, data_tables(), person())
                # The jobs stand among the values themselves, so that the workspace counts as busy.
                values.update({_LATEST: latest} | {f"compare.job.{n}": j for n, j in enumerate(latest.jobs)})
                st.rerun()
        st.caption(
            "A rule gives each batch its unit and time. The **old rule** takes the unit with the least "
            "changeover and processing time. The **new rule** also looks at the idle windows between "
            f"batches. Both get the published search, as set on Optimise: {chain_text(chosen_options())}."
        )
    if latest is None:
        advice = (
            "Press Compare the rules to see both schedules, one above the other, and what sets them apart."
        )
        st.info(advice, icon=":material/info:")
        return
    if active:
        follow(active, lambda: _show_progress(latest))
        return
    if workspace().has_newer_data(latest.problem):
        st.warning("The data has changed since this comparison was made.", icon=":material/warning:")
    for failure in dict.fromkeys(job.failure for job in latest.jobs if job.failure):
        show_error(failure, "The comparison failed")
    _show_results(latest)


def _show_progress(latest: RuleComparison) -> None:
    runs = list(latest.runs.values())
    fraction = sum(job.snapshot.fraction for job in runs if job.snapshot) / len(runs)
    searching = any(job.snapshot and job.active for job in runs)
    doing = "Optimising with each rule" if searching else waiting_text(runs[0])
    progress_line(fraction, doing, *latest.jobs, purpose="Compares the best plans so far.")
    if same := latest.decoding.value:
        st.markdown(f"**{SAME}:** {plain(same.sentence)}")
    if curves := _curves(latest):
        live_chart(curves, "compare-search")


def _show_results(latest: RuleComparison) -> None:
    optimised, same = latest.optimised(), latest.decoding.value
    optimised_tab, same_tab = st.tabs([OPTIMISED, SAME], key="compare.tab", on_change="rerun")
    if optimised_tab.open:
        with optimised_tab:
            if optimised is None:
                st.info("The comparison ended before both rules had run.", icon=":material/info:")
                return
            old, new = (f"{side.result.seconds:.1f} s" for side in optimised.sides)
            st.caption(
                f"Each rule searches for the order sequences that suit it best, from the same seed. "
                f"The old rule had {old}, the new rule {new}. Both plans are saved as experiments."
            )
            show_comparison(optimised, latest.sheets)
            if curves := _curves(latest):
                st.subheader("How the two searches went", anchor=False)
                show_chart(curves, "curves")
    if same_tab.open:
        with same_tab:
            if same is None:
                st.info("The comparison ended before this part was made.", icon=":material/info:")
                return
            st.caption(
                "Both rules place the orders in the same random sequences, with no search. "
                "This shows what the rule alone does; neither is a plan to work to."
            )
            show_comparison(same, latest.sheets)


def _curves(latest: RuleComparison) -> Figure | None:
    histories, options = latest.histories, latest.options
    if not any(point.best for points in histories.values() for point in points):
        return None
    return convergence(
        histories, options.objective, latest.problem.clock, mean=False, seconds=options.time_limit
    )
