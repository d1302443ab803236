"""The verifier and the obstacles on waits, vessels, feeds, attributes and crews, in worked cases."""

from dataclasses import replace
from datetime import datetime

import pytest

from mmsp_core.model.book.calendar import Calendar
from mmsp_core.model.clock import Clock
from mmsp_core.model.measures.figures import figures
from mmsp_core.model.obstacles.find import find_obstacles
from mmsp_core.model.records.changeovers import PLANT, Grade, Scope
from mmsp_core.model.records.plant import Crew, Downtime, Overtime, Resource, ResourceUse, Shift
from mmsp_core.model.records.route import Wait
from mmsp_core.model.verifier.verify import verify
from tests.planning.week import process_plan
from tests.plants import hours, plant, schedule, with_waits

MONDAY, DAILY = Clock("hours", datetime(2026, 3, 2)), tuple(range(7))
TWO = plant({"Mix": ["M"], "Pack": ["P"]}, {"A": {"M": 2, "P": 1}, "B": {"M": 2, "P": 1}})
STEPS = schedule(
    ("A", "Mix", "M", 0, 2), ("A", "Pack", "P", 3, 4), ("B", "Mix", "M", 2, 4), ("B", "Pack", "P", 4, 5)
)


def said(problem, steps=STEPS):
    return " ".join(map(str, verify(problem, steps)))


@pytest.mark.parametrize(
    ("wait", "text"),
    [
        (Wait(hours(1), hours(1)), ""),
        (Wait(hours(2)), "Rule 2: A starts Pack at 3 h, 1 h after Mix ends. It must wait 2 h."),
        (Wait(most=0), "Rule 2: A starts Pack at 3 h, 1 h after Mix ends. It may wait 0 h."),
        (Wait(storage=False), "Rule 4: B starts on M while A is still in it: that has no storage until 3 h."),
    ],
)
def test_a_wait_holds_after_its_step_and_not_after_the_last(wait, text):
    assert said(with_waits(TWO, {("A", 1): wait, ("A", 2): wait})) == text


def test_a_changeover_begins_when_the_batch_has_left():
    problem = replace(
        with_waits(TWO, {("A", 1): Wait(storage=False)}), changeovers={PLANT: {("A", "B"): hours(1)}}
    )
    steps = schedule(
        ("A", "Mix", "M", 0, 2), ("A", "Pack", "P", 3, 4), ("B", "Mix", "M", 3, 5), ("B", "Pack", "P", 5, 6)
    )
    assert said(problem, steps) == "Rule 4: B needs 1 h of setup and changeover on M after A, but gets 0 h."


def test_three_batches_cannot_change_places_in_one_instant():
    ways = dict(zip("ABC", ("UV", "VW", "WU"), strict=True))
    problem = plant(
        {unit: [unit] for unit in "UVW"}, {name: [{a: 1}, {b: 1}] for name, (a, b) in ways.items()}
    )
    steps = schedule(*((name, unit, unit, at, at + 1) for name in ways for at, unit in enumerate(ways[name])))
    assert "exchange units at 1 h" in said(
        with_waits(problem, {(name, 1): Wait(storage=False) for name in "ABC"}), steps
    )
    assert said(with_waits(problem, {(name, 1): Wait(storage=False) for name in "AB"}), steps) == ""


@pytest.mark.parametrize(
    ("quantity", "limit", "count", "units"),
    [
        (60, None, 1, ["Big"]),
        (61, None, 2, ["Big"]),
        (61, 30, 3, ["Big", "Small"]),
        (0.3 * 3, 0.3, 3, ["Big", "Small"]),
    ],
)
def test_an_order_is_split_into_the_fewest_equal_batches(quantity, limit, count, units):
    problem = plant(
        {"Mix": ["Big", "Small"]}, {"A": {"Big": 1, "Small": 1}}, max_batch={"A": limit} if limit else {}
    )
    sized = tuple(replace(unit, max_batch=size) for unit, size in zip(problem.units, (60, 25), strict=True))
    problem = replace(problem, units=sized, orders=(order := replace(problem.orders[0], quantity=quantity),))
    assert (len(problem.batches(order)), list(problem.ways(order, 1))) == (count, units)


