"""Random books that draw all rules together, through searches, files, edits and updates."""

import json
import random
from dataclasses import replace
from functools import cache

import pytest

from mmsp_core.charts.gantt.board import Board
from mmsp_core.charts.gantt.canvas import Plan
from mmsp_core.model.clock import HOUR
from mmsp_core.model.measures.figures import OBJECTIVES, outcomes
from mmsp_core.model.notices import InputError
from mmsp_core.model.records.orders import Fact
from mmsp_core.model.records.plant import Downtime
from mmsp_core.model.result import Options
from mmsp_core.model.rules.loads import load_of
from mmsp_core.planning.advice.assumptions import Assumptions
from mmsp_core.planning.advice.risk import Risk
from mmsp_core.planning.editing.move import move
from mmsp_core.planning.editing.promise import promise
from mmsp_core.planning.explaining.explain import explain
from mmsp_core.planning.replanning.replan import advanced, replan
from mmsp_core.planning.store import plan_format
from mmsp_core.solvers.exact import cpsat
from mmsp_core.solvers.solve import solve
from mmsp_core.solvers.timing.repair import mended
from mmsp_core.solvers.translation.arrays import Arrays
from mmsp_core.workbook.export.plan import plan_workbook
from mmsp_core.workbook.export.reopen import open_export
from tests.equipment_plants import equipped_materials, equipped_plant
from tests.seeds import cases

SEEDS = range(cases(40, 400))


def quick(objective, **more):
    return Options(objective=objective, generations=4, workers=1, **more)


@cache
def plan_of(seed):
    """Every eighth has materials. `solve` raises if the verifier finds a fault in its schedule."""
    problem = equipped_materials(seed, orders=3) if seed % 8 == 7 else equipped_plant(seed)
    objective = list(OBJECTIVES)[seed % 7 % 6]
    return solve(problem, replace(quick(objective), generations=1 if seed % 8 == 7 else 4))


def plans():
    found = [(seed, plan) for seed in SEEDS if (plan := plan_of(seed)).schedule and plan.schedule.steps]
    assert len(found) > len(SEEDS) / 3
    return found


def test_the_plans_use_every_rule_and_keep_their_bounds():
    assert len({rule for _, plan in plans() for rule in plan.problem.equipment.rules}) == 7
    for seed, plan in plans():
        assert plan.violations == [], seed
        assert plan.bound is None or plan.bound <= plan.score, seed


@pytest.mark.parametrize("method", ["caga", "ga"])
def test_the_paper_s_methods_keep_them_too(method):
    found = [solve(equipped_plant(seed), quick("flow-time", method=method)) for seed in SEEDS[:16]]
    assert sum(bool(plan.schedule) and not plan.violations for plan in found) >= 5


def test_the_search_and_the_exact_model_agree_on_small_books():
    same = proven = 0
    for seed in SEEDS:
        problem, objective = equipped_plant(seed, orders=3, stages=2), ("makespan", "tardiness")[seed % 3 > 0]
        if cpsat.refusal(problem, objective):
            continue
        exact = solve(problem, Options(objective=objective, method="cpsat", time_limit=3, workers=1))
        found = solve(problem, replace(quick(objective), generations=20))
        assert exact.status == "not-found" or bool(exact.schedule) == bool(found.schedule), seed
        if exact.status == "optimal":
            assert exact.score <= found.score, seed
            same, proven = same + (exact.score == found.score), proven + 1
    assert proven >= 12 and same >= 0.85 * proven


def test_a_plan_comes_back_the_same_from_the_store_and_from_its_export():
    for seed, plan in plans():
        stored = json.loads(
            json.dumps([plan_format.input_to_json(plan.problem), plan_format.run_to_json(plan)])
        )
        loaded = plan_format.run_from_json(stored[1], plan_format.input_from_json(stored[0]))
        assert loaded.problem == plan.problem, seed
        for again in (loaded, open_export(("plan.xlsx", plan_workbook(plan)))):
            assert (again.violations, again.figures) == ([], plan.figures), seed
            assert again.problem.equipment.rules == plan.problem.equipment.rules, seed


