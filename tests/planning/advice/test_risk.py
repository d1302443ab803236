import math
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

from mmsp_core import InputError, Options, Result, Schedule, risk, solve
from mmsp_core.model.clock import Clock
from mmsp_core.model.measures.figures import outcomes
from mmsp_core.model.records.materials import BatchSize, ProductRules
from mmsp_core.model.records.orders import Fact, Fixed
from mmsp_core.model.records.plant import Crew, Resource, ResourceUse, Shift
from mmsp_core.model.records.route import Wait
from mmsp_core.model.verifier.verify import verify
from mmsp_core.planning.replanning.replan import advanced
from mmsp_core.solvers.timing.playback import Player
from tests.plants import hours, plant, process_plant, random_plant, schedule, with_waits

RUNS = 20_000
MONDAY = Clock("hours", datetime(2027, 3, 1))
DAYS = (Shift((0, 1, 2, 3, 4), hours(0), hours(8)),)


def planned(problem, *rows):
    plan = Result(problem=problem, options=Options(), status="feasible", schedule=schedule(*rows))
    assert not plan.violations
    return plan


def alone(length, due, **fields):
    problem = plant({"Mix": ["M"]}, {"A": {"M": length}}, due={"A": due}, **fields)
    return planned(problem, ("A", "Mix", "M", 0, length))


def chance(plan, order="A", **assumed):
    return pytest.approx(risk(plan, **{"spread": 0.2, "runs": RUNS} | assumed).chances[order], abs=0.012)


def some_plans():
    for seed in range(48):
        switches = {
            "resources": seed % 2,
            "calendars": seed % 3,
            "fixed": seed % 4 == 0,
            "routes": seed % 5 < 2,
        }
        problem = process_plant(seed) if seed >= 16 else random_plant(seed, **switches)
        objective = ("tardiness", "flow-time")[seed % 2]
        plan = solve(problem, Options(objective=objective, generations=2, chain_size=2, workers=1))
        if plan.schedule:
            yield plan
            yield advanced(plan, hours(9))


@pytest.fixture(scope="module")
def plans():
    found = [plan for plan in some_plans() if not plan.violations]
    assert len(found) > 50
    return found


def test_with_no_spread_every_step_keeps_its_times(plans):
    for plan in plans:
        player = Player(plan.problem, plan.schedule)
        work = player.turns["work"][None].copy()
        plays = player.play(work, 0 * work)
        assert list(zip(plays.starts[0], plays.ends[0], strict=True)) == [step[3:] for step in player.steps]
        found = risk(plan, spread=0, runs=2)
        ends = {o.order.name: (o.end, float(not o.tardiness)) for o in outcomes(plan.problem, plan.schedule)}
        assert {row.order: (row.safe_end, row.on_time) for row in found.orders} == ends
        assert not found.overruns and not found.slips


def test_a_play_breaks_no_rule_that_can_be_kept(plans):
    rng, overrun = np.random.default_rng(0), 0
    for plan in plans:
        player = Player(plan.problem, plan.schedule)
        work = (player.turns["work"] * rng.uniform(0.7, 1.3, (1, len(player.steps)))).astype(np.int64)
        plays = player.play(work, 0 * work)
        times = zip(player.steps, plays.starts[0].tolist(), plays.ends[0].tolist(), strict=True)
        played = Schedule(tuple(step._replace(start=start, end=end) for step, start, end in times))
        for unit, steps in played.by_unit.items():
            assert [step.key for step in steps] == [step.key for step in plan.schedule.by_unit[unit]]
        broken = verify(plan.problem, played)
        spoilt = {violation.step.key for violation in broken if "It may wait" in violation.message}
        assert spoilt == {player.steps[at].key for at in np.flatnonzero(plays.overruns)}
        excused = ("but takes", "It may wait", "is not there")
        running = {
            step.key for step, turn in zip(player.steps, player.turns, strict=True) if turn["has_started"]
        }
        broken = [v for v in broken if not (v.step and v.step.key in running)]
        assert [v.message for v in broken if not any(words in v.message for words in excused)] == []
        overrun += len(spoilt)
    assert overrun


