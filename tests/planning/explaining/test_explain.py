import random
from dataclasses import replace
from datetime import datetime

from mmsp_core.model.clock import Clock
from mmsp_core.model.records.orders import Fact, Fixed
from mmsp_core.model.records.plant import Crew, Downtime, Resource, ResourceUse, Shift
from mmsp_core.model.schedule import Schedule
from mmsp_core.planning.explaining.explain import explain
from tests.planning.week import random_plans, small_plan
from tests.plants import hours, plant, schedule


def causes(problem, steps, order):
    delays = explain(problem, steps).orders[order].delays
    return {(delay.cause, *delay.names): delay.time / hours(1) for delay in delays}


def test_names_the_order_ahead_and_the_changeover():
    problem = plant({"Mix": ["M"]}, {"A": {"M": 3}, "B": {"M": 2}}, {"A": 3, "B": 4}, {("A", "B"): 1})
    explained = explain(problem, schedule(("A", "Mix", "M", 0, 3), ("B", "Mix", "M", 4, 6))).orders
    assert list(explained) == ["B"]
    assert explained["B"].sentences == (
        "B ends 2 h late: it had 4 h from the plan start, and takes 2 h of processing and 4 h of waiting.",
        "At Mix (M) it waits 4 h: 3 h behind A; 1 h for changeovers and setup.",
    )


def test_impossible_even_alone():
    problem = plant({"Mix": ["M", "N"]}, {"A": {"M": 5, "N": 8}}, {"A": 3})
    explanation = explain(problem, schedule(("A", "Mix", "N", 0, 8))).orders["A"]
    assert (explanation.lateness, explanation.late_alone) == (hours(5), hours(2))
    assert "cannot be on time even alone" in explanation.text


def test_a_window_too_short_is_charged_to_the_downtime_after_it():
    down = (Downtime(hours(2), hours(5), "M", "Repair"),)
    problem = plant({"Mix": ["M"]}, {"A": {"M": 3}}, {"A": 4}, downtime=down)
    assert causes(problem, schedule(("A", "Mix", "M", 5, 8)), "A") == {("downtime", "Repair"): 5}


def test_a_pause_is_charged_to_the_shift():
    clock, shifts = Clock("hours", datetime(2026, 3, 2, 6)), (Shift((0, 1), hours(6), hours(14)),)
    problem = plant({"Mix": ["M"]}, {"A": {"M": 10}}, {"A": 12}, clock=clock, shifts=shifts)
    problem = replace(problem, units=(replace(problem.units[0], can_pause=True),))
    assert causes(problem, schedule(("A", "Mix", "M", 0, 26)), "A") == {("shift",): 16}


def test_a_resource_is_blamed_only_while_it_is_short():
    crew = {"resources": (Resource("Crew", 1),), "resource_use": (ResourceUse("Crew", 1),)}
    problem = plant({"Mix": ["M", "N"]}, {"A": {"M": 3}, "B": {"N": 2}}, {"B": 2}, **crew)
    steps = schedule(("A", "Mix", "M", 0, 3), ("B", "Mix", "N", 4, 6))
    assert causes(problem, steps, "B") == {("resource", "Crew"): 3, ("idle",): 1}
    assert causes(problem.without_resources(["Crew"]), steps, "B") == {("idle",): 4}


def test_a_gap_that_would_have_held_the_batch_is_not_charged_to_the_break():
    down = (Downtime(hours(4), hours(5), "M", "Repair"),)
    problem = plant({"Mix": ["M"]}, {"A": {"M": 3}}, {"A": 4}, downtime=down)
    assert causes(problem, schedule(("A", "Mix", "M", 5, 8)), "A") == {
        ("downtime", "Repair"): 1,
        ("idle",): 4,
    }


def test_each_resource_is_blamed_for_what_it_adds():
    times = {"A": {"M": 2}, "B": {"N": 5}, "C": {"O": 1}}
    uses = [
        ResourceUse(name, 1, product=product)
        for name, who in (("Crew", "AC"), ("Steam", "BC"))
        for product in who
    ]
    shared = {"resources": (Resource("Crew", 1), Resource("Steam", 1)), "resource_use": tuple(uses)}
    problem = plant({"Mix": ["M", "N", "O"]}, times, {"C": 1}, **shared)
    steps = schedule(("A", "Mix", "M", 0, 2), ("B", "Mix", "N", 0, 5), ("C", "Mix", "O", 5, 6))
    assert causes(problem, steps, "C") == {("resource", "Crew"): 2, ("resource", "Steam"): 3}


