from dataclasses import replace
from datetime import datetime

from mmsp_core.model.clock import Clock
from mmsp_core.model.records.plant import BREAKDOWN, Downtime, Shift
from mmsp_core.planning.explaining.explain import explain
from mmsp_core.planning.explaining.main_cause import TOO_LITTLE_TIME
from tests.planning.mornings import planned
from tests.plants import hours, plant, schedule

BUSY = "Mix is busy with other batches and their changeovers."


def queue(first_start, **fields):
    """A, B and C take 2 h each on one unit, and are due at 2 h, 4 h and 4 h."""
    problem = plant({"Mix": ["M"]}, {name: {"M": 2} for name in "ABC"}, {"A": 2, "B": 4, "C": 4}, **fields)
    starts = {name: first_start + 2 * at for at, name in enumerate("ABC")}
    return problem, schedule(*((name, "Mix", "M", start, start + 2) for name, start in starts.items()))


def test_a_long_breakdown_is_the_one_cause_for_all_behind_it():
    found = explain(*queue(8, downtime=(Downtime(0, hours(8), "M", BREAKDOWN),)))
    assert found.by_cause() == {f"M is down from 0 h to 8 h ({BREAKDOWN}).": ["C", "A", "B"]}


def test_a_short_breakdown_is_not_blamed_for_a_long_queue():
    found = explain(*queue(0.25, downtime=(Downtime(0, hours(0.25), "M", BREAKDOWN),)))
    assert list(found.by_cause().values()) == [["C"], ["A", "B"]]
    assert found.orders["C"].cause == BUSY


def test_an_order_that_is_late_even_alone_has_too_little_time():
    problem, steps = queue(0)
    first, *others = problem.orders
    found = explain(replace(problem, orders=(replace(first, due=hours(1)), *others)), steps)
    assert found.by_cause() == {BUSY: ["C"], TOO_LITTLE_TIME: ["A"]}


def test_one_late_batch_is_given_once_for_all_that_it_feeds():
    plan = planned(
        "tardiness",
        units="Unit,Stage\nVat,Mix\nL1,Fill\nL2,Fill",
        orders="Order,Due,After,Vat,L1,L2\nBulk,,,5,,\nP1,3,Bulk,,1,\nP2,4,Bulk,,,1",
    )
    assert explain(plan.problem, plan.schedule).by_cause() == {"Bulk is not ready until 5 h.": ["P1", "P2"]}


def in_day_shifts(*rows, due):
    """Weigh takes 1 h and Mix 7 h, and both work from 00:00 to 08:00 every day."""
    problem = plant(
        {"Weigh": ["W"], "Mix": ["M"]},
        {row[0]: {"W": 1, "M": 7} for row in rows},
        due,
        clock=Clock("hours", datetime(2027, 3, 1)),
        shifts=(Shift(tuple(range(7)), 0, hours(8)),),
    )
    steps = [
        step
        for name, weighed, mixed in rows
        for step in ((name, "Weigh", "W", weighed, weighed + 1), (name, "Mix", "M", mixed, mixed + 7))
    ]
    return explain(problem, schedule(*steps))


def test_the_nights_within_a_wait_are_not_blamed_for_it():
    queueing = in_day_shifts(("A", 0, 1), ("B", 1, 24), ("C", 2, 48), due={"C": 32})
    assert queueing.orders["C"].cause == BUSY
    held_back = in_day_shifts(("A", 0, 1), ("B", 24, 25), ("C", 48, 49), due={"C": 32})
    assert held_back.orders["C"].cause.startswith("The plan holds work back before Weigh")


def test_a_wait_that_is_only_a_night_is_blamed_on_the_working_hours():
    assert in_day_shifts(("A", 7, 24), due={"A": 30}).orders["A"].cause.endswith("around the clock.")
