"""Filling in the templates. They escape every value, so a user's text stays text."""

from pathlib import Path
from typing import Any

import streamlit as st
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from starlette.requests import Request
from starlette.responses import HTMLResponse

from mmsp_core.model.notices import InputError

_TEMPLATES = Environment(
    loader=FileSystemLoader(Path(__file__).parent / "templates"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
NOT_KEPT = {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"}


def path_to(page: str) -> str:
    """Such as /floor. It has the server's base path in front, where one is set."""
    return "/".join(["", *filter(None, [st.get_option("server.baseUrlPath").strip("/")]), page])


def rendered(template: str, request: Request, **values: Any) -> str:
    return _TEMPLATES.get_template(template).render(person=request.scope.get("user"), **values)


def page(template: str, request: Request, status: int = 200, **values: Any) -> HTMLResponse:
    return HTMLResponse(rendered(template, request, **values), status, NOT_KEPT)


def message(request: Request, status: int, text: object) -> HTMLResponse:
    return page(
        "message.html", request, status, text=text.plain if isinstance(text, InputError) else str(text)
    )
