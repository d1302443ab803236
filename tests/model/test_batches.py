"""Batches as records: unequal ones, and those that serve other orders, in worked cases."""

import random
from dataclasses import replace

import pytest

from mmsp_core.model.materials.made import with_sizes
from mmsp_core.model.materials.netting import netted
from mmsp_core.model.measures.figures import OBJECTIVES, figures, outcomes
from mmsp_core.model.measures.workload import work_per_unit
from mmsp_core.model.notices import InputError
from mmsp_core.model.obstacles.contradictions import contradictions
from mmsp_core.model.obstacles.empty_plant import EmptyPlant
from mmsp_core.model.obstacles.find import find_obstacles
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.batches import Batch, Share
from mmsp_core.model.records.materials import BatchSize, ProductRules
from mmsp_core.model.records.orders import Fact, Fixed, Order
from mmsp_core.model.records.plant import Unit
from mmsp_core.model.records.route import Processing
from mmsp_core.model.result import Options
from mmsp_core.model.schedule import Schedule, Step
from mmsp_core.model.verifier.verify import verify
from mmsp_core.planning.explaining.explain import explain
from mmsp_core.solvers.bounds.lower import lower_bound
from mmsp_core.solvers.exact import cpsat, milp
from mmsp_core.solvers.monitor import Monitor
from mmsp_core.solvers.solve import schedule_batches
from tests.charts.gantt.scenes import Shown
from tests.plants import hours, route

MIXING = Processing(0, rate=10)


def book(orders, *sizes, **fields):
    """Both mixers make 10 an hour. Big holds 100 and Small 30. `sizes` are (order, number, quantity)."""
    units = Unit("Big", "Mix", max_batch=100), Unit("Small", "Mix", max_batch=30)
    recipes = {"Sauce": route({"Big": MIXING, "Small": MIXING})}
    problem = Problem(("Mix",), units, tuple(orders), recipes, **fields)
    if not sizes:
        return problem
    problem = replace(problem, product_rules={"Sauce": ProductRules(merge_within=hours(100))})
    return with_sizes(problem, (BatchSize(name, "Sauce", *rest) for name, *rest in sizes))


def order(name, quantity, due=None, **fields):
    return Order(name, "Sauce", hours(due), quantity=quantity, **fields)


def batch(name, number, quantity, **shares):
    return Batch(name, number, quantity, tuple(Share(*share) for share in shares.items()))


def mixed(*rows):
    """Rows of (order, batch, unit, start, end), in hours."""
    return Schedule(tuple(Step(o, "Mix", u, hours(a), hours(b), place=1, batch=n) for o, n, u, a, b in rows))


def said(problem, schedule):
    return " ".join(map(str, verify(problem, schedule)))


def spans(problem, schedule):
    return {o.order.name: (o.start / hours(1), o.end / hours(1)) for o in outcomes(problem, schedule)}


def proven(problem, objective):
    """CP-SAT's optimum, which the verifier accepts and the lower bounds do not pass."""
    finding = cpsat.run(problem, Monitor(Options(objective=objective, time_limit=60, workers=1)))
    assert not verify(problem, finding.schedule)
    score = figures(problem, finding.schedule).score(objective)
    assert finding.bound == score
    for on_time in {False, score.lateness == 0}:
        bound = lower_bound(problem, objective, on_time)
        assert bound.lateness <= score.lateness and bound.value <= score.value
    return score


UNEQUAL = book([order("A", 100, due=5)], ("A", 2, 80), ("A", 1, 20))
SHARED = book([order("A", 40, due=5), order("B", 20, due=2, weight=2)], ("A", 1, 60))
FROM_TWO = book(
    [order("A", 40, due=9), order("B", 10, due=9), order("C", 30, due=4)], ("A", 1, 50), ("B", 1, 30)
)


def test_by_default_equal_batches_serve_their_own_order():
    problem = book([order("B", 240), order("A", None)])
    assert list(problem.batch.values()) == [
        *(batch("B", number, 80, B=80) for number in (1, 2, 3)),
        batch("A", 1, None, A=None),
    ]
    assert all(problem.serving(each) == problem.batches_of(each) for each in problem.orders)


