"""Books with materials from the tables to a plan: worked cases, and random books under every method."""

import threading

import pytest

import mmsp_core
from mmsp_core.model.measures.figures import OBJECTIVES, outcomes
from mmsp_core.model.result import Options, Result
from mmsp_core.solvers.solve import solve
from mmsp_core.synthetic.sauces import sauce_plant
from tests.material_plants import book, check_supplies, planned, random_materials, runs
from tests.plants import hours
from tests.seeds import cases

TO_FIT = {"components": "", "settings": "Setting,Value\nSplit,to fit"}
TWO_VESSELS = {
    "orders": "Order,Product,Quantity\nA,Sauce,900",
    "units": "Unit,Stage,Max batch\nBig,Mix,600\nSmall,Mix,300",
    "times": "Product,Stage,Time\nSauce,Mix,5",
}


@pytest.mark.parametrize("method", ["caga-plus", "caga", "cpsat"])
def test_an_idle_small_vessel_is_used_only_where_sizes_are_free(method):
    result = planned(book(**TWO_VESSELS, **TO_FIT), method=method)
    assert sorted(runs(result)) == [("A", 300, 0, 5), ("A", 600, 0, 5)]
    assert planned(book(**TWO_VESSELS, components=""), method=method).figures.makespan == 10


def test_small_batches_take_over_while_the_large_vessel_is_down():
    result = planned(book(**TWO_VESSELS, **TO_FIT, downtime="Unit,From,To\nBig,0,99"))
    assert runs(result) == [("A", 300, at, at + 5) for at in (0, 5, 10)]


def test_packing_starts_with_the_first_bulk_batch_and_batches_are_numbered_by_start():
    units = "Unit,Stage,Max batch\nMixer,Mix,1200\nLine,Fill,"
    result = planned(book(orders="Order,Product,Quantity\nA,Bottle,600", units=units))
    assert runs(result, "Sauce") == [(f"Sauce #{at + 1}", 1200, 2 * at, 2 * at + 2) for at in range(3)]
    assert [(step.batch, step.start) for step in result.schedule.by_order["A"]] == [
        (at, hours(2 * at)) for at in (1, 2, 3)
    ]


def test_bulk_is_not_merged_with_a_need_that_has_to_wait_for_a_delivery():
    orders = "Order,Product,Quantity,Due\nA,Bottle,300,6\nB,Bottle,300,60"
    result = planned(book(orders=orders, stock="Item,Quantity,From\nPaste,900,\nPaste,900,40"), "tardiness")
    assert (result.figures.late, [start for *_, start, _ in runs(result, "Sauce")]) == (0, [0, 40])


def test_the_stock_goes_to_a_heavy_order_although_another_is_due_first():
    orders = "Order,Product,Quantity,Due,Weight\nLight,Sauce,200,5,1\nHeavy,Sauce,200,6,9"
    result = planned(book(orders=orders, stock="Item,Quantity,From\nPaste,100,\nPaste,100,40"), "tardiness")
    assert runs(result) == [("Heavy", 200, 0, 2), ("Light", 200, 40, 42)]


@pytest.mark.parametrize(("due", "start"), [(100, 50), (20, 10)])
def test_a_delivery_is_awaited_if_there_is_time_and_else_the_item_is_bought(due, start):
    tables = {"stock": "Item,Quantity,From\nPaste,100,50", "products": "Product,Lead time\nPaste,10"}
    result = planned(book(orders=f"Order,Product,Quantity,Due\nA,Sauce,200,{due}", **tables), "tardiness")
    assert runs(result) == [("A", 200, start, start + 2)]


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_use_within_counts_to_the_end_of_a_step_that_pauses(objective):
    """The line runs from 30 to 32 and from 40 to 41, so the sauce may not be ready before 29."""
    problem = book(
        orders="Order,Product,Quantity,Due\nA,Bottle,300,41",
        units="Unit,Stage,Can pause,Available from\nMixer,Mix,,\nLine,Fill,yes,30",
        downtime="Unit,From,To\nLine,32,40",
        products="Product,Use within,Min batch\nSauce,12,1800\nBottle,,300",
    )
    (bulk, *_, mixed), (_, _, start, end) = runs(planned(problem, objective))
    assert (bulk, start, end) == ("Sauce #1", 30, 41) and 29 <= mixed <= 30


