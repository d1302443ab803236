"""What surrounds every page: the name, the logo and the few styles that the theme cannot set."""

from pathlib import Path

import pandas  # noqa: F401 (plotly fails if it finds pandas half imported by another thread)
import streamlit as st

_ASSETS = Path(__file__).parent / "assets"


def set_up_frame() -> None:
    st.set_page_config(page_icon=_ASSETS / "icon.svg", layout="wide")
    st.logo(str(_ASSETS / "logo.svg"), size="large")
    st.html(_ASSETS / "style.css")
    with st.container(key="script"):
        script = "".join(
            (_ASSETS / name).read_text(encoding="utf-8") for name in ("history.js", "signed_out.js")
        )
        st.html(f"<script>{script}</script>", unsafe_allow_javascript=True)