def test_one_batch():
    """It takes 8 to 12 h."""
    assert [chance(alone(10, due)) for due in (7.9, 9, 10, 11, 12)] == [0, 0.25, 0.5, 0.75, 1]
    assert risk(alone(10, 10), spread=0.2, runs=RUNS).orders[0].safe_end == pytest.approx(
        hours(11.6), rel=0.003
    )


def test_a_batch_follows_at_once_or_waits_for_its_time_as_in_the_plan():
    """Two draws add up to a triangle. If B waits, it is on time with 1/2 where A is early, else with 1/4."""
    times, changeovers = {"A": {"M": 10}, "B": {"M": 10}}, {("A", "B"): 1}
    problem, first = plant({"Mix": ["M"]}, times, {"B": 23}, changeovers), ("A", "Mix", "M", 0, 10)
    assert chance(planned(problem, first, ("B", "Mix", "M", 11, 21)), "B") == 7 / 8
    problem = plant({"Mix": ["M"]}, times, {"B": 21.001}, changeovers)
    assert chance(planned(problem, first, ("B", "Mix", "M", 11.001, 21.001)), "B") == 3 / 8


def test_a_shared_operator_passes_a_delay_on():
    problem = plant({"Mix": ["M", "N"]}, {"A": {"M": 10}, "B": {"N": 10}}, due={"B": 20})
    rows = ("A", "Mix", "M", 0, 10), ("B", "Mix", "N", 10, 20)
    shared = replace(problem, resources=(Resource("Crew", 1),), resource_use=(ResourceUse("Crew", 1),))
    assert (chance(planned(problem, *rows), "B"), chance(planned(shared, *rows), "B")) == (1 / 2, 3 / 8)


def test_a_batch_that_misses_the_shift_waits_for_the_next():
    """It takes 4 to 6 h, and has 5.5 h."""
    problem = plant({"Mix": ["M"]}, {"A": {"M": 5}}, due={"A": 24}, clock=MONDAY, shifts=DAYS)
    found = risk(planned(problem, ("A", "Mix", "M", 2.5, 7.5)), spread=0.2, runs=RUNS).orders[0]
    assert (found.on_time, found.safe_end) == (
        pytest.approx(0.75, abs=0.012),
        pytest.approx(hours(29.8), rel=0.002),
    )


def test_a_batch_that_has_outgrown_every_shift_runs_over():
    assert chance(alone(8, 8.8, clock=MONDAY, shifts=DAYS)) == 0.75
    crew = Resource("Crew", 0, crews=(Crew((0, 1, 2, 3, 4), 0, hours(8), 1),))
    assert (
        chance(alone(8, 8.8, clock=MONDAY, resources=(crew,), resource_use=(ResourceUse("Crew", 1),))) == 0.75
    )


def test_breakdowns_come_by_the_running_time():
    assert chance(alone(10, 12), spread=0, breakdowns=(40, 3)) == math.exp(-1 / 4)
    assert chance(alone(10, 14), spread=0, breakdowns=(40, 3)) == math.exp(-1 / 4) * (1 + 1 / 4)


def test_only_what_is_left_of_a_running_batch_varies():
    plan = alone(10, 10.2, now=hours(8), progress=(Fact("A", "Mix", "M", start=0),))
    assert chance(plan) == 0.75


def test_overruns_of_a_longest_wait_are_counted():
    """A is to go on within 1 h. It cannot where B, which takes 8 to 12 h, keeps the filler past 11 h."""
    times = {"A": {"M": 10, "F": 1}, "B": {"F": 10}}
    problem = with_waits(plant({"Mix": ["M"], "Fill": ["F"]}, times), {("A", 1): Wait(most=hours(1))})
    problem = replace(problem, units=(replace(problem.units[0], extra=(("Spread", 0.0),)), problem.units[1]))
    plan = planned(problem, ("A", "Mix", "M", 0, 10), ("B", "Fill", "F", 0, 10), ("A", "Fill", "F", 10, 11))
    found = risk(plan, spread=0.2, runs=RUNS)
    assert [(o.step.key, o.chance) for o in found.overruns] == [(("A", 2, 1), pytest.approx(0.25, abs=0.012))]


