"""A plan whose order returns to a unit, through everything that a planner does with it."""

import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest

from mmsp_core.api import export_bytes
from mmsp_core.model.notices import InputError
from mmsp_core.model.records.orders import Fixed
from mmsp_core.planning.editing import edit
from mmsp_core.planning.editing.move import move
from mmsp_core.planning.editing.promise import promise
from mmsp_core.planning.replanning.replan import replan
from mmsp_core.planning.store.database import PlanStore
from mmsp_core.workbook.export.reopen import reopen
from tests.charts.gantt.scenes import Shown
from tests.planning.week import QUICK, routed_plan
from tests.plants import hours, route
from tests.workbook.exports import records, sheets


def test_a_move_takes_one_visit_and_leaves_the_other():
    moved = move(edit.fix(routed_plan(), ("A", 3, 1)), ("A", 3, 1), "R", hours(8))
    assert moved.problem.fixed == (Fixed("A", "React", "R", hours(8), 3),)
    assert [step.start for step in moved.schedule.by_order["A"]] == [0, hours(2), hours(8)]


def test_a_step_moves_to_a_unit_of_another_stage_if_its_route_allows():
    assert move(routed_plan(), ("B", 1, 1), "Oven", 0).schedule.step["B", 1, 1][1:3] == ("Bake", "Oven")
    with pytest.raises(InputError, match="A may not run on Oven"):
        move(routed_plan(), ("A", 2, 1), "Oven", hours(2))


def test_a_promise_makes_both_visits():
    steps = promise(routed_plan(), "A").steps
    assert [(step.unit, step.start) for step in steps] == [("R", hours(6)), ("D1", hours(8)), ("R", hours(9))]


def test_a_new_route_keeps_what_has_run_and_adds_the_rest():
    plan = routed_plan()
    longer = route({"R": 2}, {"D1": 1}, {"Oven": 4}, {"R": 2})
    book = replace(plan.problem, recipes={**plan.problem.recipes, "A": longer})
    done = replan(plan, hours(2.5), book=book, options=QUICK).result
    assert done.violations == []
    assert done.schedule.by_order["A"][:2] == plan.schedule.by_order["A"][:2]
    assert [step.unit for step in done.schedule.by_order["A"]] == ["R", "D1", "Oven", "R"]


def test_the_export_numbers_the_steps_and_opens_as_it_was():
    plan = edit.fix(routed_plan(), ("A", 3, 1))
    content = export_bytes(plan)
    assert [row["Step"] for row in records(sheets(content)["Schedule"])] == [1, 2, 3, 1, 2]
    again = reopen(("plan.xlsx", content))
    assert (again.problem, again.schedule.step) == (plan.problem, plan.schedule.step)


def test_a_routed_plan_is_saved_among_released_ones_which_older_programs_then_refuse(tmp_path):
    path = Path(shutil.copy(Path(__file__).parents[1] / "release/3519994/plans.sqlite", tmp_path))

    def version():
        with closing(sqlite3.connect(path)) as db:
            return db.execute("PRAGMA user_version").fetchone()[0]

    store, plan = PlanStore(path), edit.fix(routed_plan(), ("A", 3, 1))
    assert version() == 1
    old = store.load(1)
    again = store.load(store.save(plan))
    assert (again.problem, again.schedule.step) == (plan.problem, plan.schedule.step)
    assert (version() > 1, store.load(1)) == (True, old)


def test_the_gantt_tells_the_visits_apart():
    plan = routed_plan()
    hovers = " ".join(Shown(plan.problem, plan.schedule).batches["what"])
    assert "Step 1 of 3: React" in hovers and "Step 3 of 3: React" in hovers