def test_what_a_step_has_made_too_little_is_made_again_and_its_next_step_is_shorter():
    problem = book(
        components="",
        orders="Order,Product,Quantity\nA,Bottle,400",
        times="Product,Unit,Rate\nBottle,Mixer,200\nBottle,Line,100",
        progress="Order,Step,Start,End,Made\nA,1,0,2,300",
    )
    result = planned(problem)
    lengths = {step.key: (step.end - step.start) / hours(1) for step in result.schedule.steps}
    assert lengths == {("A", 1, 1): 2, ("A", 2, 1): 3, ("A", 1, 2): 0.5, ("A", 2, 2): 1}
    assert result.figures.makespan == 6


def test_an_order_ends_when_its_whole_quantity_is_there():
    problem = book(
        orders="Order,Product,Quantity,Due\nFirst,Bottle,50,1\nNext,Bottle,200,9\nBought,Paste,5,2\nLast,Bottle,99,10",
        stock="Item,Quantity,From\nBottle,50,\nBottle,200,12\nPaste,5,3\nPaste,900,",
        waits="Product,Min wait\nBottle,4",
    )
    result = planned(problem)
    ends = {outcome.order.name: outcome.end for outcome in outcomes(result.problem, result.schedule)}
    assert ends["First"] == ends["Bought"] == 0 and ends["Next"] == hours(12)
    assert ends["Last"] == result.schedule.by_order["Last"][0].end + hours(4)
    assert (result.figures.makespan, result.history[-1].best) == (12, result.score)


def test_a_book_that_stock_serves_wholly_has_a_plan_without_a_step(tmp_path):
    result = planned(book(stock="Item,Quantity\nBottle,700"), "flow-time")
    assert (result.schedule.steps, result.figures.on_time, result.status) == ((), 2, "optimal")
    mmsp_core.export(result, tmp_path / "plan.xlsx")
    assert mmsp_core.read_plan(tmp_path / "plan.xlsx").figures == result.figures


def test_other_batches_might_be_better_so_no_bound_is_claimed():
    result = solve(
        book(**TWO_VESSELS, **TO_FIT), Options(objective="makespan", method="cpsat", time_limit=20)
    )
    assert (result.status, result.lower_bound) == ("feasible", 0)


def test_what_stop_would_keep_is_valid_for_the_book_alone_at_every_report():
    problem, stop, scores = sauce_plant(12), threading.Event(), []

    def on_progress(progress):
        plan = Result(
            problem=problem, options=Options(), status="feasible", schedule=progress.best_schedule()
        )
        assert not plan.violations and plan.score == progress.point.best
        scores.append(plan.score)

    result = solve(problem, Options(generations=3, workers=1), on_progress=on_progress, stop=stop)
    assert len(scores) > 3 and scores == sorted(scores, reverse=True) and scores[-1] == result.score
    assert solve(problem, Options(), on_progress=lambda _: stop.set(), stop=stop).stopped


@pytest.mark.parametrize("seed", range(cases(18, 200)))
def test_random_books_get_valid_plans_with_the_score_that_the_search_saw(seed):
    problem, objective = random_materials(seed), [*OBJECTIVES][seed % len(OBJECTIVES)]
    method = "caga" if seed % 5 == 0 else "caga-plus"
    result = solve(problem, Options(objective=objective, method=method, generations=2, workers=1))
    check_supplies(result)
    assert mmsp_core.verify(problem, result.schedule) == []
    assert not result.schedule.steps or result.history[-1].best == result.score
