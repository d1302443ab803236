"""Revisions never change, and what is live changes only by compare-and-swap."""

import shutil
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import datetime

import pytest

from mmsp_core.model.clock import Clock
from mmsp_core.model.measures.figures import Score
from mmsp_core.model.records.orders import Order
from mmsp_core.model.records.plant import BREAKDOWN, Downtime
from mmsp_core.model.result import Point
from mmsp_core.planning.editing.edit import fix
from mmsp_core.planning.replanning.reports import ProgressReport
from mmsp_core.planning.store import news
from mmsp_core.planning.store.database import MovedOn, PlanStore, StoreError
from mmsp_core.planning.store.file import opened
from mmsp_core.planning.store.news import DOWN, FILE, PROGRESS, RUSH, Received
from mmsp_core.planning.store.recorder import Destination, Recorder
from mmsp_core.solvers.monitor import Progress
from tests.planning.store.test_store import FORMAT_1, run_sql
from tests.planning.week import small_plan
from tests.plants import hours
from tests.ui.pages import one_unit_plan

PLAN = small_plan()
FIXED = fix(PLAN, ("C", 1, 1))
WHAT_IF = replace(PLAN, experiment="A what-if")
STOP = Downtime(hours(2), hours(5), "M1", BREAKDOWN)


def tell(store, revision, kind, key, value, clock=PLAN.problem.clock):
    return news.tell(store.path, store.entry(revision).plan, clock, kind, key, value)


def open_news(store, revision, clock=PLAN.problem.clock):
    entry = store.entry(revision)
    return news.open_news(store.path, entry.plan, entry.heard, clock).items


def finished(result, **destination):
    recorder = Recorder(result.problem, result.options, Destination(**destination))
    recorder.progress(Progress(Point(3, 1, 1, Score(0, 1), None), 0, lambda: result.schedule))
    recorder.finish(result)
    return recorder


def test_a_revision_leaves_the_one_before_and_the_list_of_plans_alone():
    store = PlanStore()
    first = store.save(PLAN, "Week")
    second = store.revise(first, FIXED, "Fixed C.", is_live=True)
    assert (store.load(first), store.load(second), store.live()) == (PLAN, FIXED, second)
    assert [entry.title for entry in store.entries()] == ["Week, revision 2"]
    third = store.go_back(second, first, is_live=True)
    assert (store.load(third), store.live()) == (PLAN, third)
    assert [entry.action for entry in store.revisions(first)] == ["Went back to revision 1.", "Fixed C.", ""]


def test_of_many_changes_to_one_revision_exactly_one_is_made():
    first = PlanStore().save(PLAN)

    def attempt(number):
        try:
            PlanStore().revise(first, FIXED, f"Change {number}.")
        except MovedOn as error:
            return str(error)

    with ThreadPoolExecutor(8) as pool:
        refusals = list(pool.map(attempt, range(8)))
    winner = refusals.index(None)
    assert sum(refusal is not None and f"Change {winner}." in refusal for refusal in refusals) == 7
    assert len(PlanStore().revisions(first)) == 2


def test_a_change_meant_for_the_live_plan_is_refused_once_another_is_live():
    store = PlanStore()
    first, other = store.save(PLAN, "Monday"), store.save(PLAN, "Tuesday")
    store.make_live(other, in_place_of=first)
    with pytest.raises(MovedOn, match='"Tuesday" has become the live plan'):
        store.revise(first, FIXED, "Fixed C.", is_live=True)
    store.revise(other, FIXED, "Fixed C.", is_live=True)
    with pytest.raises(MovedOn, match="Fixed C"):
        store.make_live(first, in_place_of=other)


def test_nothing_takes_the_place_of_a_deleted_live_plan_by_itself():
    store = PlanStore()
    live, _ = store.save(PLAN), store.save(PLAN)
    store.delete(live)
    assert store.live() is None
    for unfit in (
        WHAT_IF,
        replace(PLAN, origin="uploaded"),
        replace(PLAN, schedule=None, status="not-found"),
    ):
        store.save(unfit)
        assert store.live() is None
    assert store.save(PLAN) == store.live()


def test_an_experiment_stays_one_through_edits_and_becomes_live_only_by_choice():
    store = PlanStore()
    tried = finished(WHAT_IF, experiment=WHAT_IF.experiment, is_live=True).plan_id
    edited = store.revise(tried, fix(WHAT_IF, ("C", 1, 1)), "Fixed C.")
    assert (store.live(), store.load(edited).experiment) == (None, "A what-if")
    chosen = store.make_live(edited, in_place_of=None)
    assert (store.live(), store.load(chosen)) == (chosen, FIXED)
    assert not store.load(store.go_back(chosen, tried)).experiment