def test_a_batch_that_may_not_wait_goes_on_early():
    problem = plant({"Mix": ["M"], "Fill": ["F"]}, {"A": {"M": 10, "F": 10}}, due={"A": 20})
    plan = planned(
        with_waits(problem, {("A", 1): Wait(most=0)}), ("A", "Mix", "M", 0, 10), ("A", "Fill", "F", 10, 20)
    )
    assert (chance(plan), risk(plan).overruns) == (0.5, [])


def test_the_slip_that_hurts_most_is_the_one_that_late_orders_wait_for():
    """A's 2 h delay B and C by 2 h each. D is longer, but has time to spare."""
    times = {"A": {"M": 10}, "B": {"M": 1}, "C": {"M": 1}, "D": {"N": 30}}
    problem = plant({"Mix": ["M", "N"]}, times, due={"B": 5, "C": 5, "D": 99})
    rows = [
        ("A", "Mix", "M", 0, 10),
        ("B", "Mix", "M", 10, 11),
        ("C", "Mix", "M", 11, 12),
        ("D", "Mix", "N", 0, 30),
    ]
    slips = risk(planned(problem, *rows), spread=0.2, runs=RUNS).slips
    assert [slip.step.order for slip in slips] == ["A", "B", "C"]
    assert (slips[0].longer, slips[0].harm) == (hours(2), pytest.approx(hours(4), rel=0.06))


def test_an_order_without_a_batch_of_its_own_has_the_chance_of_the_one_that_serves_it():
    """The batch takes 8 to 12 h."""
    problem = plant({"Mix": ["M"]}, {"A": {"M": 10}, "B": {"M": 10}}, due={"A": 11, "B": 9})
    orders = tuple(replace(order, product="A", quantity=1.0) for order in problem.orders)
    shared = {"sizes": (BatchSize("A", "A", 1, 2.0),), "product_rules": {"A": ProductRules(None, hours(2))}}
    plan = planned(replace(problem, orders=orders, **shared), ("A", "Mix", "M", 0, 10))
    assert (chance(plan, "A"), chance(plan, "B")) == (0.75, 0.25)
    assert [slip.step.order for slip in risk(plan).slips] == ["A"]


def test_a_fixed_start_gives_way_to_a_delay_but_is_never_early():
    problem = plant({"Mix": ["M"]}, {"A": {"M": 10}, "B": {"M": 10}}, due={"B": 20})
    problem = replace(problem, fixed=(Fixed("B", "Mix", "M", hours(10)),))
    assert chance(planned(problem, ("A", "Mix", "M", 0, 10), ("B", "Mix", "M", 10, 20)), "B") == 3 / 8


def test_a_spread_column_beats_the_control_and_an_order_its_product_and_unit():
    plan = alone(10, 11)
    order, unit = plan.problem.orders[0], plan.problem.units[0]
    by_unit = replace(plan.problem, units=(replace(unit, extra=(("Spread", "40%"),)),))
    by_product = replace(by_unit, attributes={"A": {"Spread": "25%"}})
    by_order = replace(by_product, orders=(replace(order, extra=(("spread (%)", 5.0),)),))
    assert [chance(replace(plan, problem=p)) for p in (by_unit, by_product, by_order)] == [0.625, 0.7, 1]


def test_a_seed_repeats():
    first, again, other = (risk(alone(10, 10), seed=seed).orders for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize(
    "assumed",
    [
        {"spread": 1},
        {"spread": math.nan},
        {"runs": 0},
        {"seed": -1},
        {"breakdowns": (0, 1)},
        {"breakdowns": (1, 99)},
    ],
)
def test_senseless_assumptions_are_refused(assumed):
    with pytest.raises(InputError):
        risk(alone(10, 10), **assumed)


def test_a_plan_that_breaks_rules_is_refused():
    with pytest.raises(InputError, match="keeps every rule"):
        risk(replace(alone(10, 10), schedule=schedule(("A", "Mix", "M", 0, 3))))
