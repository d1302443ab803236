"""Where data comes from: the planner's files, a sample, or the template."""

import streamlit as st

from mmsp_core.samples import LISTED_SAMPLES
from mmsp_core.workbook.export.template import template_workbook
from mmsp_ui.data import loaded
from mmsp_ui.widgets import file_drop, workbook_button


def ask_files(hint: str) -> None:
    file_drop(f"**Drop your spreadsheets here.** {hint}", loaded.upload, key="data-upload")


def template_button() -> None:
    workbook_button(
        "Download the template",
        template_workbook,
        "MMSP Planner template.xlsx",
        help="A workbook with example rows, which explains every column.",
    )


def typing_button() -> None:
    st.button(
        "Type it in instead",
        icon=":material/edit:",
        on_click=loaded.start_from_nothing,
        help="Three empty tables to fill in here, without Excel.",
    )


def sample_cards() -> None:
    grid = st.grid(4, min_column_width=220)
    for key, sample in LISTED_SAMPLES.items():
        with grid.container(border=True, height="stretch", vertical_alignment="distribute"):
            with st.container():
                st.markdown(f"**{sample.title}**")
                st.caption(sample.description)
            st.button(
                "Load this sample", key=f"sample-{key}", on_click=loaded.load_sample, args=(sample.files,)
            )


def sample_menu() -> None:
    with st.popover("Load a sample", icon=":material/science:", key=f"data-samples-{loaded.version()}"):
        for key, sample in LISTED_SAMPLES.items():
            st.button(
                sample.title,
                key=f"sample-{key}",
                type="tertiary",
                on_click=loaded.load_sample,
                args=(sample.files,),
            )
