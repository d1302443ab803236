"""A study on screen: its progress while it runs, then its table, curves and export."""

import streamlit as st

from mmsp_core.charts.study import mean_curves
from mmsp_core.model.measures.figures import OBJECTIVES
from mmsp_core.planning.jobs import Job
from mmsp_core.solvers.study.runs import Study
from mmsp_core.solvers.study.tables import LATENESS, results_table, study_sheets
from mmsp_core.workbook.files.writer import tables_workbook
from mmsp_ui.kept import kept
from mmsp_ui.plots import show_chart
from mmsp_ui.running import progress_line, waiting_text
from mmsp_ui.study.settings import METHODS_HELP
from mmsp_ui.widgets import show_error, workbook_button

_FIGURES = ("Best", "Worst", "Mean", "Standard deviation", "Seconds", *LATENESS)


def show_progress(job: Job[Study | None]) -> None:
    study: Study | None = job.snapshot
    fraction = len(study.runs) / study.total if study else 0.0
    doing = f"{len(study.runs):,} of {study.total:,} runs done" if study else waiting_text(job)
    progress_line(fraction, doing, job, purpose="Keeps the runs that have ended.")
    if study:
        _show_table(study)


def show_outcome(job: Job[Study | None]) -> None:
    study: Study | None = job.snapshot
    if job.state == "failed":
        show_error(job.failure, "The study failed")
    elif study is None:
        st.info("The study was stopped before any run had ended.", icon=":material/info:")
    elif study.cancelled:
        st.info(f"Stopped after {len(study.runs):,} of {study.total:,} runs.", icon=":material/info:")
    if study is None:
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader("Results", anchor=False)
        workbook_button(
            "Download the study",
            lambda: tables_workbook(study_sheets(study)),
            "Study.xlsx",
            type="primary",
        )
    _show_table(study)
    _show_curves(study)


def _show_table(study: Study) -> None:
    goal = OBJECTIVES[study.options.objective]
    units = " or ".join(dict.fromkeys(book.problem.clock.unit for book in study.books))
    header, *rows = results_table(study)
    st.caption(f"{goal.label} in {units}; smaller is better.")
    if LATENESS[0] in header:
        ranking = "Some runs are late, and lateness ranks first: Best is the least late run"
        st.info(f"{ranking}, so its {goal.label.lower()} may be above the Worst's.", icon=":material/info:")
    columns = {title: [row[column] for row in rows] for column, title in enumerate(header)}
    st.dataframe(
        {title: cells for title, cells in columns.items() if title != "Remark" or any(cells)},
        column_config={title: st.column_config.NumberColumn(format="%,.2f") for title in _FIGURES}
        | {"Method": st.column_config.TextColumn(help=METHODS_HELP)},
        hide_index=True,
        placeholder="",
        height="content",
    )


def _show_curves(study: Study) -> None:
    books = {book.name: book for book in study.books}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.subheader("Convergence", anchor=False)
        name = kept(
            st.selectbox, "Book", key="study.shown", default=study.books[-1].name, options=books, width=340
        )
        axis = kept(
            st.selectbox, "Against", key="study.axis", default="seconds", options=("seconds", "generation"),
            format_func=str.capitalize, width=170,
            help="A generation is one round of a search. It costs the methods different amounts of time.",
        )  # fmt: skip
    st.caption(
        "Each line is the mean of its runs' best so far; its band is one standard deviation each way. "
        "Click a method in the legend to hide it and see the others closer."
    )
    show_chart(mean_curves(study, books[name], axis), "study-curves")
