"""What surrounds every page: the name, the logo and the few styles that the theme cannot set."""

from pathlib import Path

import pandas  # noqa: F401 (plotly fails if it finds pandas half imported by another thread)
import streamlit as st
from streamlit.runtime.pages_manager import PagesManager

_ASSETS = Path(__file__).parent / "assets"


def dress() -> None:
    st.set_page_config(page_icon=_ASSETS / "icon.svg", layout="wide")
    st.logo(str(_ASSETS / "logo.svg"), size="large")
    st.html(_ASSETS / "style.css")


def leave_folder_routing() -> None:
    """Start over through app.py if Streamlit has run a page without it.

    It does so for a deep link, because of the pages/ folder, until `st.navigation` has run once.
    """
    if PagesManager.uses_pages_directory and "rerouted" not in st.session_state:
        st.session_state["rerouted"] = True  # once only: a rerun swallows the click that caused the run
        PagesManager.uses_pages_directory = False
        st.rerun()
