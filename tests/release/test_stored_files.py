"""What planners stored with a release opens whole in every later one.

Each folder here is named after the commit that wrote its files, from a synthetic book that uses what it knew.
Never write those files again: they stand for the ones on planners' disks.
"""

import json
import shutil
from dataclasses import asdict
from pathlib import Path

import openpyxl
import pytest

import mmsp_core
from mmsp_core.cli.reports import problem_json
from mmsp_core.planning.store.database import PlanStore
from mmsp_core.workbook.read import inspect
from mmsp_core.workbook.write import problem_workbook

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/expected.json"))
OPTIONS = mmsp_core.Options(objective="makespan", generations=3)
EACH_RELEASE = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def expected(release, name):
    return json.loads((release / "expected.json").read_text(encoding="utf-8"))[name]


def as_released(now, then):
    """`now` without the keys that later versions have added."""
    if isinstance(then, dict) and isinstance(now, dict):
        is_record = then.keys() & {"time_unit", "other_columns", "stage", "capacity"}
        added = now.keys() - then.keys() if is_record else ()
        return {key: as_released(value, then.get(key)) for key, value in now.items() if key not in added}
    if isinstance(then, list) and isinstance(now, list) and len(now) == len(then):
        return list(map(as_released, now, then))
    return now


def assert_same_problem(problem, stored):
    assert as_released(json.loads(json.dumps(problem_json(problem))), stored) == stored


def assert_same_plan(plan, stored):
    assert_same_problem(plan.problem, stored["problem"])
    assert sorted([s.order, s.stage, s.unit, s.start, s.end] for s in plan.schedule.steps) == stored["steps"]
    assert {name: asdict(plan.figures)[name] for name in stored["figures"]} == pytest.approx(
        stored["figures"]
    )
    assert (plan.status, plan.options.objective) == (stored["status"], stored["objective"])
    assert plan.lower_bound == pytest.approx(stored["lower_bound"])
    assert plan.violations == []


@EACH_RELEASE
def test_the_book_with_its_mapping(release):
    problem = mmsp_core.read(release / "book.xlsx", mapping=release / "mapping.json")
    assert_same_problem(problem, expected(release, "Week 10")["problem"])


@EACH_RELEASE
def test_the_export(release):
    plan = mmsp_core.read_plan(release / "export.xlsx")
    stored = expected(release, "After the breakdown")
    for order in stored["problem"]["orders"]:  # the export sets a carried column apart from its own Weight
        order["other_columns"] = {
            "Weight (input)" if title == "Weight" else title: cell
            for title, cell in order["other_columns"].items()
        }
    assert_same_plan(plan, stored)
    assert plan.origin == "optimised", "Its fingerprint no longer matches."


@EACH_RELEASE
def test_the_saved_plans(release, tmp_path):
    store = PlanStore(Path(shutil.copy(release / "plans.sqlite", tmp_path)))
    assert [entry.name for entry in store.entries()] == ["After the breakdown", "Week 10"]
    for entry in store.entries():
        assert_same_plan(store.load(entry.id), expected(release, entry.name))


@EACH_RELEASE
def test_the_live_plan_stays_live_and_can_be_revised(release, tmp_path):
    store = PlanStore(Path(shutil.copy(release / "plans.sqlite", tmp_path)))
    live = store.entry(store.live())
    assert live.name == "After the breakdown"
    revised = store.revise(live.id, store.load(live.id), "Nothing.", is_live=True)
    assert store.live() == revised
    for revision in (live.id, revised):
        assert_same_plan(store.load(revision), expected(release, live.name))


def test_shifts_that_added_up_and_columns_that_meant_nothing_keep_that_meaning(tmp_path):
    """The book has a unit's shift within the plant's, a circle in After, and a Max batch of 0."""
    release = Path(__file__).parent / "3519994"
    store = PlanStore(Path(shutil.copy(release / "other-meanings.sqlite", tmp_path)))
    for stored in (store.load(1), mmsp_core.read_plan(release / "other-meanings.xlsx")):
        mmsp_core.export(stored, tmp_path / "again.xlsx")
        for plan in (stored, mmsp_core.read_plan(tmp_path / "again.xlsx")):
            assert (plan.violations, plan.status, plan.problem.process_rules) == ([], "optimal", ())
            assert plan.problem.clock.to_moment(plan.schedule.by_order["A"][-1].end).hour == 22
            assert [cell for _, cell in plan.problem.orders[0].extra] == ["B", 0]


