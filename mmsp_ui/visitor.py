"""Who is using this tab. Every change is made in that person's name, and the store decides on it."""

import html

import streamlit as st

from mmsp_core.model.notices import InputError
from mmsp_core.people.accounts import Accounts
from mmsp_core.people.roles import PLAN, SEE_DASHBOARD, VIEWER, Person
from mmsp_core.planning.store.database import PlanStore
from mmsp_ui.text import plain
from mmsp_ui.web.guard import COOKIE
from mmsp_ui.web.html import path_to

_NOBODY = Person("", VIEWER)  # whose sign-in has ended; the store lets them change nothing


def person() -> Person:
    try:
        return Accounts().visitor(cookie()) or _NOBODY
    except InputError:
        return _NOBODY


def cookie() -> str | None:
    found = st.context.cookies.get(COOKIE)
    return found if isinstance(found, str) else None


def plan_store() -> PlanStore:
    return PlanStore(by=person())


def is_planner() -> bool:
    """Whether the visitor may change things. Pages use it to hide buttons that would only be refused."""
    return person().may(PLAN)


def need_planner() -> None:
    """Raises NotAllowed. It is for changes that do not go through the store."""
    Accounts().check(person(), PLAN)


def admit() -> None:
    """Ends the page for somebody who may not see it. Otherwise it shows who is signed in."""
    visitor = person()
    try:
        Accounts().check(visitor, SEE_DASHBOARD)
    except InputError as error:
        st.error(plain(error), icon=":material/lock:")
        st.stop()
    if visitor.name:
        with st.container(key="account"):
            who = html.escape(f"{visitor.name} ({visitor.role})")
            st.html(f'<span>{who}</span> <a href="{path_to("sign-out")}">Sign out</a>')
