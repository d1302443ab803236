"""The dashboard: `streamlit run app.py`, or `mmsp app`.

Streamlit imports this file once, to find the server in it. The server then runs it for every view of a page.
"""

import streamlit as st

if __name__ == "__main__":
    from mmsp_ui.dashboard import show_page

    show_page()
else:
    from mmsp_ui.web import server

    app = st.App(
        __file__, routes=server.routes(), middleware=server.MIDDLEWARE, lifespan=server.opening_the_browser
    )
