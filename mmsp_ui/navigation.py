"""The pages, and the ways between them."""

from typing import NamedTuple

import streamlit as st

from mmsp_ui.frame import set_up_frame


class PageEntry(NamedTuple):
    title: str
    icon: str
    is_listed: bool = True  # in the menu


PAGES = {
    "data": PageEntry("Data", ":material/table_view:"),
    "optimise": PageEntry("Optimise", ":material/play_circle:"),
    "schedule": PageEntry("Schedule", ":material/view_timeline:"),
    "replan": PageEntry("Today", ":material/today:"),
    "export": PageEntry("Export", ":material/download:"),
    "advice": PageEntry("Advice", ":material/lightbulb:"),
    "performance": PageEntry("Performance", ":material/monitoring:"),
    "compare": PageEntry("Compare", ":material/compare_arrows:"),
    "plans": PageEntry("Plans", ":material/folder_open:"),
    "study": PageEntry("Study", ":material/science:", is_listed=False),
}
"""By the name of the script in pages/."""

_ROUTED = "routed"


def navigation() -> st.Page:
    """Draws the bar at the top, and gives the page that the address asks for."""
    st.session_state[_ROUTED] = True
    title, icon, _ = PAGES["data"]
    # Streamlit serves the first page at "/" alone, yet reserves its path. Under another, /data is free.
    home = st.Page("pages/data.py", title=title, icon=icon, url_path="home", default=True)
    to_home = st.Page(lambda: st.switch_page(home), title=title, url_path="data", visibility="hidden")
    others = [
        st.Page(
            f"pages/{name}.py",
            title=entry.title,
            icon=entry.icon,
            visibility="visible" if entry.is_listed else "hidden",
        )
        for name, entry in PAGES.items()
        if name != "data"
    ]
    return st.navigation([home, *others, to_home], position="top")


def leave_folder_routing() -> None:
    """Start over through app.py if Streamlit has run a page without it.

    It does so for a deep link, because of the pages/ folder, until `st.navigation` has run once.
    """
    if _ROUTED not in st.session_state:
        set_up_frame()  # without an icon of ours, the browser would fetch the page's from the internet
        navigation()
        st.rerun()


def link_to(page: str, label: str, *, primary: bool = False) -> None:
    """A link to one of PAGES that looks like a button."""
    with st.container(key=f"{'primary' if primary else 'secondary'}-link-{page}-{label}", width="content"):
        st.page_link(f"pages/{page}.py", label=label, icon=PAGES[page].icon)
