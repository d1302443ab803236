import random
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from benchmarks.week_plants import PLANTS
from mmsp_core.model.records.plant import BREAKDOWN, Downtime
from mmsp_core.model.result import Options
from mmsp_core.people.roles import OWNER
from mmsp_core.planning.floor.effects import outlook, tap_effect
from mmsp_core.planning.replanning.replan import prepare
from mmsp_core.planning.replanning.reports import ProgressReport, fact_of
from mmsp_core.planning.store import news
from mmsp_core.solvers.solve import solve
from mmsp_core.workbook.export.dispatch import list_lines
from tests.planning.floor.shop import PAINT, Shop
from tests.planning.mornings import planned, runs
from tests.plants import hours

A = ("A", 1, 1)


@pytest.fixture
def shop(monkeypatch):
    return Shop(monkeypatch)


def test_taps_move_the_screen_at_once_and_the_plan_only_with_an_update(shop):
    assert shop.screen() == [[], ["A", "B", "C"], []]
    shop.tap(0.5, "start", "A")
    assert shop.screen() == [["A"], ["B", "C"], []]
    shop.tap(5, "done", "A", made=100)
    assert (shop.screen(), shop.store.live()) == ([[], ["B", "C"], []], 1)
    assert runs(shop.update(5), "A") == [("Vat", 0.5, 5), ("Line", 5, 6)]
    assert shop.screen() == [[], ["B", "C"], []] and not shop.plan.problem.chooses_batches


def test_what_is_short_is_planned_again_and_the_planner_is_told_before(shop):
    name = shop.tap(4.5, "done", "A", made=60)
    seen = shop.floor.snapshot()
    assert tap_effect(seen.plan, seen.recent[name]) == "30 min later than planned; 40 short"
    assert sorted(size.quantity for size in shop.update(4.5).problem.sizes if size.order == "A")[0] == 40


def test_the_outlook_names_the_orders_that_become_late(shop):
    shop.tap(1, "start", "A")
    seen = shop.floor.snapshot()
    facts = [fact_of(seen.plan.problem, seen.plan.schedule.step[A], seen.reports[A], seen.now)]
    assert "Newly late: A by 1 h, B by 1 h, C by 1 h." in outlook(
        prepare(seen.plan, seen.now, progress=facts)
    )


def test_a_tap_that_is_sent_again_counts_once_and_one_that_has_waited_keeps_its_time(shop):
    name = shop.tap(1, "start", "A", age=hours(0.75))
    shop.floor.take_back(OWNER, name)
    shop.floor.report(OWNER, name, "start", "Vat", [A])
    seen = shop.floor.snapshot()
    assert ([tap.moment for tap in seen.recent.values()], seen.reports) == ([hours(0.25)], {})


def test_of_two_screens_the_first_gives_the_time(shop):
    for hour, action in ((0, "start"), (1, "start"), (4, "done"), (5, "done"), (6, "start")):
        shop.tap(hour, action, "A")
    assert runs(shop.update(6), "A")[0] == ("Vat", 0, 4)


def test_screens_that_report_at_once_lose_nothing(shop):
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda n: shop.floor.report(OWNER, f"{n}", "problem", "Vat"), range(40)))
    assert len(shop.floor.snapshot().open_problems("Vat")) == 40


@pytest.mark.parametrize("when", ["before", "during", "after"])
@pytest.mark.parametrize(
    ("action", "screen"), [("start", [[], ["A", "B", "C"], []]), ("done", [["A"], ["B", "C"], []])]
)
def test_a_tap_can_be_taken_back_before_during_and_after_an_update(shop, when, action, screen):
    name = shop.tap(0.5, "start", "A")
    name = shop.tap(1, "done", "A") if action == "done" else name
    if when == "before":
        shop.floor.take_back(OWNER, name)
    else:
        end = shop.begin_update(1)
        steps = [lambda: shop.floor.take_back(OWNER, name), end]
        for step in steps if when == "during" else reversed(steps):
            step()
    assert shop.screen() == screen
    past = shop.update(1.5).problem.past
    assert not past.is_done(A) and (past.steps.get(A, [None] * 4)[3] == hours(0.5)) == (action == "done")


def test_a_tap_during_an_update_waits_for_the_next(shop):
    end = shop.begin_update(1)
    shop.tap(3, "done", "A")
    end()
    assert runs(shop.update(3), "A")[0] == ("Vat", 0, 3)


def test_taps_go_along_when_another_plan_of_the_plant_becomes_live(shop):
    name = shop.tap(1, "start", "A")
    shop.store.make_live(shop.store.save(shop.plan), in_place_of=1)
    assert shop.screen()[0] == ["A"]
    shop.floor.take_back(OWNER, name)
    assert shop.screen()[0] == []