def test_an_order_takes_its_own_batches_first_and_then_what_others_leave():
    problem = book([order("A", 40), order("B", 140)], ("A", 1, 100), ("B", 1, 80))
    assert problem.serving(problem.order["B"]) == (batch("B", 1, 80, B=80), batch("A", 1, 100, A=40, B=60))


def test_an_absurd_count_is_refused_without_listing_the_batches():
    problem = replace(book([order("B", 1e30)]), recipes={"Sauce": route({"Big": 1})})
    assert "splits B into" in str(contradictions(problem)[0])
    with pytest.raises(InputError, match="would take more than 20,000 batches of 100"):
        netted(replace(problem, splits_to_fit=True))


def test_each_batch_has_its_own_units_and_times():
    (a,) = UNEQUAL.orders
    assert list(UNEQUAL.batch) == [("A", 1), ("A", 2)]
    assert [list(UNEQUAL.ways(a, 1, number)) for number in (1, 2)] == [["Big", "Small"], ["Big"]]
    assert [UNEQUAL.duration(a, 1, "Big", number) for number in (1, 2)] == [hours(2), hours(8)]
    assert EmptyPlant(UNEQUAL).end(a) == hours(8)
    assert work_per_unit(UNEQUAL) == {"Mix": hours(5)}


@pytest.mark.parametrize(
    ("rows", "text"),
    [
        ([("A", 1, "Small", 0, 2), ("A", 2, "Big", 0, 8)], ""),
        ([("A", 1, "Small", 0, 2), ("A", 2, "Big", 0, 2)], "Rule 1: A gets 2 h on Big, but takes 8 h."),
        (
            [("A", 1, "Big", 0, 2), ("A", 2, "Small", 0, 8)],
            "Rule 1: A has a batch of 80, but Small holds 30.",
        ),
    ],
)
def test_the_verifier_judges_each_batch_by_its_own_size(rows, text):
    assert said(UNEQUAL, mixed(*rows)) == text


def test_only_the_larger_batch_cannot_be_fixed_to_the_small_vessel():
    def fixed(number):
        return find_obstacles(replace(UNEQUAL, fixed=(Fixed("A", "Mix", "Small", 0, None, number),)))

    assert not fixed(1)
    assert fixed(2)[0].message == "A is fixed to Small, which holds 30, but its batch 2 is 80."


def test_one_batch_makes_both_of_its_orders_late():
    plan = mixed(("A", 1, "Big", 0, 6))
    assert SHARED.batches_of(SHARED.order["B"]) == ()
    assert not verify(SHARED, plan)
    assert spans(SHARED, plan) == {"A": (0, 6), "B": (0, 6)}
    assert (figures(SHARED, plan).late, figures(SHARED, plan).tardiness) == (2, 1 + 2 * 4)
    assert explain(SHARED, plan).orders["B"].sentences[0].startswith("B ends 4 h late")


def test_an_order_starts_with_the_first_batch_that_serves_it_and_ends_with_the_last():
    plan = mixed(("A", 1, "Big", 2, 7), ("B", 1, "Small", 1, 4))
    assert not verify(FROM_TWO, plan)
    assert spans(FROM_TWO, plan) == {"A": (2, 7), "B": (1, 4), "C": (1, 7)}
    assert (figures(FROM_TWO, plan).tardiness, figures(FROM_TWO, plan).flow_time) == (3, 7 + 8 + 6)


def test_a_feeder_ends_with_the_batches_that_serve_it():
    problem = book((*SHARED.orders, order("C", 10, after=("B",))), ("A", 1, 60), ("C", 1, 10))
    assert "Rule 2: C starts Mix at 5 h" in said(
        problem, mixed(("A", 1, "Big", 0, 6), ("C", 1, "Small", 5, 6))
    )
    assert EmptyPlant(problem).end(problem.order["C"]) == hours(7)
    assert proven(problem, "makespan").value == 7


def test_an_order_cannot_wait_for_one_that_its_own_batch_serves():
    problem = replace(SHARED, orders=(replace(SHARED.orders[0], after=("B",)), SHARED.orders[1]))
    assert "A would have to wait for itself" in str(contradictions(problem)[0])