def test_a_split_order_counts_once_and_its_feeders_wait_counts_to_each_batch():
    plan = process_plan()
    assert (plan.violations, plan.figures.late, plan.figures.tardiness, plan.figures.flow_time) == (
        [],
        1,
        1,
        10,
    )
    tight = with_waits(plan.problem, {("Bulk", 2): Wait(most=hours(2))})
    assert said(tight, plan.schedule) == (
        "Rule 2: Pack starts Fill (batch 2) at 8 h, 3 h after Bulk, which feeds it, ends. It may wait 2 h."
    )
    assert figures(plan.problem, plan.schedule).idle == 0


@pytest.mark.parametrize(
    ("before", "after", "time"),
    [
        (("P", "nut", "S"), ("P", "plain", "L"), 2),
        (("P", "plain", "S"), ("P", "plain", "L"), 0.5),
        (("P", "plain", "S"), ("P", "plain", "S"), 0),
        (("P", "plain", "L"), ("P", "plain", "S"), 0.25),
        (("P", None, None), ("Q", "plain", "S"), 1),
        (("P", "nut", "S"), ("Q", "baby", "S"), None),
    ],
)
def test_a_changeover_is_the_longest_that_any_attribute_or_the_products_give(before, after, time):
    allergen = {PLANT: {("nut", "*"): hours(2), ("*", "baby"): None, ("*", "*"): hours(0.1)}}
    size = {PLANT: {("*", "*"): hours(0.5)}, Scope("unit", "M"): {("L", "S"): hours(0.25)}}
    problem = replace(
        TWO,
        changeovers={PLANT: {("P", "Q"): hours(1)}},
        attribute_changeovers={"Allergen": allergen, "Size": size},
    )
    assert problem.change(
        problem.units[0], Grade(before[0], before[1:]), Grade(after[0], after[1:])
    ) == hours(time)


def test_a_units_shift_replaces_the_plants_on_its_days_overtime_adds_and_downtime_beats_it():
    problem = replace(
        TWO,
        clock=MONDAY,
        shifts=(Shift((0, 1), hours(6), hours(22)), Shift((0,), hours(6), hours(14), "M")),
        overtime=(Overtime(hours(46), hours(52)),),
        downtime=(Downtime(hours(50), hours(60), "M"),),
    )
    assert Calendar(problem, "M").windows(0, hours(99)) == [(hours(6), hours(14)), (hours(30), hours(50))]


def day_crew(held, can_pause=True):
    """Ten hours of work, on a unit and with a crew that both work from 06:00 to 14:00."""
    crew = Resource("Crew", 0, held_in_pauses=held, crews=(Crew(DAILY, hours(6), hours(14), 1),))
    problem = plant(
        {"S": ["U"]},
        {"A": {"U": 10}},
        clock=MONDAY,
        resources=(crew,),
        resource_use=(ResourceUse("Crew", 1),),
    )
    units = (replace(problem.units[0], can_pause=can_pause),)
    return replace(problem, units=units, shifts=(Shift(DAILY, hours(6), hours(14)),) * can_pause)


def test_a_paused_batch_needs_its_crew_only_if_that_is_held():
    steps = schedule(("A", "S", "U", 6, 32))
    assert (said(day_crew(False), steps), find_obstacles(day_crew(False))) == ("", [])
    assert said(day_crew(True), steps) == "Rule 7: Crew is over capacity from Mon 02 Mar 2026 14:00: 1 of 0."
    for problem in (day_crew(True), day_crew(False, can_pause=False)):
        assert "never has its crew" in str(*find_obstacles(problem))


@pytest.mark.parametrize(
    ("most", "overtime", "fits"), [(0, 0, False), (5, 0, False), (6, 0, True), (0, 1, True)]
)
def test_a_chain_of_longest_waits_must_fit_the_shifts(most, overtime, fits):
    shifts = (Shift(DAILY, hours(6), hours(10), "M"), Shift(DAILY, hours(16), hours(20), "P"))
    extra = (Overtime(hours(200), hours(208), "M"),) * overtime
    problem = replace(
        with_waits(TWO, {("A", 1): Wait(most=hours(most))}), clock=MONDAY, shifts=shifts, overtime=extra
    )
    assert bool(find_obstacles(problem)) != fits
