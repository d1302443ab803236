"""The dashboard: `streamlit run app.py`, or `mmsp app`."""

import streamlit as st

from mmsp_core.planning.runs import prepare_in_background
from mmsp_ui.frame import dress
from mmsp_ui.running import run_banner
from mmsp_ui.widgets import PAGES

dress()
pages = [
    st.Page(f"pages/{name}.py", title=entry.title, icon=entry.icon)
    for name, entry in PAGES.items()
    if name != "data"
]
# Streamlit serves the first page at "/" alone, yet reserves its path; under another, /data can lead to it.
home = st.Page(
    "pages/data.py", title=PAGES["data"].title, icon=PAGES["data"].icon, url_path="home", default=True
)
to_home = st.Page(lambda: st.switch_page(home), title=home.title, url_path="data", visibility="hidden")
page = st.navigation([home, *pages, to_home], position="top")
prepare_in_background()
with st.container():  # always there, so that the page below keeps its place when a run starts or ends
    if page.url_path != "optimise":
        run_banner()
page.run()
