import random
from dataclasses import replace
from datetime import datetime

import pytest

from mmsp_core.model.clock import Clock
from mmsp_core.model.notices import InputError
from mmsp_core.model.records.orders import Fixed, Order
from mmsp_core.model.records.plant import Downtime, Resource, ResourceUse
from mmsp_core.model.records.route import Processing
from mmsp_core.planning.changes import change_table
from mmsp_core.planning.replanning.replan import Undecided, prepare, replan
from mmsp_core.workbook.read import read
from tests.planning.week import QUICK, random_plans, small_plan
from tests.plants import hours, route

MONDAY = Clock("hours", datetime(2026, 3, 2, 6))


def fixed(problem):
    """What stays: facts, and steps that are fixed or frozen."""
    return {row.order + row.stage for row in (*problem.fixed, *problem.past.steps.values())}


def down(unit, start, end):
    return [Downtime(hours(start), hours(end), unit, "Breakdown")]


def book_of(plan, *orders, **fields):
    return replace(plan.problem, orders=tuple(plan.problem.order.get(o, o) for o in orders), **fields)


def said(task):
    return " ".join(map(str, task.notices))


@pytest.mark.parametrize(
    ("now", "freeze", "kept"),
    [
        (0, 0, set()),
        (2, 0, {"AMix"}),
        (2.5, 0, {"AMix", "APack"}),  # B's changeover has begun, which does not bind it
        (4.5, 0, {"AMix", "APack", "BMix"}),
        (1, 2, {"AMix", "APack", "BMix"}),
    ],
)
def test_what_has_begun_and_the_frozen_period_stay(now, freeze, kept):
    task = prepare(small_plan(), hours(now), freeze=hours(freeze))
    assert (fixed(task.problem), task.problem.now) == (kept, hours(now))


def test_with_no_news_nothing_changes():
    assert replan(small_plan(), hours(2.5), options=QUICK).changes == []


def test_a_breakdown_moves_what_it_must_and_lists_it():
    done = replan(small_plan(), hours(5), breakdowns=down("M1", 5, 30), options=QUICK)
    assert [str(change) for change in done.changes] == [
        "C in Mix moves from M1 to M2, at 5 h.",
        "C in Pack starts 2 h later on P1, at 10 h.",
    ]
    assert change_table(done.changes, Clock())[1] == ["C", "Mix", "Other unit", "M1", 6, "M2", 5, 10]


def test_a_rush_order_starts_no_earlier_than_now():
    done = replan(small_plan(), hours(5), rush=[Order("R", "A", hours(13))], options=QUICK)
    assert {change.kind for change in done.changes if change.order == "R"} == {"added"}
    assert done.result.schedule.by_order["R"][0].start >= hours(5)


def test_a_breakdown_under_a_running_batch_is_put_to_the_planner():
    for answer in (None, "pause", {"A": "restart"}):
        with pytest.raises(
            Undecided, match=r"M1 stops at 4 h, while B runs on it.*restart or finish"
        ) as raised:
            prepare(small_plan(), hours(4), breakdowns=down("M1", 4, 6), interrupted=answer)
        assert raised.value.plain.endswith("to 5 h. Say what becomes of it.")  # no flag on the dashboard


@pytest.mark.parametrize(
    ("decision", "spans"), [("finish", [(3, 5)]), ("pause", [(3, 7)]), ("restart", [(6, 8), (10, 12)])]
)
@pytest.mark.parametrize("unit", ["M1", None])
def test_each_decision(decision, spans, unit):
    plan = small_plan(fixed=(Fixed("B", "Mix", "M1"),))
    units = tuple(replace(u, can_pause=True) for u in plan.problem.units)
    problem = replace(plan.problem, units=units)
    news = {"breakdowns": down(unit, 4, 6), "interrupted": decision}
    result = replan(replace(plan, problem=problem), hours(4), options=QUICK, **news).result
    assert result.schedule.step["B", 1, 1][2:] in [("M1", hours(a), hours(b)) for a, b in spans]
    assert result.violations == []


def test_a_breakdown_reported_late_undoes_what_followed_the_batch():
    task = prepare(small_plan(), hours(5.5), breakdowns=down("M1", 4, 9), interrupted="restart")
    assert fixed(task.problem) == {"AMix", "APack"}
    assert [(run.order, run.unit, run.end) for run in task.problem.past.aborted] == [("B", "M1", hours(4))]


def test_a_breakdown_releases_frozen_and_fixed_batches_and_says_so():
    frozen = prepare(small_plan(), hours(1), freeze=hours(20), breakdowns=down("M1", 7, 9))
    assert fixed(frozen.problem) == {"AMix", "APack", "BMix", "BPack"}
    held = prepare(small_plan(fixed=(Fixed("C", "Mix", "M1", hours(6)),)), 0, breakdowns=down("M1", 7, 9))
    assert fixed(held.problem) == set()
    assert "C cannot stay" in said(frozen)
    assert "C cannot stay" in said(held)


def test_a_book_with_another_plan_start_and_time_unit():
    plan = small_plan(clock=MONDAY)
    recipes = {**plan.problem.recipes, "D": route({"M1": Processing(0, rate=1.0)})}
    later = Clock("minutes", datetime(2026, 3, 2, 11))
    book = book_of(plan, Order("N", "D", hours(24), hours(1), quantity=90), clock=later, recipes=recipes)
    problem = prepare(plan, hours(5), book=book).problem
    order = problem.order["N"]
    assert (problem.clock, order.due, order.release) == (MONDAY, hours(29), hours(6))
    assert problem.duration(order, 1, "M1") == hours(1.5)


