"""The floor's pages: a list of the units, and a screen for each that asks every two seconds what is new."""

import json
import math
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import JSONResponse, Response

from mmsp_core.model.clock import WEEK
from mmsp_core.model.notices import InputError
from mmsp_core.people.roles import REPORT, NotAllowed, Person
from mmsp_core.planning.floor.live import Floor
from mmsp_core.planning.replanning.taps import ACTIONS, PROBLEM
from mmsp_core.planning.store.database import PlanStore, StoreError
from mmsp_ui.web.cards import overview, unit_view
from mmsp_ui.web.html import NOT_KEPT, page, rendered

_LARGEST_REQUEST, _LONGEST_NOTE, _MOST_MADE = 65_536, 300, 1e9
_MALFORMED = "This report cannot be read. Reload the page, and tap again."


@cache
def _floor_at(path: Path) -> Floor:
    return Floor(PlanStore(path))


def _floor() -> Floor:
    return _floor_at(PlanStore().path)


def floor_page(request: Request) -> Response:
    unit = request.query_params.get("unit")
    return page("floor.html", request, 200, unit=unit, **_screen(request))


def floor_screen(request: Request) -> Response:
    """Nothing is sent if the screen has this version already."""
    screen = _screen(request)
    if screen["version"] == request.query_params.get("version"):
        return Response(None, 204, NOT_KEPT)
    return JSONResponse(screen, headers=NOT_KEPT)


async def floor_report(request: Request) -> Response:
    """It answers once the report is stored. After a 503 the screen sends it again."""
    body = b""
    async for part in request.stream():
        if len(body := body + part) > _LARGEST_REQUEST:
            return _error(413, _MALFORMED)
    try:
        await run_in_threadpool(_store, request.user, body)
    except NotAllowed as error:
        return _error(403, error)
    except InputError as error:
        return _error(400, error)
    except StoreError as error:
        return _error(503, error)
    return JSONResponse(await run_in_threadpool(_screen, request), headers=NOT_KEPT)


def _screen(request: Request) -> dict[str, str]:
    unit = request.query_params.get("unit")
    try:
        seen = _floor().snapshot()
        if unit in seen.jobs:
            view = unit_view(seen, unit or "")
            html = rendered("unit.html", request, may_report=request.user.may(REPORT), **view)
        else:
            html = rendered("units.html", request, missing=unit, **overview(seen))
    except (InputError, StoreError) as error:
        html = rendered("note.html", request, text=str(error))
    return {"html": html, "version": sha256(html.encode()).hexdigest()[:16]}


def _store(person: Person, body: bytes) -> None:
    try:
        sent = json.loads(body)
        name, action = _text(sent["name"], 64), sent["action"]
        note = _text(sent["note"], _LONGEST_NOTE) if action == "describe" else ""
        tap = _tap(sent) if action not in ("take back", "describe") else None
    except (ValueError, LookupError, TypeError, OverflowError, RecursionError):
        raise InputError(_MALFORMED) from None
    if tap:
        _floor().report(person, name, action, **tap)
    elif action == "describe":
        _floor().describe(person, name, note)
    else:
        _floor().take_back(person, name)


def _tap(sent: dict[str, Any]) -> dict[str, Any]:
    steps = [(_text(order, 1000), int(place), int(batch)) for order, place, batch in sent["steps"]]
    made = [None if quantity is None else float(quantity) for quantity in sent.get("made", ())]
    is_credible = all(q is None or (math.isfinite(q) and 0 <= q <= _MOST_MADE) for q in made)
    if sent["action"] not in ACTIONS or not is_credible or not (steps or sent["action"] == PROBLEM):
        raise ValueError
    age = min(max(0, int(sent.get("age", 0))), WEEK)
    return {"unit": _text(sent["unit"], 1000), "steps": steps, "made": made, "age": age}


def _text(value: object, longest: int) -> str:
    if not isinstance(value, str) or not 0 < len(value) <= longest:
        raise ValueError
    return value.encode().decode()  # half an emoji could be stored, but never shown


def _error(status: int, text: object) -> Response:
    return JSONResponse({"error": str(text)}, status, NOT_KEPT)
