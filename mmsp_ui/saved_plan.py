"""What the store knows about the tab's plan: its name, its tables and its open news.

Where the store cannot be reached, the tab goes on with what it has in memory.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from mmsp_core.model.schedule import Key
from mmsp_core.people.roles import NotAllowed
from mmsp_core.planning.given import Given
from mmsp_core.planning.store import cautions, news
from mmsp_core.planning.store.database import Entry, StoreError
from mmsp_core.planning.store.news import OpenNews
from mmsp_ui.state import workspace
from mmsp_ui.visitor import person, plan_store

# Keys of the workspace's values.
NAME = "plans.name"  # for a plan that is not saved: the export that it came from, or its name before
UNSAVED = "plans.unsaved"  # why the last change could not be saved
TOLD = "plans.told"  # the last row of news that this tab has written
_NEWS = "plans.news"


def entry() -> Entry | None:
    plan_id = workspace().result and workspace().plan_id
    try:
        return plan_store().entry(plan_id) if plan_id else None
    except StoreError:
        return None


def plan_name() -> str:
    saved = entry()
    return saved.name if saved else workspace().values.get(NAME) or "Unsaved plan"


def plan_title() -> str:
    """The plan's name with its revision, so that one printed page can be told from the next."""
    saved = entry()
    return saved.title if saved else plan_name()


def saved_id() -> int | None:
    """The id of the tab's revision. A plan from an export is saved first; None if that fails."""
    space = workspace()
    if space.result and space.plan_id is None:
        try:
            space.plan_id = plan_store().save(space.result, space.values.get(NAME, ""), given=plan_tables())
            space.is_live = plan_store().live() == space.plan_id
        except (StoreError, NotAllowed) as error:
            space.values[UNSAVED] = f"Your change is not saved. {error}"
    return space.plan_id


def caution() -> Callable[[], str]:
    """For a download: why nobody should work to this plan. That is asked at the click, which may be later."""
    space = workspace()
    assert space.result is not None
    return partial(cautions.caution, plan_store(), space.result, space.plan_id, space.is_live)


def plan_tables() -> Given | None:
    """The planner's tables that the open plan rests on, as they were given."""
    space = workspace()
    if (saved := entry()) and (digest := saved.given):
        with suppress(StoreError):
            return space.derived("plans.tables", lambda: plan_store().given(digest), digest)
    return space.given if not saved and space.result and space.has_data(space.result.problem) else None


def data_tables() -> Given | None:
    """The same for the tab's data, which may be newer than its plan."""
    space = workspace()
    return space.given or (plan_tables() if space.result and space.has_data(space.result.problem) else None)


def open_news() -> OpenNews:
    """The reports, breakdowns and files that any tab has entered, and no update has taken in yet."""
    space, saved, found = workspace(), entry(), OpenNews()
    if space.result and saved:
        about, known = space.values.get(_NEWS, (None, None))
        known = known if about == (saved.plan, saved.heard) else None
        try:
            found = news.open_news(
                plan_store().path, saved.plan, saved.heard, space.result.problem.clock, known
            )
            space.values[_NEWS] = (saved.plan, saved.heard), found
        except StoreError as error:
            space.values[UNSAVED] = str(error)
    items = {key: value for key, value in (found.items | space.unsaved_news).items() if value is not None}
    return OpenNews(items, found.rows, found.last)


def tell(kind: str, key: str | Key, value: Any) -> int | None:
    """Stores a piece of news at once, and returns the id of its row. None as the value takes it back."""
    space = workspace()
    assert space.result is not None
    try:
        if saved_id() and (saved := entry()):
            row = news.tell(
                plan_store().path, saved.plan, space.result.problem.clock, kind, key, value, person()
            )
            space.unsaved_news.pop((kind, key), None)
            space.values[TOLD] = row
            return row
    except (StoreError, NotAllowed) as error:
        space.values[UNSAVED] = f"Your change is not saved. {error}"
    space.unsaved_news[kind, key] = value
    return None