def test_only_a_valid_plan_can_be_made_live():
    store = PlanStore()
    with pytest.raises(StoreError, match="valid"):
        store.make_live(store.save(replace(PLAN, schedule=None, status="not-found")), in_place_of=None)


def test_a_run_becomes_the_next_revision_unless_the_plan_has_moved_on():
    store = PlanStore()
    first = store.save(PLAN, "Week")
    made = finished(FIXED, parent=first, action="Updated.", is_live=True)
    assert ([entry.title for entry in store.entries()], store.live()) == (["Week, revision 2"], made.plan_id)
    late = finished(PLAN, name="Late", parent=first, is_live=True)
    assert "Updated." in late.moved_on and store.live() == made.plan_id
    assert store.load(late.plan_id).experiment, "Its search is kept, and marked."


def test_a_fresh_run_does_not_replace_a_live_plan_that_was_changed_meanwhile():
    store = PlanStore()
    first = store.save(PLAN)
    second = store.revise(first, FIXED, "Fixed C.")
    finished(PLAN, is_live=True, replaces=first)
    assert store.live() == second
    assert finished(PLAN, is_live=True, replaces=second).plan_id == store.live()


def test_news_outlives_edits_ends_with_its_update_and_returns_when_that_is_taken_back():
    store, rush = PlanStore(), Order("R", "A", hours(9), weight=2.0, quantity=5.0)
    first = store.save(PLAN)
    tell(store, first, PROGRESS, ("A", 1, 1), ProgressReport(end="2"))
    tell(store, first, PROGRESS, ("A", 1, 1), ProgressReport(end="3"))
    tell(store, first, DOWN, "gone", STOP)
    tell(store, first, DOWN, "gone", None)
    heard = tell(store, first, RUSH, "line", rush)
    told = {(PROGRESS, ("A", 1, 1)): ProgressReport(end="3"), (RUSH, "line"): rush}
    edited = store.revise(first, FIXED, "Fixed C.")
    assert open_news(store, edited) == told
    tell(store, edited, DOWN, "during the search", STOP)
    updated = finished(PLAN, parent=edited, heard=heard).plan_id
    assert open_news(store, updated) == {(DOWN, "during the search"): STOP}
    assert open_news(store, store.go_back(updated, edited)).items() > told.items()


def test_open_news_goes_with_the_plant_to_the_next_live_plan():
    store = PlanStore()
    monday, tuesday = (Clock("hours", datetime(2026, 3, day, 6)) for day in (2, 3))
    old, new = (store.save(small_plan(clock=clock)) for clock in (monday, tuesday))
    tell(store, old, DOWN, "line", replace(STOP, start=hours(30), end=hours(32)), monday)
    tell(store, old, FILE, "list.xlsx", Received(b"bytes", old), monday)
    store.make_live(new, in_place_of=old)
    store.delete(old)
    assert open_news(store, new, tuesday) == {
        (DOWN, "line"): replace(STOP, start=hours(6), end=hours(8)),
        (FILE, "list.xlsx"): Received(b"bytes", old),
    }
    elsewhere = store.save(one_unit_plan(2))
    assert not open_news(store, store.make_live(elsewhere, in_place_of=new))


def test_what_revisions_share_is_stored_once_and_goes_with_the_last_plan():
    store = PlanStore()

    def parts():
        with opened(store.path) as db:
            return db.execute("SELECT count(*) FROM parts").fetchone()[0]

    first, other = store.save(PLAN), store.save(PLAN)
    store.revise(first, FIXED, "Fixed C.")
    store.delete(first)
    assert (parts(), store.load(other)) == (1, PLAN)
    store.delete(other)
    assert parts() == 0


def test_older_files_keep_their_live_plan_and_get_their_experiments_marked(tmp_path):
    path = shutil.copy(FORMAT_1, tmp_path / "plans.sqlite")
    columns = "saved, state, objective, orders, late, value, time_unit, input, run"
    for name in ("Old rule", "Week 10, if M is down", "Week 11"):
        run_sql(path, f"INSERT INTO plans (name, {columns}) SELECT '{name}', {columns} FROM plans LIMIT 1")
    run_sql(path, "CREATE TABLE live AS SELECT 1 AS plan")
    store = PlanStore(path)
    marks = ["Crew switched off", "A what-if", "A test of one rule", ""]
    assert [entry.experiment for entry in store.entries()] == marks
    assert store.live() == 1
