import shutil
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import fields, replace
from datetime import datetime
from pathlib import Path

import pytest

from mmsp_core.model.clock import Clock
from mmsp_core.model.measures.figures import Score
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.changeovers import PLANT, Scope
from mmsp_core.model.records.concessions import USED_LATE, Concession
from mmsp_core.model.records.equipment import ChangeoverRow, Connection, Usage
from mmsp_core.model.records.materials import BatchSize, Component, ProductRules, Stock
from mmsp_core.model.records.orders import Fact, Fixed, Order
from mmsp_core.model.records.plant import Downtime, Overtime, Resource, ResourceUse, Shift, Unit
from mmsp_core.model.records.route import Processing
from mmsp_core.model.result import Options, Point, Result
from mmsp_core.planning.store.database import PlanStore, StoreError
from mmsp_core.planning.store.file import VERSION
from mmsp_core.planning.store.recorder import Destination, Recorder
from mmsp_core.solvers.monitor import Progress
from mmsp_core.synthetic.dairy import dairy_plant
from tests.planning.week import small_plan
from tests.plants import hours, route, schedule

FORMAT_1 = Path(__file__).parent / "plans-format-1.sqlite"


def full_plan():
    """What FORMAT_1 holds. That file is never written again: it stands for the ones on planners' disks."""
    extra = (("Customer", "=1+1"), ("Price", 2.5), ("Export", True), ("Ordered", datetime(2026, 2, 1, 9)))
    problem = Problem(
        stages=("Mix", "包装"),
        units=(Unit("M", "Mix", hours(1), hours(0.5), "Q", True, (("Hall", "2"),)), Unit("P", "包装")),
        orders=(
            Order("A", "P1", hours(8), hours(1), 2.0, 100.0, route({"M": Processing(hours(1), 50.0)}), extra),
            Order("B", "Q"),
        ),
        recipes={"Q": route({"P": 2})},
        families={"Q": "F"},
        changeovers={PLANT: {("F", "P1"): hours(0.5)}, Scope("unit", "P"): {("P1", "Q"): None}},
        resources=(Resource("Crew", 2.5, enforced=False),),
        resource_use=(ResourceUse("Crew", 1.5, "Q", "包装", "P"),),
        downtime=(Downtime(hours(20), hours(22), "M", "Repair"),),
        shifts=(Shift((0, 4), hours(6), hours(22), "P"),),
        fixed=(Fixed("A", "Mix", "M", hours(2)),),
        clock=Clock("hours", datetime(2026, 3, 2, 6)),
        now=hours(1),
    )
    settings = {"time_limit": 5.0, "generations": 9, "seed": 2**62, "workers": 2, "chain_size": 30}
    settings |= {"k1": 0.1, "k2": 0.2, "k3": 0.3, "k4": 0.4, "stop_change": 0.5, "stop_generations": 7}
    return Result(
        problem=problem,
        options=Options(objective="makespan", method="caga", rule="old", **settings),
        status="feasible",
        schedule=schedule(("A", "Mix", "M", 2, 5), ("B", "包装", "P", 1, 3)),
        bound=Score(0, 4.5),
        evaluations=70,
        generations=8,
        seconds=1.5,
        history=(Point(0.1, 0, 30, None, None), Point(1.5, 8, 70, Score(0, 5), Score(0, 6.5))),
        stopped=True,
        reason="None",
        origin="edited",
    )


def test_format_1_stays_readable(tmp_path):
    store = PlanStore(Path(shutil.copy(FORMAT_1, tmp_path)))
    (entry,) = store.entries()
    assert (entry.name, entry.state, entry.orders, entry.late, entry.value) == ("Week 10", "stopped", 2, 0, 5)
    assert store.load(entry.id) == full_plan()
    assert store.load(entry.id).violations == []


def test_every_field_is_saved():
    plan, store, dairy = full_plan(), PlanStore(), dairy_plant(1)
    (order, other), (unit, last) = plan.problem.orders, plan.problem.units
    order, unit = (
        replace(order, after=("B",), margin=hours(2), make=True, room=2.0),
        replace(unit, max_batch=500.0, efficiency=0.5, last_at=hours(1), last_given="R", min_batch=1.0),
    )
    unit = replace(unit, max_load=900.0, load_by="Family", clean_after=Usage(3, True), clean_time=hours(1))
    unit = replace(unit, run_since_clean=Usage(1, True), run_counted=Usage(2, True), run_counted_at=hours(1))
    fact = Fact("B", "包装", "P", 0, hours(1), hours(2), "running", 1, 1, "P", hours(3), hours(4), 5.0)
    resource = replace(dairy.resources[0], name="Crew", enforced=False)
    rules = {name: getattr(dairy, name) for name in ("max_batch", "attribute_changeovers", "attributes")}
    problem = replace(plan.problem, orders=(order, other), units=(unit, last), resources=(resource,), **rules)
    problem = replace(
        problem, progress=(fact,), margin=hours(1), tolerance=hours(3), sources={"Units": "u.csv"}
    )
    problem = replace(problem, literal_attributes=True, quantity_unit="kg")
    frozen = Fixed("A", "Mix", "M", hours(2), 1, 1, frozen=True)
    problem = replace(problem, overtime=(Overtime(hours(1), hours(2), "P"),), fixed=(frozen,))
    component, stock = Component(order.product, "Salt", 0.5, 1), Stock("Salt", 900.0, 1, hours(1), -2.0)
    rules = {"Salt": ProductRules(1.0, 2, 0.9, 3, 4, 2.0)}
    problem = replace(problem, components=(component,), stock=(stock,), product_rules=rules)
    sizes = (BatchSize("A", order.product, 1, 7.0, 1.0),)
    problem = replace(problem, splits_to_fit=True, lead_times_from=hours(1), sizes=sizes)
    crews = {ChangeoverRow("", Scope("unit", "M"), "A", "B"): "Crew"}
    problem = replace(problem, connections=(Connection("M", "P", hours(1)),), changeover_resources=crews)
    problem = replace(problem, concessions=(concession := Concession("B", USED_LATE, 1, 1, hours(1), "Why"),))
    plan = replace(plan, problem=problem, tip="Try this.", experiment="A what-if")
    for part in (
        plan,
        plan.options,
        plan.problem,
        order,
        unit,
        resource,
        fact,
        frozen,
        stock,
        concession,
        *sizes,
    ):
        at_default = [field.name for field in fields(part) if getattr(part, field.name) == field.default]
        unsaved = set(at_default) - {"proposed"}  # tests/planning/test_materials.py saves such orders
        assert not unsaved, "A new field needs a place in the stored form, and a value in this test."
    loaded = store.load(store.save(plan))
    assert (loaded, loaded.problem.sources) == (plan, {"Units": "u.csv"})


