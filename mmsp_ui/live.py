"""Which plan the tab has open, and how it keeps up with what other tabs do to that plan."""

from contextlib import suppress

from mmsp_core.model.problem import Problem
from mmsp_core.model.result import Result
from mmsp_core.people.roles import NotAllowed
from mmsp_core.planning.given import Given
from mmsp_core.planning.store.database import MovedOn, StoreError
from mmsp_core.planning.store.news import DATA, Received
from mmsp_core.samples import is_sample
from mmsp_ui import saved_plan
from mmsp_ui.run_settings import adopt, forget_adopted
from mmsp_ui.state import Overtaken, workspace
from mmsp_ui.visitor import plan_store

_DATA_ROW = "plans.data_row"  # key of the workspace's values: the news that the tab's newer data is


def open_plan(result: Result, name: str = "", plan_id: int | None = None) -> None:
    """Makes this the tab's plan, and takes over its search settings unless it is an experiment."""
    space = workspace()
    space.show(result, plan_id)
    space.is_live, space.overtaken = False, None
    space.values.update({saved_plan.NAME: name, _DATA_ROW: None})
    if result.experiment:
        forget_adopted()
    else:
        adopt(result.options)


def close_plan() -> None:
    """Leaves the tab without a plan, as when the data of another plant is loaded."""
    space = workspace()
    space.result, space.plan_id, space.is_live, space.overtaken = None, None, False, None
    space.values[_DATA_ROW] = None
    space.unsaved_news.clear()
    forget_adopted()


def open_live_plan() -> bool:
    """Opens the live plan if this tab is new and there is one. Returns whether it did."""
    space, store = workspace(), plan_store()
    is_new, space.is_new = space.is_new, False
    with suppress(StoreError):  # the Plans page says what is wrong
        if is_new and space.problem is None and (plan_id := store.live()):
            open_plan(store.load(plan_id), plan_id=plan_id)
            space.is_live = True
            return True
    return False


def catch_up() -> str:
    """Shows the newest revision of the tab's plan. Returns what others have done to it since, if anything."""
    space, store, how = workspace(), plan_store(), ""
    if space.result is None or space.plan_id is None or space.running:
        return how
    with suppress(StoreError):
        newest, how = store.newest(space.plan_id, space.is_live)
        if newest is None:
            space.plan_id = None
        elif newest.id != space.plan_id:
            space.move_to(store.load(newest.id), newest.id)
        if how and not (space.overtaken and space.overtaken.refused):
            space.overtaken = Overtaken(how)
        space.is_live = newest is not None and store.live() == newest.id
        if newest:
            space.values[saved_plan.NAME] = newest.name
            _follow_newer_data()
    return how


def keep_newer_data(tables: Given) -> None:
    """Tables that are changed beside an open plan are news for it: they wait for its next update."""
    space = workspace()
    assert space.result is not None
    is_changed = space.has_newer_data(space.result.problem)
    if is_changed or space.values.get(_DATA_ROW):
        earlier = saved_plan.open_news().of(DATA).get("")  # a further change still rests on its revision
        revision = earlier.revision if earlier else saved_plan.saved_id()
        row = saved_plan.tell(DATA, "", Received(tables, revision) if is_changed else None)
        space.values[_DATA_ROW] = row if is_changed else None


def drop_newer_data() -> None:
    space = workspace()
    assert space.result is not None
    saved_plan.tell(DATA, "", None)
    space.problem, space.given, space.values[_DATA_ROW] = space.result.problem, None, None


def detach_newer_data() -> None:
    """Tables that get a plan of their own must not slip into the open plan's next update as well."""
    space = workspace()
    if space.result and space.values.get(_DATA_ROW):
        saved_plan.tell(DATA, "", None)
    space.values[_DATA_ROW] = None


def _follow_newer_data() -> None:
    space, news = workspace(), saved_plan.open_news()
    assert space.result is not None
    if (row := news.rows.get((DATA, ""))) != space.values.get(_DATA_ROW):
        tables: Given | None = news.items[DATA, ""].content if (DATA, "") in news.items else None
        problem = tables and tables.problem_after(space.result.problem)
        space.problem, space.given = (problem, tables) if problem else (space.result.problem, None)
        space.values[_DATA_ROW] = row


def takes_over(problem: Problem) -> tuple[bool, int | None]:
    """Whether a plan that is made afresh becomes the live one, and in place of which revision.

    It replaces a sample, or the open live plan of the same data before its first batch has started.
    """
    space, store = workspace(), plan_store()
    if (plan := space.result) and plan.schedule and space.is_live and space.has_data(plan.problem):
        has_begun = problem.progress or any(step.start < (problem.now or 0) for step in plan.schedule.steps)
        return not has_begun or is_sample(plan.problem), space.plan_id
    try:
        plan_id = store.live()
        return plan_id is None or is_sample(store.load(plan_id).problem), plan_id
    except StoreError:
        return False, None


def make_live(in_place_of: int | None) -> None:
    space, store = workspace(), plan_store()
    try:
        if plan_id := saved_plan.saved_id():
            if (chosen := store.make_live(plan_id, in_place_of=in_place_of)) != plan_id:
                space.move_to(store.load(chosen), chosen)
            space.is_live, space.overtaken = True, None
    except MovedOn as error:
        space.overtaken = Overtaken(str(error), "Your choice of the live plan")
    except (StoreError, NotAllowed) as error:
        space.values[saved_plan.UNSAVED] = str(error)


def go_back(newest: int, to: int, action: str = "") -> None:
    """Restores revision `to` of a plan. It is refused if `newest` is no longer the plan's last revision."""
    space, store = workspace(), plan_store()
    is_open = space.result is not None and space.plan_id == newest
    try:
        number = store.go_back(newest, to, action, is_live=is_open and space.is_live)
        if is_open:
            space.move_to(store.load(number), number)
            space.overtaken = None
    except MovedOn as error:
        space.overtaken = Overtaken(str(error), "Going back")
    except (StoreError, NotAllowed) as error:
        space.values[saved_plan.UNSAVED] = str(error)