def test_a_running_batch_has_waited_for_its_crew():
    crew = Resource("Crew", 0, crews=(Crew((0,), hours(3), hours(11), 1),))
    shared = {"resources": (crew,), "resource_use": (ResourceUse("Crew", 1),)}
    past = {"now": hours(4), "progress": (Fact("A", "Mix", "M", hours(3)),)}
    clock = Clock("hours", datetime(2026, 3, 2))
    problem = plant({"Mix": ["M"]}, {"A": {"M": 2}}, {"A": 2}, clock=clock, **shared, **past)
    assert causes(problem, schedule(("A", "Mix", "M", 3, 5)), "A") == {("resource", "Crew"): 3}


def test_a_batch_that_needs_more_than_there_is_waits_for_that_resource():
    crew = {"resources": (Resource("Crew", 1),), "resource_use": (ResourceUse("Crew", 2),)}
    problem = plant({"Mix": ["M"]}, {"A": {"M": 1}}, {"A": 1}, **crew)
    assert causes(problem, schedule(("A", "Mix", "M", 4, 5)), "A") == {("resource", "Crew"): 4}


def test_schedules_that_break_rules_at_random_add_up():
    rng = random.Random(0)
    for plan in (*random_plans(12), *random_plans(12, process=True)):
        units, steps = list(plan.problem.unit), []
        for step in plan.schedule.steps:
            shift, unit = hours(rng.randint(0, 30)), rng.choice([step.unit] * 3 + units[:1])
            steps += [step._replace(unit=unit, start=step.start + shift, end=step.end + shift)] * (
                rng.random() < 0.9
            )
        for found in explain(plan.problem, Schedule(tuple(steps))).orders.values():
            assert all(delay.time > 0 for delay in found.delays if delay.cause != "overlap")
            assert found.processing + sum(d.time for d in found.delays) - found.allowed == found.lateness


def test_fixed_starts_and_replanning_are_causes():
    problem, steps = plant({"Mix": ["M"]}, {"A": {"M": 1}}, {"A": 1}), schedule(("A", "Mix", "M", 4, 5))
    assert causes(replace(problem, now=hours(4)), steps, "A") == {("replan",): 4}
    fixed = (Fixed("A", "Mix", "M", hours(4)),)
    assert causes(replace(problem, fixed=fixed), steps, "A") == {("fixed",): 4}


def test_the_bottleneck_is_the_fullest_stage():
    plan = small_plan()
    assert explain(plan.problem, plan.schedule).bottleneck.startswith("The bottleneck is Pack")


def test_a_schedule_that_breaks_rules_adds_up_too():
    steps = schedule(("A", "Mix", "M1", 4, 6), ("A", "Pack", "P1", 5, 7), ("X", "Mix", "Z", 0, 9))
    found = explain(small_plan().problem, steps).orders["A"]
    assert found.processing + sum(delay.time for delay in found.delays) - found.allowed == hours(3)


def test_the_parts_add_up_on_random_plants():
    seen = set()
    for plan in random_plans(40):
        explained = explain(plan.problem, plan.schedule).orders
        assert len(explained) == plan.figures.late
        for found in explained.values():
            assert found.processing + sum(d.time for d in found.delays) - found.allowed == found.lateness
            assert all(delay.time > 0 for delay in found.delays)
            assert found.late_alone <= found.lateness
            seen |= {delay.cause for delay in found.delays}
    assert seen >= {"orders", "changeover", "resource", "downtime", "shift"}


def test_every_rule_that_the_timing_knows_has_its_own_sentence():
    for plan in random_plans(40, process=True):
        for found in explain(plan.problem, plan.schedule).orders.values():
            assert "rule" not in {delay.cause for delay in found.delays}


def test_a_long_queue_is_counted_and_not_listed():
    names = [f"O{number}" for number in range(300)]
    problem = plant({"Mix": ["M"]}, {name: {"M": 1} for name in names}, due={"O299": 1})
    steps = schedule(*((name, "Mix", "M", at, at + 1) for at, name in enumerate(names)))
    assert (
        "12 d 11 h behind O296, O297, O298 and 296 more batches"
        in explain(problem, steps).orders["O299"].text
    )
