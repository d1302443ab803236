"""A make-and-pack plan through everything that a planner does with it."""

import random
from contextlib import suppress
from dataclasses import replace
from functools import partial

import pytest

from mmsp_core.api import export_bytes
from mmsp_core.model.notices import InputError
from mmsp_core.model.records.changeovers import PLANT
from mmsp_core.model.records.orders import Order
from mmsp_core.model.records.plant import Downtime
from mmsp_core.model.records.route import Wait
from mmsp_core.planning.editing import edit
from mmsp_core.planning.editing.amend import with_orders
from mmsp_core.planning.editing.move import move
from mmsp_core.planning.editing.promise import promise
from mmsp_core.planning.explaining.explain import explain
from mmsp_core.planning.replanning.replan import Undecided, replan
from mmsp_core.planning.store.database import PlanStore
from mmsp_core.workbook.export.reopen import reopen
from tests.charts.gantt.scenes import Shown
from tests.planning.week import QUICK, process_plan, random_plans
from tests.plants import hours, with_waits
from tests.seeds import cases
from tests.workbook.exports import records, sheets


def starts(plan, order):
    return [step.start / hours(1) for step in plan.schedule.by_order[order]]


def down(unit, start, end):
    return [Downtime(hours(start), hours(end), unit)]


def test_moving_a_pack_later_takes_its_bulk_along():
    moved = move(process_plan(), ("Pack", 1, 2), "F", hours(20))
    assert (moved.violations, starts(moved, "Pack"), starts(moved, "Bulk")) == ([], [16, 20], [10, 13])


def test_a_move_that_would_spoil_fixed_bulk_is_refused():
    with pytest.raises(InputError, match=r"after Bulk, which feeds it, ends\. It may wait 5 h"):
        move(edit.fix(process_plan(), ("Bulk", 2, 1)), ("Pack", 1, 2), "F", hours(11))


def test_a_promise_is_split_and_goes_round_a_blocked_unit():
    assert [step.start for step in promise(process_plan(), "Pack", 70).steps] == [0, hours(2)]
    assert promise(process_plan(), "Other").end == hours(5)


def test_a_new_order_has_the_attributes_of_its_product_or_is_refused():
    def coloured(*colours):
        orders = tuple(
            Order(f"O{at}", "Other", extra=(("Colour", colour),)) for at, colour in enumerate(colours)
        )
        return replace(
            process_plan().problem, orders=orders, attribute_changeovers={"Colour": {PLANT: {("*", "*"): 1}}}
        )

    assert with_orders(coloured("red", "red"), [Order("New", "Other")]).grade["New"].values == ("red",)
    with pytest.raises(InputError, match="differ in their Colour"):
        with_orders(coloured("red", "blue"), [Order("New", "Other")])


def test_a_batch_that_waits_in_its_unit_still_blocks_it_after_a_replan():
    done = replan(process_plan(), hours(2.5), breakdowns=down("T", 2.5, 3.5), options=QUICK).result
    assert (starts(done, "Bulk"), starts(done, "Other"), starts(done, "Pack")) == (
        [0, 3.5],
        [3.5],
        [6.5, 8.5],
    )


def test_a_batch_that_cannot_keep_its_longest_wait_is_made_again_if_the_planner_says_so():
    arguments = {"breakdowns": down("T", 2.5, 9), "options": QUICK}
    with pytest.raises(Undecided, match="can no longer start Tank within its longest wait"):
        replan(process_plan(), hours(2.5), **arguments)
    done = replan(process_plan(), hours(2.5), interrupted="restart", **arguments).result
    assert (done.violations, starts(done, "Bulk")[1]) == ([], 9)


def test_a_restart_goes_back_to_where_the_batch_could_have_waited():
    done = replan(process_plan(), hours(4), breakdowns=down("T", 4, 6), interrupted="restart", options=QUICK)
    assert (starts(done.result, "Bulk"), starts(done.result, "Other")) == ([4, 6], [3])
    assert "made again from Mix on" in " ".join(map(str, done.notices))


