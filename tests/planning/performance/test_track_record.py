from dataclasses import replace

import pytest

from mmsp_core.model.clock import WEEK
from mmsp_core.model.records.orders import Order
from mmsp_core.planning.advice.assumptions import Assumptions
from mmsp_core.planning.advice.risk import Risk
from mmsp_core.planning.given import Given
from mmsp_core.planning.performance.standards import corrected, observed, off_standards
from mmsp_core.planning.performance.weeks import weeks
from mmsp_core.planning.store import actuals
from mmsp_core.planning.store.actuals import DoneStep
from mmsp_core.workbook.recognise.mapping import FileMapping
from tests.planning.floor.shop import PAINT, Shop
from tests.planning.mornings import book, planned
from tests.plants import hours
from tests.ui.week import on_the_live_plan

PROBLEM = book(**PAINT)


@pytest.fixture
def shop(monkeypatch):
    """A is reported on time, B late, and of C nobody says anything."""
    shop = Shop(monkeypatch)
    shop.tap(0, "start", "A"), shop.tap(4, "done", "A"), shop.tap(5, "done", "A", "Line")
    shop.tap(7.5, "start", "B", "Line"), shop.tap(8, "done", "B", "Line")
    shop.update(20, rush=[Order("D", "Red", hours(40), quantity=1)])
    return shop


def by_week(shop):
    entry, problem = shop.floor.snapshot().entry, shop.plan.problem
    found = weeks(actuals.read(shop.store.path, entry.plan, problem, 52 * WEEK), problem.clock)
    return [
        (w.label(problem.clock)[:7], w.on_time, w.taken_as_on_time, w.late, w.reported, w.kept) for w in found
    ]


def rush(name, due):
    return [Order(name, "Red", hours(due), quantity=1)]


def test_weeks_count_what_was_reported_apart_from_what_was_assumed(shop):
    assert by_week(shop) == [("Week 9,", 1, 1, 1, 3, 2)]


def test_the_record_outlives_its_orders_and_their_names_can_be_used_again(shop):
    assert "A" not in shop.update(200, rush=rush("E", 400)).problem.order
    shop.update(201, rush=rush("A", 202))
    shop.update(500, rush=rush("F", 600))
    assert [row[:4] for row in by_week(shop)] == [("Week 9,", 1, 2, 1), ("Week 10", 0, 1, 1)]


def test_the_record_outlives_the_plan(shop):
    before = by_week(shop)
    shop.store.delete(1)
    shop.store.save(replace(fresh := planned("tardiness", **PAINT), problem=replace(fresh.problem, now=0)))
    later = replace(PROBLEM, now=hours(30))
    assert len(actuals.read(shop.store.path, 9, later, WEEK).orders) == sum(before[0][1:4])
    assert not actuals.read(shop.store.path, 9, replace(later, units=()), WEEK).orders  # another plant


def test_an_update_that_is_taken_back_leaves_no_trace_and_going_back_loses_nothing(shop):
    first, before = shop.store.live(), by_week(shop)
    shop.update(200, rush=rush("E", 400)), shop.update(500, rush=rush("F", 600))
    last, whole = shop.store.live(), by_week(shop)
    shop.store.go_back(shop.store.go_back(last, first), last)
    assert by_week(shop) == whole
    shop.store.go_back(shop.store.live(), first)
    assert by_week(shop) == before
    shop.update(499, rush=rush("G", 600))
    assert [row[:4] for row in by_week(shop)] == [("Week 9,", 1, 2, 1)]


def batches(*times, product="Blue", is_reported=True):
    return [
        DoneStep("X", 1, 1, product, 100, "Vat", 0, hours(t), hours(t), is_reported, "Vat", 0) for t in times
    ]


@pytest.mark.parametrize(
    "steps",
    [batches(5, 5, 5, 5), batches(*[4.3] * 9), batches(3, 3, 5, 5, 5), batches(*[5] * 9, is_reported=False),
     batches(4, 4, 4, 4, 19, 19), batches(*[0.01] * 9)],
    ids=["too few", "too near", "both sides", "not reported", "two outliers", "start and done at once"],
)  # fmt: skip
def test_a_standard_is_not_blamed_lightly(steps):
    assert off_standards(PROBLEM, steps) == []


@pytest.mark.parametrize(
    "times", [PAINT["processing_times"], "Product,Unit,Time,Rate\nBlue,Vat,2,50\nRed,Vat,2,\nBlue,Line,1,"]
)
def test_a_standard_that_is_off_is_named_and_corrected_in_the_planners_tables(times):
    files = [
        (f"{name.replace('_', ' ')}.csv", text.encode())
        for name, text in (PAINT | {"processing_times": times}).items()
    ]
    given, steps = Given.from_files(files, FileMapping()), batches(*[5, 5.1, 5.2] * 4)
    problem = given.reading.problem
    (row,) = off_standards(problem, steps)
    assert row.text(problem) == "Tint of Blue on Vat takes 5 h 6 min, not 4 h, in 12 batches."
    changed = given.with_times_of(corrected(problem, [row]))
    new = changed.reading.problem
    assert [new.duration(new.order[name], 1, "Vat") for name in "AB"] == pytest.approx(
        [hours(5.1), hours(2)], rel=1e-3
    )
    assert off_standards(new, steps) == [] and "orders.csv" in {sheet.file for sheet in changed.sheets}


def test_with_enough_history_the_chances_use_it_and_say_so():
    plan, steps = (
        planned("tardiness", **PAINT | {"orders": "Order,Product,Due\nA,Blue,6"}),
        batches(*[4, 4, 4, 8] * 10),
    )
    assert observed(plan.problem, steps[:29]) is None
    steps += [step._replace(place=2, unit="Line", worked=hours(1)) for step in steps]
    assumed, learnt = (
        Risk(plan, Assumptions(observed=seen)) for seen in (None, observed(plan.problem, steps))
    )
    assert (assumed.chances["A"], learnt.chances["A"]) == (1, pytest.approx(0.75, abs=0.05))
    assert "not on your plant's history" in assumed.basis and "history: 80 reported batches" in learnt.basis


@pytest.mark.usefixtures("clicks_arrive")
def test_one_click_corrects_a_time_and_the_next_update_uses_it(monkeypatch):
    orders = "\n".join(["Order,Product,Due", *(f"O{n},Blue,{5 + 4 * n}" for n in range(8))])
    shop = Shop(monkeypatch, planned("tardiness", **PAINT | {"orders": orders}))
    for n in range(5):
        shop.tap(5 * n, "start", f"O{n}"), shop.tap(5 * n + 5, "done", f"O{n}")
    shop.update(25)
    page = on_the_live_plan("performance")
    assert "Tint of Blue on Vat takes 5 h, not 4 h, in 5 batches." in page.says("markdown")
    assert "1 time corrected" in page.press("Correct it").says("success")
    today = on_the_live_plan("replan").press("Update the plan")
    assert today.space.run.job.wait(300)
    step = shop.plan.schedule.step["O7", 1, 1]
    assert step.end - step.start == hours(5)
