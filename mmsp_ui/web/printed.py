"""The dispatch list of a day or a shift, for a browser to print: a page for each unit, with its QR code."""

import socket
from contextlib import suppress
from datetime import datetime
from itertools import groupby
from typing import Any
from urllib.parse import urlencode

import segno
import streamlit as st
from starlette.requests import Request
from starlette.responses import Response

from mmsp_core.launch import is_local
from mmsp_core.model.book.calendar import Span
from mmsp_core.model.clock import LONGEST, Clock, number_text
from mmsp_core.model.measures import today
from mmsp_core.model.notices import InputError
from mmsp_core.model.problem import Problem
from mmsp_core.planning.store import news
from mmsp_core.planning.store.cautions import caution
from mmsp_core.planning.store.database import PlanStore, StoreError
from mmsp_core.workbook.export.dispatch import caution_for, list_lines
from mmsp_core.workbook.export.jobs import Line, job_table
from mmsp_core.workbook.files.writer import Cell
from mmsp_ui.web.html import message, page, path_to

_TO_FILL_IN = "Actual", "Remaining", "Made"


def print_address(revision: int, period: Span) -> str:
    return f"{path_to('print')}?{urlencode({'revision': revision, 'from': period[0], 'to': period[1]})}"


def print_page(request: Request) -> Response:
    store, asked = PlanStore(), [request.query_params.get(name, "") for name in ("revision", "from", "to")]
    try:
        revision, *period = map(int, asked)
        if max(map(abs, (revision, *period))) > LONGEST:
            raise ValueError
    except ValueError:
        return message(request, 400, "This address names no list. Press Print on the Today page.")
    try:
        plan, entry = store.load(revision), store.entry(revision)
        if entry is None:
            raise StoreError("This plan has been deleted.")
        problem, clock = plan.problem, plan.problem.clock
        breakdowns = news.open_news(store.path, entry.plan, entry.heard, clock).of(news.DOWN).values()
        lines = list_lines(plan, (period[0], period[1]), breakdowns)
    except (StoreError, InputError) as error:
        return message(request, 404, error)
    site = _site(request) if store.live() == revision else ""  # the floor's screens show the live plan
    units = groupby(lines, lambda line: line.batch.step.unit)
    sheets = [_sheet(problem, unit, list(own), period[0], site) for unit, own in units]
    return page(
        "print.html",
        request,
        sheets=sheets,
        period=" to ".join(map(clock.moment_text, period)),
        issued=f"Plan: {entry.title}. Issued {today.wall_clock():%a %d %b %Y %H:%M}.",
        caution=caution_for(plan) or caution(store, plan, revision, False),
        is_out_of_reach=site and is_local(st.get_option("server.address") or ""),
    )


def _sheet(problem: Problem, unit: str, lines: list[Line], first: int, site: str) -> dict[str, Any]:
    """With the columns in which this unit has anything to say."""
    header, *rows = job_table(problem, lines)
    columns = [(at, str(title)) for at, title in enumerate(header) if title not in ("Unit", "Stage")]
    address = site and f"{site}{path_to('floor')}?{urlencode({'unit': unit})}"
    texts = ([_text(problem.clock, title, row[at], first) for at, title in columns] for row in rows)
    return {
        "unit": problem.unit[unit],
        "address": address,
        "code": address and segno.make(address, micro=False).svg_data_uri(border=2, omitsize=True),
        "columns": [(title, title.startswith(_TO_FILL_IN)) for _, title in columns],
        "rows": list(zip(lines, texts, strict=True)),
    }


def _text(clock: Clock, title: str, cell: Cell, first: int) -> str:
    if isinstance(cell, datetime):
        return today.short_moment(clock, clock.from_date(cell), first)
    if isinstance(cell, int | float):
        return number_text(cell) + f" {clock.symbol}" * (title not in ("Step", "Batch", "Quantity"))
    return str(cell or "")


def _site(request: Request) -> str:
    """A phone cannot open "localhost". In its place, the codes give this computer's own address."""
    url = request.base_url
    if is_local(url.hostname or "") and not is_local(st.get_option("server.address") or ""):
        addresses = [socket.gethostname()]
        with suppress(OSError):
            addresses = socket.gethostbyname_ex(addresses[0])[2] + addresses
        url = url.replace(hostname=next((name for name in addresses if not is_local(name)), addresses[-1]))
    return f"{url.scheme}://{url.netloc}"