def test_blanks_short_days_and_carried_columns_keep_their_meaning(tmp_path):
    """The book has a blank allergen, one cell with two, a day to 23:59, a family #NV, tonnes beside kilos,
    and the columns Efficiency, Cleanup time and Job Capacity."""
    release = Path(__file__).parent / "49f7691"
    export = release / "other-meanings.xlsx"
    store = PlanStore(Path(shutil.copy(release / "other-meanings.sqlite", tmp_path)))
    opened = mmsp_core.read_plan(export)
    assert mmsp_core.verify(mmsp_core.read(export, accept=True), export) == []
    for stored in (store.load(1), opened, store.load(store.save(opened, "Again"))):
        mmsp_core.export(stored, tmp_path / "again.xlsx")
        for plan in (stored, mmsp_core.read_plan(tmp_path / "again.xlsx")):
            (unit,) = plan.problem.units
            assert (plan.violations, plan.status) == ([], "optimal")
            assert [cell for _, cell in unit.extra] == ["50%", "1", "2"]
            assert [order.quantity for order in plan.problem.orders] == [3, 1000, 500, 500]
            assert [plan.problem.between(unit, *pair) for pair in ("AB", "CD")] == [0, 0]
        for file in (export, tmp_path / "again.xlsx"):
            assert any(
                "keeps the meaning" in n.message for n in inspect(file).notices if n.severity == "warning"
            )


def test_own_columns_that_are_now_the_names_of_rules_stay_carried(tmp_path):
    """Orders has Make and Room, and Units has Min batch, Max load, Load by and two columns on cleaning."""
    release = Path(__file__).parent / "49f7691"
    store = PlanStore(Path(shutil.copy(release / "own-columns.sqlite", tmp_path)))
    clean = mmsp_core.solve(mmsp_core.read(release / "own-columns-clean.xlsx"), OPTIONS)
    for stored in (store.load(1), mmsp_core.read_plan(release / "own-columns.xlsx"), clean):
        mmsp_core.export(stored, tmp_path / "again.xlsx")
        (tmp_path / "book.xlsx").write_bytes(problem_workbook(stored.problem))
        again = mmsp_core.read_plan(tmp_path / "again.xlsx")
        assert stored.violations == again.violations == [] and stored.figures.makespan == 8
        for problem in (stored.problem, again.problem, mmsp_core.read(tmp_path / "book.xlsx", accept=True)):
            assert (problem.chooses_batches, problem.process_rules) == (False, ())
            assert [cell for _, cell in problem.units[0].extra] == [60, 500, "Forklift", 2, 5]
            assert [cell for _, cell in problem.order["B"].extra] == ["yes", 2]


def saved_again(tmp_path, **cells):
    """The clean workbook of 1.1 as a planner has saved it, with other cells on the sheets named."""
    book = openpyxl.load_workbook(Path(__file__).parent / "49f7691" / "own-columns-clean.xlsx")
    for sheet, columns in cells.items():
        for header, *below in book[sheet].columns:
            for cell in below if header.value in columns else ():
                cell.value = columns[header.value]
    book.properties.lastModifiedBy = "Planning"
    book.save(tmp_path / "saved.xlsx")
    return inspect(tmp_path / "saved.xlsx")


def test_such_a_workbook_still_opens_once_the_planner_has_saved_it(tmp_path):
    reading = saved_again(tmp_path)
    assert [cell for _, cell in reading.problem.units[0].extra] == [60, 500, "Forklift", 2, 5]
    doubts = [n.message for n in reading.notices if n.severity == "warning" and "only carried" in n.message]
    assert len(doubts) == 2 and any("Forklift" in message for message in doubts)


def test_a_rule_that_the_planner_has_since_added_to_such_a_workbook_counts(tmp_path):
    unit = saved_again(tmp_path, Orders={"Room": 1}, Units={"Load by": "Product"}).problem.unit["M1"]
    assert (unit.min_batch, unit.max_load) == (60, 500)
