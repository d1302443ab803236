"""Each browser tab's work. It lives outside Streamlit's session, which a refresh drops."""

import secrets
import threading
import time
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeVar

import streamlit as st

from mmsp_core.model.materials.made import as_book
from mmsp_core.model.problem import Problem
from mmsp_core.model.result import Options, Result
from mmsp_core.planning.given import Given
from mmsp_core.planning.jobs import Job
from mmsp_core.workbook.report import listed
from mmsp_ui.visitor import person

T = TypeVar("T")

CLOSED_TABS_KEPT = 8
_HANDOVER_SECONDS = 1.5  # after a refresh, the server may notice a little late that the old page is gone


def with_every_resource(problem: Problem) -> Problem:
    """Switching a resource off is a setting of one run, and no change of the data."""
    return replace(problem, resources=tuple(replace(r, enforced=True) for r in problem.resources))


def switched_off(problem: Problem) -> str:
    """What makes a plan of this problem an experiment, if anything."""
    names = [resource.name for resource in problem.resources if not resource.enforced]
    return f"{listed(names)} switched off" if names else ""


class Overtaken(NamedTuple):
    """Somebody else has changed the open plan."""

    how: str
    refused: str = ""  # this tab's change that was not made because of that, such as "Your update"
    again: Callable[[], None] | None = None  # makes it on the newest revision


@dataclass
class Run:
    """A search whose schedule becomes the tab's plan."""

    problem: Problem
    options: Options
    job: Job[Result]
    change: str = ""  # where it is to become the open plan's next revision: what it is, as in Overtaken
    again: Callable[[], None] | None = None
    takes_data: bool = False  # it takes in the data that was loaded since the plan was made
    collected: bool = False  # it has ended, and the workspace has its schedule
    reported: bool = False  # the planner has been told of any trouble

    @property
    def has_schedule(self) -> bool:
        return self.job.value is not None and self.job.value.schedule is not None


@dataclass
class Workspace:
    token: str = field(default_factory=lambda: secrets.token_urlsafe(12))
    problem: Problem | None = None  # what the next run will solve
    result: Result | None = None  # the current plan; it carries the problem that it was made for
    given: Given | None = None  # the planner's tables behind `problem`; None: those of the saved plan
    plan_id: int | None = None  # the saved revision that `result` is
    is_live: bool = False  # it was live when the tab last looked, so the tab follows what is live
    overtaken: Overtaken | None = None
    unsaved_news: dict[tuple[str, Any], Any] = field(default_factory=dict)  # that the store could not take
    is_new: bool = True  # until its first page has been shown
    run: Run | None = None  # the latest, running or not
    values: dict[str, Any] = field(default_factory=dict)  # for any page; keys begin with the page's name
    session: str = ""  # the Streamlit session that shows it
    user: str = ""  # who is signed in there
    _derived: dict[str, tuple[tuple[object, ...], Any]] = field(default_factory=dict)

    @property
    def running(self) -> bool:
        return self.run is not None and self.run.job.active

    @property
    def busy(self) -> bool:
        """Running, or with another page's job among its values."""
        return self.running or any(isinstance(v, Job) and v.active for v in list(self.values.values()))

    def has_data(self, problem: Problem) -> bool:
        """Whether a plan or run of this problem is one of the data now loaded, from its moment or later."""
        if self.problem is None or (problem.now or 0) < (self.problem.now or 0):
            return False
        loaded = self.problem

        def is_same() -> bool:
            own = with_every_resource(as_book(problem))
            return with_every_resource(as_book(loaded)) == replace(own, now=loaded.now)

        return problem is loaded or is_same()

    def has_newer_data(self, problem: Problem) -> bool:
        """Whether the Data page holds something else than this."""
        return self.problem is not None and not self.has_data(problem)

    def show(self, result: Result, plan_id: int | None = None) -> None:
        """Make this the current plan, and its input the current data."""
        self.problem, self.given, self.result, self.plan_id = result.problem, None, result, plan_id
        self.unsaved_news.clear()

    def move_to(self, result: Result, plan_id: int | None) -> None:
        """Show another revision of the plan, without throwing away data that was loaded since."""
        if not (self.result and self.has_newer_data(self.result.problem)):
            self.problem, self.given = result.problem, None if plan_id else self.given
        self.result, self.plan_id = result, plan_id

    def derived(self, name: str, make: Callable[[], T], *sources: object) -> T:
        """What `make` gives, worked out again only when a source changes. One value is kept per name."""
        if name not in self._derived or self._derived[name][0] != sources:
            self._derived[name] = (sources, make())
        return self._derived[name][1]

    def collect(self) -> None:
        """Take over the schedule of a run that has ended. A run that found none leaves the plan alone."""
        run = self.run
        if run is None or run.job.active or run.collected:
            return
        run.collected, result, saved = True, run.job.value, run.job.snapshot
        if result is None or result.schedule is None:
            return
        if saved.moved_on:
            self.overtaken = Overtaken(saved.moved_on, run.change, run.again)
        elif run.takes_data:
            self.show(result, saved.plan_id)
        elif run.change:
            self.move_to(result, saved.plan_id)
        else:
            self.result, self.plan_id, self.is_live = result, saved.plan_id, False


class Workspaces:
    """Those of all open tabs, of tabs with work under way, and of the few that were closed last."""

    def __init__(self, is_open: Callable[[str], bool]) -> None:
        self._is_open = is_open
        self._by_token: OrderedDict[str, Workspace] = OrderedDict()
        self._lock = threading.Lock()

    def attach(self, token: str | None, session: str, user: str = "") -> Workspace:
        """The workspace of the token, else a new one.

        An address that is copied from an open tab, or from another user, gets a copy without its searches.
        """
        known = self._by_token.get(token or "")
        if known is None:
            space = Workspace()
        elif known.user != user or (known.session != session and self._stays_open(known.session)):
            space = Workspace(problem=known.problem, given=known.given, result=known.result, is_new=False)
            space.plan_id, space.is_live = known.plan_id, known.is_live
        else:
            space = known
        space.session, space.user = session, user
        with self._lock:
            self._by_token[space.token] = space
            self._by_token.move_to_end(space.token)
            closed = [s for s in self._by_token.values() if not s.busy and not self._is_open(s.session)]
            for stale in closed[:-CLOSED_TABS_KEPT]:
                del self._by_token[stale.token]
        return space

    def _stays_open(self, session: str) -> bool:
        deadline = time.monotonic() + _HANDOVER_SECONDS
        while self._is_open(session) and time.monotonic() < deadline:
            time.sleep(0.05)
        return self._is_open(session)


_CONNECTED: set[str] = set()  # the sessions whose browser tab is open
_WORKSPACES = Workspaces(_CONNECTED.__contains__)


@st.cache_resource(scope="session", on_release=_CONNECTED.discard, show_spinner=False)
def _note_connected(session: str) -> str:
    """Streamlit releases this value when the tab is closed or refreshed, which is how we learn of that."""
    _CONNECTED.add(session)
    return session


def workspace() -> Workspace:
    """This tab's workspace. The address names it, which is how a refresh finds it again."""
    if "workspace" not in st.session_state:
        session = _note_connected(secrets.token_hex(8))
        st.session_state["workspace"] = _WORKSPACES.attach(st.query_params.get("tab"), session, person().name)
    space: Workspace = st.session_state["workspace"]
    if space.session not in _CONNECTED:  # the connection was lost, and is back
        _note_connected(space.session)
    if st.query_params.get("tab") != space.token:
        st.query_params["tab"] = space.token
    space.collect()
    return space