def test_a_file_with_orders_only():
    plan = small_plan(clock=MONDAY)
    book = read(
        ("orders.csv", b"Order,Product,Due\nB,B,2026-03-02 13:00\nN,A,2026-03-03 06:00\n"), base=plan.problem
    )
    result = replan(plan, hours(4.5), book=book, options=QUICK).result
    assert {order.name: order.due for order in result.problem.orders} == {"B": hours(7), "N": hours(24)}
    assert result.schedule.step["B", 1, 1] == plan.schedule.step["B", 1, 1]


def test_a_book_that_drops_orders():
    plan = small_plan()
    done = replan(plan, hours(4.5), book=book_of(plan, Order("N", "C")), options=QUICK)
    problem = done.result.problem
    assert set(problem.order) == {"B", "N"}  # A is finished, B runs, C had not started
    assert (problem.unit["P1"].last_product, problem.unit["P1"].available_from) == ("A", hours(4))
    assert "carried on: B." in said(done)
    assert "no longer planned: C." in said(done)
    assert {(c.order, c.kind) for c in done.changes} == {("C", "removed"), ("N", "added")}


def test_a_finished_order_leaves_and_its_unit_remembers_it():
    plan = small_plan()
    problem = prepare(plan, hours(7), book=book_of(plan, "A", "C")).problem
    assert (set(problem.order), problem.finished) == ({"A", "C"}, {"A"})
    assert problem.last_grade(problem.unit["P1"]).product == "B"


def test_new_times_do_not_rewrite_what_has_started():
    plan = small_plan()
    slower = {
        p: route(*(dict.fromkeys(step.ways, 4) for step in times))
        for p, times in plan.problem.recipes.items()
    }
    book = book_of(plan, Order("a", "A"), "B", recipes=slower)
    steps = replan(plan, hours(1), book=book, options=QUICK).result.schedule.by_order["A"]
    assert [step.end - step.start for step in steps] == [hours(2), hours(4)]


def test_fewer_operators_from_now_on():
    plan = small_plan(resources=(Resource("Crew", 2),), resource_use=(ResourceUse("Crew", 1),))
    book = replace(plan.problem, resources=(Resource("Crew", 1),))
    done = replan(plan, hours(5), book=book, freeze=hours(9), options=QUICK)
    assert (done.result.violations, done.result.problem.finished) == ([], {"A"})
    assert fixed(done.result.problem) == {"AMix", "APack", "BMix", "BPack"}
    two_running = replan(plan, hours(3.5), book=book, options=QUICK).result
    assert two_running.violations == []
    assert two_running.schedule.step["B", 2, 1].start >= hours(5)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"now": -1}, "counts from"),
        ({"freeze": -1}, "0 or more"),
        ({"breakdowns": down("M9", 1, 2)}, "no unit 'M9'"),
        ({"breakdowns": down("M1", 2, 2)}, "end after it begins"),
        ({"rush": [Order("A", "A")]}, "already"),
        ({"book": small_plan(clock=MONDAY).problem}, "has dates"),
        ({"book": book_of(small_plan(), Order("A", "B"))}, "has started as A"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(InputError, match=message):
        prepare(small_plan(), **{"now": hours(1), **arguments})


def test_two_replans_in_a_row_on_random_plants():
    rng, solved = random.Random(0), 0
    for plan in random_plans(25):
        for turn in range(2):
            problem, old = plan.problem, plan.schedule
            now = max(problem.now or 0, rng.choice(old.steps).start + hours(0.25))
            unit = rng.choice([None, *problem.unit])
            open_orders = tuple(o for o in problem.orders if old.by_order[o.name][-1].end > now)
            done = replan(
                plan,
                now,
                book=rng.choice([None, replace(problem, orders=open_orders, fixed=())]),
                freeze=rng.choice([0, hours(5)]),
                breakdowns=[Downtime(now, now + hours(4), unit)],
                rush=[Order(f"Rush {turn}", problem.orders[0].product, now + hours(20))],
                interrupted=rng.choice(["restart", "finish"]),
                options=QUICK,
            )
            if done.result.schedule is None:
                break
            plan, solved = done.result, solved + 1
            assert plan.violations == []
            for change in done.changes:
                assert change.before is None or change.before.end > now
                assert change.after is None or change.after.start >= now
    assert solved >= 40


@pytest.mark.parametrize("name", ["rush 1", "Rush  1", "Ｒｕｓｈ １"])
def test_a_rush_order_needs_a_name_that_the_reader_tells_from_the_others(name):
    with pytest.raises(InputError, match="already"):
        prepare(small_plan(), hours(1), rush=[Order("Rush 1", "A"), Order(name, "B")])


def test_an_order_that_the_new_book_spells_in_full_width_letters_is_the_same_order():
    plan = small_plan()
    book = book_of(plan, replace(plan.problem.order["A"], name="Ａ"), "B", "C")
    assert list(prepare(plan, hours(1), book=book).problem.order) == ["A", "B", "C"]
