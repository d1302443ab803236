"""What app.py adds to Streamlit's own server."""

import threading
import webbrowser
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import streamlit as st
from starlette.middleware import Middleware
from starlette.routing import Route

from mmsp_ui.web.floor import floor_page, floor_report, floor_screen
from mmsp_ui.web.guard import Guard
from mmsp_ui.web.html import path_to
from mmsp_ui.web.printed import print_page
from mmsp_ui.web.sign_in import sign_in, sign_out

MIDDLEWARE = [Middleware(Guard)]


def routes() -> list[Route]:
    return [
        Route(path_to("sign-in"), sign_in, methods=["GET", "POST"]),
        Route(path_to("sign-out"), sign_out, methods=["GET", "POST"]),
        Route(path_to("floor"), floor_page),
        Route(path_to("floor-screen"), floor_screen),
        Route(path_to("floor-report"), floor_report, methods=["POST"]),
        Route(path_to("print"), print_page),
    ]


@asynccontextmanager
async def opening_the_browser(_: object) -> AsyncIterator[None]:
    """Streamlit does that by itself only for a dashboard without routes of its own."""
    if not st.get_option("server.headless"):
        scheme = "https" if st.get_option("server.sslCertFile") else "http"
        host = st.get_option("browser.serverAddress")
        address = (
            f"{scheme}://{f'[{host}]' if ':' in host else host}:{st.get_option('server.port')}{path_to('')}"
        )
        threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
    yield