def test_name_rename_and_delete():
    store, name = PlanStore(), "x'); DROP TABLE plans; -- 周"
    first, second = store.save(small_plan()), store.save(small_plan(), "Second")
    assert [entry.name for entry in store.entries()] == ["Second", "Plan 1"]
    store.rename(first, name)
    store.delete(second)
    assert [entry.name for entry in PlanStore().entries()] == [name]
    with pytest.raises(StoreError, match="deleted"):
        store.load(second)
    assert store.save(small_plan()) != second


def test_threads_share_a_new_file():
    with ThreadPoolExecutor(6) as pool:
        list(pool.map(lambda _: PlanStore().save(small_plan()), range(12)))
    assert len(PlanStore().entries()) == 12


def run_sql(path, statement):
    with closing(sqlite3.connect(path)) as db, db:
        db.execute(statement)


@pytest.mark.parametrize(
    ("harm", "message"),
    [
        (lambda path: run_sql(path, f"PRAGMA user_version = {VERSION + 1}"), "newer"),
        (lambda path: run_sql(path, "PRAGMA application_id = 7"), "no file of saved plans"),
        (lambda path: path.write_bytes(b"not a database" * 100), "damaged"),
        (lambda path: path.write_bytes(b"x"), "damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:5000]), "damaged"),
    ],
)
def test_a_file_that_cannot_be_used_is_never_overwritten(harm, message):
    store, plan = PlanStore(), small_plan()
    store.save(plan)
    harm(store.path)
    before = store.path.read_bytes()
    for action in (store.entries, lambda: store.save(plan), lambda: store.delete(1)):
        with pytest.raises(StoreError, match=message):
            action()
    recorder = Recorder(plan.problem, plan.options, Destination())
    recorder.finish(plan)
    assert "not saved" in recorder.error
    assert store.path.read_bytes() == before


def test_damage_that_arises_while_the_program_runs_is_found_before_the_next_plan():
    store, plan = PlanStore(), small_plan()
    store.save(plan)
    with closing(sqlite3.connect(store.path)) as db:
        (page,) = db.execute("SELECT rootpage FROM sqlite_master WHERE name = 'news_of_plan'").fetchone()
        (size,) = db.execute("PRAGMA page_size").fetchone()
    content = bytearray(store.path.read_bytes())
    content[(page - 1) * size : page * size] = bytes(size)
    store.path.write_bytes(content)
    with pytest.raises(StoreError, match="damaged"):
        store.save(plan)
    recorder = Recorder(plan.problem, plan.options, Destination())
    recorder.finish(plan)
    assert "damaged" in recorder.error
    assert store.path.read_bytes() == content


def test_one_damaged_plan_leaves_the_others():
    store = PlanStore()
    first, second = store.save(small_plan()), store.save(small_plan())
    run_sql(store.path, f"UPDATE plans SET run = substr(run, 1, 20) WHERE id = {first}")
    with pytest.raises(StoreError, match="damaged"):
        store.load(first)
    assert store.load(second) == small_plan()


def test_a_run_is_one_plan_with_verified_checkpoints():
    plan, store = small_plan(), PlanStore()
    recorder = Recorder(plan.problem, plan.options, Destination("Run"))

    def report(seconds, value, steps=plan.schedule):
        recorder.progress(Progress(Point(seconds, 1, 1, Score(0, value), None), 0, lambda: steps))
        return [store.load(entry.id).seconds for entry in store.entries()]

    assert report(0.1, 9, schedule(("A", "Mix", "M1", 0, 1))) == []
    assert report(2.2, 8) == [2.2]
    assert report(3.0, 7) == [2.2]
    assert report(4.5, 7) == [4.5]
    assert report(9.0, 7) == [4.5]
    assert store.entries()[0].state == "unfinished"
    recorder.finish(replace(plan, stopped=True))
    assert [(entry.name, entry.state) for entry in store.entries()] == [("Run", "stopped")]


def test_a_run_whose_checkpoint_was_deleted_is_still_saved():
    plan, store = small_plan(), PlanStore()
    recorder = Recorder(plan.problem, plan.options, Destination())
    recorder.progress(Progress(Point(1, 1, 1, Score(0, 1), None), 0, lambda: plan.schedule))
    store.delete(recorder.plan_id)
    recorder.finish(plan)
    assert store.load(recorder.plan_id) == plan
