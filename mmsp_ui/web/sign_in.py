"""Signing in and out."""

import math
import re

from anyio import CapacityLimiter, to_thread
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response

from mmsp_core.people.accounts import LONGEST_NAME, SIGN_IN_SECONDS, Accounts
from mmsp_core.people.roles import ANYBODY
from mmsp_core.people.throttle import Throttle
from mmsp_ui.web.guard import COOKIE
from mmsp_ui.web.html import NOT_KEPT, page, path_to

_THROTTLE = Throttle()
_HASHING = CapacityLimiter(2)  # each check of a password takes 64 MB, and a core for a moment
_OWN_PATH = re.compile(r"/(?![/\\])[!-~]*")


async def sign_in(request: Request) -> Response:
    wanted = request.query_params.get("next", "")
    onward = RedirectResponse(wanted if _OWN_PATH.fullmatch(wanted) else path_to(""), 303, NOT_KEPT)
    if request.user == ANYBODY:
        return onward
    if request.method != "POST":
        return page("sign_in.html", request, name="", error="")
    form = await request.form(max_files=0, max_fields=4, max_part_size=16_384)
    name, password = str(form.get("name", ""))[: 2 * LONGEST_NAME], str(form.get("password", ""))
    address = request.client.host if request.client else ""
    if seconds := math.ceil(_THROTTLE.wait_before(name, address)):
        wait = f"{seconds} seconds" if seconds <= 90 else f"{math.ceil(seconds / 60)} minutes"
        refusal = page("sign_in.html", request, 429, name=name, error=f"Too many wrong tries. Wait {wait}.")
        refusal.headers["Retry-After"] = str(seconds)
        return refusal
    cookie = await to_thread.run_sync(Accounts().sign_in, name, password, limiter=_HASHING)
    if cookie is None:
        return page("sign_in.html", request, 401, name=name, error="The name or the password is wrong.")
    _THROTTLE.succeeded(name, address)
    is_secure = request.url.scheme == "https"
    onward.set_cookie(COOKIE, cookie, SIGN_IN_SECONDS, httponly=True, samesite="lax", secure=is_secure)
    return onward


def sign_out(request: Request) -> Response:
    """It asks first, since any page could link here."""
    if request.method != "POST" and request.user != ANYBODY:
        return page("sign_out.html", request)
    Accounts().sign_out(request.user)
    onward = RedirectResponse(path_to("sign-in"), 303, NOT_KEPT)
    onward.delete_cookie(COOKIE)
    return onward