def test_the_engine_leaves_a_valid_plan_as_it_is():
    for seed, plan in plans():
        arrays = Arrays(plan.problem)
        slots, broken = mended(arrays, arrays.slots(plan.schedule))
        assert not broken and arrays.schedule(slots).step == plan.schedule.step, seed


def test_a_play_without_surprises_ends_no_order_later_than_the_plan():
    for seed, plan in plans():
        calm = Risk(plan, Assumptions(spread=0, runs=10))
        ends = [end for _, _, end, _ in outcomes(plan.problem, plan.schedule)]
        assert calm.safe_end <= max(*ends, *(step.end for step in plan.schedule.steps)), seed
        assert all(
            0 <= chance <= 1 for chance in Risk(plan, Assumptions(spread=0.5, runs=50)).chances.values()
        )


def test_every_moment_of_a_late_order_has_one_cause():
    for seed, plan in plans():
        rushed = replace(
            plan.problem, orders=tuple(o if o.proposed else replace(o, due=0) for o in plan.problem.orders)
        )
        for why in explain(rushed, plan.schedule).orders.values():
            assert why.lateness == why.processing + sum(delay.time for delay in why.delays) - why.allowed, (
                seed
            )
            assert all(delay.time > 0 for delay in why.delays), seed


def test_a_move_is_valid_and_takes_the_whole_load_or_is_refused():
    made = 0
    for seed, plan in plans():
        rng, board = random.Random(seed), Board([Plan(plan.problem, plan.schedule)])
        assert json.loads(board.scene)["plans"][0]["columns"]["order"]
        for step in rng.choices(plan.schedule.steps, k=3):
            assert board.focus(step.key, True, True)["guide"]
            unit = rng.choice(list(plan.problem.ways(plan.problem.order[step.order], step.place, step.batch)))
            try:
                moved = move(plan, step.key, unit, step.start + rng.randint(-4, 12) * HOUR)
            except InputError:
                continue
            there, made = moved.schedule.step[step.key], made + 1
            assert moved.violations == [] and there.unit == unit, seed
            assert all(
                moved.schedule.step[s.key][2:] == there[2:]
                for s in load_of(plan.problem, plan.schedule, step)
            ), seed
    assert made > len(plans())


def test_a_promise_moves_nothing():
    made = 0
    for seed, plan in plans():
        products = [order.product for order in plan.problem.book_orders]
        try:  # of a product whose orders differ in their Colour, nobody could say the new one's
            promised = promise(plan, min(products, key=products.count), 10.0).plan
        except InputError:
            continue
        made += 1
        assert promised.violations == [] and {*plan.schedule.steps} < {*promised.schedule.steps} | {None}, (
            seed
        )
    assert made > 0.8 * len(plans())


def test_a_plan_stays_valid_as_time_passes():
    for seed, plan in plans():
        later, end = plan, max(step.end for step in plan.schedule.steps)
        for now in (end * part // 5 // HOUR * HOUR for part in range(1, 5)):
            later = advanced(later, now)
            assert later.violations == [], (seed, now)


def test_updates_after_an_overrun_and_a_breakdown_are_valid():
    made = tried = 0
    for seed, plan in plans():
        rng = random.Random(seed)
        for _ in range(2):
            ahead = [step for step in plan.schedule.steps if step.start >= plan.problem.past.now]
            if len(ahead) < 2:
                break
            step = rng.choice(sorted(ahead, key=lambda step: step.start)[: len(ahead) // 2])
            now = step.start + HOUR // 4
            late = Fact(
                step.order, step.stage, step.unit, step.start, None, 5 * HOUR, "", step.place, step.batch
            )
            down = Downtime(now + HOUR, now + 4 * HOUR, rng.choice(plan.problem.units).name)
            news = rng.choice([{"progress": [late]}, {"breakdowns": [down]}, {"freeze": 4 * HOUR}])
            options = replace(plan.follow_up_options, generations=2, workers=1)
            plan, tried = replan(plan, now, options=options, interrupted="restart", **news).result, tried + 1
            if not plan.schedule:
                break
            made += 1
            assert plan.violations == [], seed
    assert made > 0.85 * tried