def test_finished_bulk_that_the_new_book_drops_still_has_its_shelf_life():
    plan = process_plan()
    book = replace(plan.problem, orders=plan.problem.orders[1:])
    assert starts(replan(plan, hours(5.5), book=book, options=QUICK).result, "Pack") == [6, 8]
    with pytest.raises(Undecided, match=r"Pack can no longer start Fill \(batch 1\) within its longest"):
        replan(plan, hours(5.5), book=book, breakdowns=down("F", 6, 12), options=QUICK)


def test_a_split_order_under_way_keeps_its_quantity():
    plan = process_plan()
    orders = tuple(replace(order, quantity=order.quantity and 500.0) for order in plan.problem.orders)
    done = replan(plan, hours(7), book=replace(plan.problem, orders=orders), options=QUICK)
    assert (done.changes, "quantity stays as it was: Pack" in str(done.notices)) == ([], True)


def test_why_late_knows_feeds_rests_and_blocked_units():
    plan = process_plan()
    orders = (*plan.problem.orders[:2], replace(plan.problem.orders[2], due=hours(2)))
    found = explain(replace(plan.problem, orders=orders), plan.schedule).orders
    assert found["Pack"].sentences[-2:] == (
        "At Fill (F) it waits 8 h: 5 h for Bulk, which feeds it; 2 h behind its own other batches;"
        " 1 h for its least wait.",
        "At Tank (T) Bulk waits 1 h so that what follows can start in time.",
    )
    assert found["Other"].sentences[-1].endswith("1 h behind Bulk; 1 h while Bulk cannot leave the unit.")


def test_the_export_has_batches_and_when_a_batch_leaves():
    rows = records(sheets(export_bytes(process_plan()))["Schedule"])
    cells = [(row["Batch"], row["Quantity"], row["Leaves"]) for row in rows]
    assert cells == [(1, None, 3), (1, None, None), (1, 50, None), (2, 50, None), (1, None, None)]


def test_the_gantt_shows_the_stay_the_time_left_and_the_feeds():
    plan = process_plan()
    problem = with_waits(plan.problem, {("Bulk", 2): Wait(most=hours(3))})
    shown = Shown(problem, plan.schedule, key=("Bulk", 1, 1))
    assert shown.strips("Blocks its unit") == {("M", 2, 3)}
    assert "Must go on by 4 h: 1 h to spare" in shown.batches["notes"][0]
    assert [time for _, time, _ in shown.marks("Longest wait nearly over")] == [8]
    assert (shown.times("Feeds"), shown.focus["lit"]) == ([[5, 6], [5, 8]], ["Bulk", "Pack"])


def test_random_plans_are_stored_explained_edited_promised_and_replanned():
    rng, done = random.Random(0), dict.fromkeys(("moved", "promised", "replanned"), 0)
    for plan in random_plans(cases(18, 30), process=True):
        problem, steps = plan.problem, plan.schedule
        assert PlanStore().load(PlanStore().save(plan)).problem == problem
        again = reopen(("plan.xlsx", export_bytes(plan)))
        assert (again.violations, again.figures, again.schedule.step) == ([], plan.figures, steps.step)
        for found in explain(problem, steps).orders.values():
            assert found.processing + sum(d.time for d in found.delays) - found.allowed == found.lateness
        step = rng.choice(steps.steps)
        now = max(problem.now or 0, step.start + hours(0.25))
        assert replan(plan, now, options=QUICK).result.schedule
        news = {
            "breakdowns": [Downtime(now, now + hours(2), rng.choice([*problem.unit]))],
            "freeze": rng.choice([0, hours(5)]),
        }
        attempts = {
            "moved": partial(move, plan, step.key, step.unit, step.start + hours(3)),
            "promised": lambda plan=plan: promise(plan, "P1", 20).plan,
            "replanned": lambda plan=plan, now=now, news=news: (
                replan(plan, now, interrupted="restart", options=QUICK, **news).result
            ),
        }
        for name, attempt in attempts.items():
            with suppress(InputError):
                if (result := attempt()).schedule:
                    assert result.violations == []
                    done[name] += 1
    assert min(done.values()) >= cases(6, 12), done