def test_an_order_is_finished_when_all_batches_that_serve_it_are():
    first, second = Fact("B", "Mix", "Small", 0, hours(3)), Fact("A", "Mix", "Big", 0, hours(5))
    problem = replace(FROM_TWO, progress=(first,), now=hours(3))
    assert problem.finished == {"B"}
    assert proven(problem, "tardiness").value == 3 + 5 - 4
    assert replace(FROM_TWO, progress=(first, second), now=hours(5)).finished == {"A", "B", "C"}


@pytest.mark.parametrize(
    ("quantity", "text"),
    [
        (70, ""),
        (50, "Rule 8: B lacks 20 of its 20, though no material is short."),
        (30, "Rule 8: A lacks 10 of its 40, though no material is short."),
    ],
)
def test_the_batches_must_cover_each_order(quantity, text):
    problem = book(SHARED.orders, ("A", 1, quantity), *[("B", 1, 20)] * (quantity == 30))
    rows = [("A", 1, "Big", 0, quantity / 10), *[("B", 1, "Small", 0, 2)] * (quantity == 30)]
    assert said(problem, mixed(*rows)) == text


def test_batches_that_fit_no_order_are_dropped():
    sizes = BatchSize("A", "Sauce", 2, 10), BatchSize("B", "Soup", 1, 10), BatchSize("Z", "Soup", 1, 10)
    assert with_sizes(SHARED, sizes).sizes == ()


def test_the_process_rules_name_them_and_milp_refuses_them():
    assert UNEQUAL.process_rules == ("orders that are split into batches", "batches of unequal size")
    assert SHARED.process_rules == ("batches that serve other orders",)
    assert "MILP cannot plan batches that serve other orders" in milp.refusal(SHARED, "tardiness")


@pytest.mark.parametrize(
    ("problem", "objective", "value"),
    [
        (UNEQUAL, "makespan", 8),
        (UNEQUAL, "tardiness", 3),
        (SHARED, "tardiness", 1 + 2 * 4),
        (SHARED, "flow-time", 6 + 6),
        (FROM_TWO, "tardiness", 1),
        (FROM_TWO, "flow-time", 9 + 7 + 5),  # A runs from 0 to 5 and B from 2 to 5
    ],
)
def test_cpsat_proves_the_optimum(problem, objective, value):
    assert proven(problem, objective).value == value


@pytest.mark.parametrize("seed", range(12))
def test_cpsat_the_bounds_and_the_searches_agree_with_the_verifier_on_random_shares(seed):
    rng = random.Random(seed)
    sizes = [
        (name, number, rng.choice((20, 30, 40))) for name, number in (("A", 1), ("A", 2), ("B", 1), ("C", 1))
    ]
    rest = sum(size for *_, size in sizes) - 40
    wanted = {"A": 20, "B": 10, "C": 10, "D": rest - 10, "E": 10}
    orders = (order(name, wanted[name], rng.randint(2, 16), weight=rng.randint(1, 3)) for name in wanted)
    problem = book(orders, *sizes)
    problem = replace(problem, recipes={"Sauce": route({"Big": MIXING, "Small": MIXING}, {"Big": 1})})
    assert not find_obstacles(problem)
    for objective in OBJECTIVES:
        optimum = proven(problem, objective)
        for method in ("caga-plus", "caga"):
            options = Options(objective=objective, method=method, generations=4)
            result = schedule_batches(problem, options)
            assert (result.violations, result.history[-1].best) == ([], result.score)
            assert optimum <= result.score
            if method == "caga-plus" and objective in ("tardiness", "makespan"):
                assert result.score == optimum


def test_the_board_shows_what_a_shared_batch_holds_and_whom_it_serves():
    plan = mixed(("A", 1, "Big", 0, 6))
    shown = Shown(SHARED, plan, key=("A", 1, 1), colour="lateness", waiting=True, restrictions=True)
    assert shown.batches["notes"] == ["Quantity 60\nServes A, B"]
    assert [(row, due) for row, due, _ in shown.marks("Due, missed")] == [("Big", 5), ("Big", 2)]