def test_the_planner_overrules_a_tap_and_a_later_tap_adds_to_that(shop):
    shop.tap(1, "start", "A")
    news.tell(
        shop.store.path,
        1,
        shop.plan.problem.clock,
        news.PROGRESS,
        A,
        ProgressReport(start="06:30", remaining=9),
    )
    shop.tap(4, "done", "A")
    assert runs(shop.update(4), "A")[0] == ("Vat", 0.5, 4)


def test_a_batch_that_an_update_has_moved_is_recorded_where_it_really_ran(monkeypatch):
    tables = {
        "units": PAINT["units"] + "\nTub,Tint",
        "processing_times": "Product,Vat,Tub,Line\nBlue,4,9,1\nRed,2,,1",
    }
    shop = Shop(monkeypatch, planned("makespan", **PAINT | tables))
    assert runs(shop.plan, "A")[0][0] == "Vat"
    shop.tap(1, "start", "A", unit="Tub")
    assert runs(shop.update(1), "A")[0] == ("Tub", 1, 10)


def test_batches_without_a_report_stay_to_come_until_a_later_one_begins(shop):
    shop.hour = 7
    assert shop.screen() == [[], ["A", "B", "C"], []]
    shop.tap(7, "start", "C")
    assert shop.screen() == [["C"], [], ["A", "B"]]


def test_a_batch_that_overruns_two_updates_can_still_be_reported_done(shop):
    shop.tap(0, "start", "A")
    shop.update(1), shop.update(5)
    assert shop.screen()[0] == ["A"]
    shop.tap(6, "done", "A")
    assert runs(shop.update(6), "A")[0] == ("Vat", 0, 6)


def test_without_dates_a_tap_counts_at_its_planned_time(monkeypatch):
    shop = Shop(monkeypatch, planned("tardiness", **{k: v for k, v in PAINT.items() if k != "settings"}))
    shop.tap(0, "start", "A"), shop.tap(0, "done", "A")
    assert shop.update(0).problem.now == hours(4) and shop.plan.problem.past.is_done(A)


def test_the_list_of_a_unit_that_is_down_stops_where_the_breakdown_hits(shop):
    lines = list_lines(shop.plan, (0, hours(24)), [Downtime(hours(5), hours(6), "Vat", BREAKDOWN)])
    said = [line.cells.get("Order") or line.cells["Product"][:9] for line in lines]
    assert said == ["A", "Down from", "A", "B", "C"]


# In the last one, the search meets a batch that has gone to another furnace since its load was full.
@pytest.mark.parametrize(("plant", "seed"), list(zip(PLANTS, (1, 1, 1, 4, 16), strict=True)))
def test_careless_taps_never_block_an_update(plant, seed, monkeypatch):
    """Any of a screen's first jobs is started, finished or taken back, whatever the other units have said."""
    rng, problem = random.Random(seed), PLANTS[plant](seed)
    shop, names = (
        Shop(monkeypatch, solve(replace(problem, sources={}), Options(objective="safe", generations=2))),
        [],
    )
    for day in range(2):
        for count in range(12):
            shop.hour, unit = 24 * day + count * 0.75, rng.choice(sorted(problem.unit))
            if jobs := [job for own in shop.floor.snapshot().screen(unit) for job in own[:2]]:
                keys, action = [step.key for step in rng.choice(jobs).steps], rng.choice(["start", "done"])
                made = [
                    rng.choice([0, 0.5, 1, 1, 1, 1.2]) * (shop.plan.problem.quantity_in(*k) or 0)
                    for k in keys
                ]
                names.append(f"{day} {count}")
                shop.floor.report(
                    OWNER, names[-1], action, unit, keys, made * (problem.orders[0].quantity is not None)
                )
            if names and rng.random() < 0.2:
                shop.floor.take_back(OWNER, rng.choice(names))
        plan = shop.update(24 * day + 9, expired=rng.choice(["restart", "accept"]))
        assert (plan.problem.now, plan.violations) == (hours(24 * day + 9), [])


def test_more_made_than_the_next_unit_holds_does_not_block_the_update(monkeypatch):
    units = "Unit,Stage,Max batch\nVat,Tint,\nLine,Fill,300"
    shop = Shop(monkeypatch, planned("tardiness", **PAINT | {"units": units}))
    shop.tap(4, "done", "A", made=400)
    assert runs(shop.update(4), "A") == [("Vat", 0, 4), ("Line", 4, 5)]
