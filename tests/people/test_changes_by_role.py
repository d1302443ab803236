"""The store itself refuses a change, whatever page or button has asked for it."""

import re

import pytest

from mmsp_core.folders import site_folder
from mmsp_core.model.records.plant import Downtime
from mmsp_core.people.accounts import Accounts
from mmsp_core.people.roles import ANYBODY, NotAllowed
from mmsp_core.planning.floor.live import Floor
from mmsp_core.planning.runs import submit_run
from mmsp_core.planning.store import news
from mmsp_core.planning.store.database import PlanStore, StoreError
from mmsp_core.planning.store.file import opened
from mmsp_core.planning.store.recorder import Destination, Recorder
from tests.ui.pages import one_unit_plan
from tests.ui.week import on_the_live_plan

PLAN = one_unit_plan(2)
CHANGES = {
    "save": lambda store: store.save(PLAN),
    "revise": lambda store: store.revise(1, PLAN, "Edited."),
    "go back": lambda store: store.go_back(1, 1),
    "make live": lambda store: store.make_live(2, in_place_of=1),
    "rename": lambda store: store.rename(1, "Mine"),
    "delete": lambda store: store.delete(1),
    "news": lambda store: news.tell(
        store.path, 1, PLAN.problem.clock, news.DOWN, "x", Downtime(0, 1), store.by
    ),
    "run": lambda store: submit_run(PLAN.problem, PLAN.options, to=Destination(by=store.by)).wait(),
    "tap": lambda store: Floor(store).report(store.by, "t", "start", "M1", [("O0", 1, 1)]),
}


@pytest.fixture
def cookies(cheap_passwords):
    accounts, found = Accounts(), {}
    for name, role in (
        ("planner", "planner"),
        ("floor", "floor"),
        ("viewer", "viewer"),
        ("removed", "planner"),
    ):
        accounts.add(name, role, "secret")
        found[name] = accounts.sign_in(name, "secret")
    PlanStore().save(PLAN), PlanStore().save(PLAN)
    return found


@pytest.mark.parametrize("change", CHANGES)
def test_nothing_is_changed_without_the_right_role(change, cookies):
    people = {name: Accounts().visitor(cookie) for name, cookie in cookies.items()} | {
        "before users": ANYBODY
    }
    Accounts().remove("removed")
    allowed, before = people.pop("floor" if change == "tap" else "planner"), PlanStore().path.read_bytes()
    people.pop("planner", None)
    for person in people.values():
        with pytest.raises(NotAllowed):
            CHANGES[change](PlanStore(by=person))
    assert PlanStore().path.read_bytes() == before
    CHANGES[change](PlanStore(by=allowed))
    assert PlanStore().path.read_bytes() != before


def test_the_search_of_somebody_who_is_removed_meanwhile_is_not_saved(cookies):
    to = Destination(parent=1, by=Accounts().visitor(cookies["removed"]))
    recorder = Recorder(PLAN.problem, PLAN.options, to)
    Accounts().remove("removed")
    recorder.finish(PLAN)
    assert "no longer signed in" in recorder.error and PlanStore().live() == 1


def test_a_reader_cannot_write():
    with pytest.raises(StoreError, match="readonly"), opened(PlanStore().path) as db:
        db.execute("DELETE FROM plans")


def test_no_page_opens_the_store_in_the_owners_name():
    paths = [path for folder in ("mmsp_ui", "pages") for path in (site_folder() / folder).rglob("*.py")]
    found = {
        path.name for path in paths if re.search(r"PlanStore\((?!by=)", path.read_text(encoding="utf-8"))
    }
    assert found == {"floor.py", "printed.py"}  # they only read through it


@pytest.mark.parametrize("name", ["floor", "nobody"])
@pytest.mark.parametrize("page", ["data", "replan", "schedule", "export", "plans", "performance", "study"])
def test_a_page_shows_nothing_even_if_the_guard_were_missing(page, name, cookies, monkeypatch):
    monkeypatch.setattr("mmsp_ui.visitor.cookie", lambda: cookies.get(name))
    app = on_the_live_plan(page).app
    assert len(app.error) == 1 and not (app.title or app.button or app.dataframe)


@pytest.mark.usefixtures("clicks_arrive")
@pytest.mark.parametrize("page", ["data", "optimise", "schedule", "replan", "compare", "plans", "study"])
def test_no_button_lets_a_viewer_change_anything(page, cookies, monkeypatch):
    monkeypatch.setattr("mmsp_ui.visitor.cookie", lambda: cookies["viewer"])
    before, chosen = (
        PlanStore().path.read_bytes(),
        {"schedule.chosen": ("O0", 1, 1), "schedule.action": "Fix"},
    )
    for at in range(len(on_the_live_plan(page, **chosen).app.button)):
        tab = on_the_live_plan(page, **chosen)
        if not tab.app.button[at].disabled:
            tab.app.button[at].click().run()  # without app.py, which would put a refusal into words
            assert not tab.space.busy
    assert PlanStore().path.read_bytes() == before
