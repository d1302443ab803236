"""Every request passes here first: pages, downloads, uploads and the dashboard's socket.

It decides who may see what. Who may change what is decided where the change is made, in the store.
"""

import asyncio
from contextlib import suppress
from fnmatch import fnmatch
from urllib.parse import urlencode, urlsplit

import streamlit as st
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from mmsp_core.model.notices import InputError
from mmsp_core.people.accounts import Accounts
from mmsp_core.people.roles import SEE_DASHBOARD, SEE_FLOOR, Person
from mmsp_ui.web.html import NOT_KEPT, path_to

COOKIE = "mmsp_sign_in"
_HEALTH = "_stcore/health"  # it says "ok" and nothing else
_FLOOR_PAGES = "floor", "floor-screen", "floor-report", "print", "sign-out"
_WATCH_SECONDS = 1.0
_CLOSE: Message = {"type": "websocket.close", "code": 1008}


class Guard:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan" or scope["path"] == path_to(_HEALTH):
            await self._app(scope, receive, send)
        elif scope["type"] == "http":
            await (_refusal(HTTPConnection(scope)) or self._app)(scope, receive, send)
        elif _refusal(HTTPConnection(scope)):
            await send(_CLOSE)
        else:
            await self._serve_socket(scope, receive, send)

    async def _serve_socket(self, scope: Scope, receive: Receive, send: Send) -> None:
        """It stays open for hours, so the sign-in is checked again with every message, and every second."""
        is_closed = False

        async def checked_receive() -> Message:
            nonlocal is_closed
            coming = asyncio.ensure_future(receive())
            try:
                while True:
                    await asyncio.wait([coming], timeout=_WATCH_SECONDS)
                    if _refusal(HTTPConnection(scope)):
                        is_closed = True
                        with suppress(RuntimeError, OSError):  # the browser has gone already
                            await send(_CLOSE)
                        return {"type": "websocket.disconnect", "code": _CLOSE["code"]}
                    if coming.done():
                        return coming.result()
            finally:
                coming.cancel()

        async def checked_send(message: Message) -> None:
            if not is_closed:
                await send(message)

        await self._app(scope, checked_receive, checked_send)


def _refusal(request: HTTPConnection) -> Response | None:
    """What to answer in place of the page, if anything. The visitor is left in the request's scope."""
    path = request.scope["path"]
    is_signing_in, is_floor = path == path_to("sign-in"), path in map(path_to, _FLOOR_PAGES)
    if (is_signing_in or is_floor) and not _is_meant_for_us(request):  # Streamlit checks its own routes
        return _plain(403, "This request came from another site, or under a name that is not allowed.")
    try:
        person: Person | None = Accounts().visitor(request.cookies.get(COOKIE))
    except InputError as error:
        return _plain(503, str(error))
    request.scope["user"] = person
    if is_signing_in or (person and person.may(SEE_FLOOR if is_floor else SEE_DASHBOARD)):
        return None
    if request.scope.get("method") == "GET" and "text/html" in request.headers.get("accept", ""):
        wanted = urlencode({"next": f"{path}?{request.url.query}".removesuffix("?")})
        return RedirectResponse(path_to("floor" if person else f"sign-in?{wanted}"), 303, NOT_KEPT)
    return (
        _plain(403, f"Your role may not {SEE_DASHBOARD.what}.") if person else _plain(401, "Sign in first.")
    )


def _is_meant_for_us(request: HTTPConnection) -> bool:
    """A page elsewhere must not make a browser report here, nor point its own name at this computer."""
    host, origin = request.headers.get("host", ""), request.headers.get("origin")
    try:
        name = (urlsplit(f"//{host}").hostname or "").rstrip(".")
        is_own = origin is None or urlsplit(origin).netloc == host
    except ValueError:
        return False
    is_own |= request.headers.get("sec-fetch-site") == "same-origin"  # a proxy may have changed the host
    allowed = st.get_option("server.allowedHosts") or ["*"]
    return is_own and any(fnmatch(name, pattern.strip().lower()) for pattern in allowed)


def _plain(status: int, text: str) -> Response:
    return PlainTextResponse(text, status, NOT_KEPT)
