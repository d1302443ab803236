from dataclasses import replace
from datetime import datetime

import pytest

from mmsp_core.charts.compare import order_gains
from mmsp_core.model.clock import Clock
from mmsp_core.model.notices import InputError
from mmsp_core.model.records.orders import Order
from mmsp_core.model.records.plant import Resource
from mmsp_core.model.result import Options
from mmsp_core.model.schedule import Schedule
from mmsp_core.planning.compare import compare, comparison_sheets, figure_text
from mmsp_core.planning.editing import amend
from mmsp_core.planning.rule_comparison import submit_rule_comparison
from mmsp_core.planning.store.database import PlanStore
from tests.planning.week import small_plan
from tests.plants import hours

NAMES = ("First", "Second")


def shifted(plan, order, stage, by):
    old = next(step for step in plan.schedule.steps if step[:2] == (order, stage))
    new = old._replace(start=old.start + hours(by), end=old.end + hours(by))
    return replace(plan, schedule=Schedule(tuple(new if s == old else s for s in plan.schedule.steps)))


def test_lateness_decides_before_the_goal():
    comparison = compare(shifted(small_plan(), "C", "Pack", 3), small_plan(), NAMES)
    assert (
        comparison.sentence
        == "Second is better: weighted lateness is 0 h against 3 h, which is 3 h (100%) less."
    )
    assert {d.figure: d.change for d in comparison.differences if d.change} == {
        **dict.fromkeys(("flow_time", "tardiness", "idle", "waiting", "makespan"), -3),
        "late": -1,
    }
    gains, losses = order_gains(comparison, "flow_time").data
    assert (gains.y, losses.y, gains.name) == ((3,), (), "Second is better for 1")


def test_the_goal_decides_and_a_tie_is_called_one():
    plan = replace(small_plan(), options=Options(objective="makespan"))
    later = shifted(plan, "C", "Pack", 2.5)
    assert compare(plan, later, NAMES).sentence.startswith(
        "First is better: last end is 10 h against 12 h 30 min"
    )
    assert compare(plan, plan, NAMES).sentence.startswith("Both are equally good")
    shown = [difference.figure for difference in compare(plan, later, NAMES).differences]
    assert shown[:5] == ["late", "tardiness", "makespan", "changeover", "flow_time"]


def test_long_times_read_in_days_and_rounding_never_hides_the_difference():
    plan = replace(small_plan(), options=Options(objective="makespan"))
    late, later = (shifted(plan, "C", "Pack", by) for by in (96, 96.25))
    assert "is 10 h against 4 d 10 h, which is 4 d (90.6%) less." in compare(plan, late, NAMES).sentence
    assert "is 4 d 10 h against 4 d 10 h 15 min, which is 15 min" in compare(late, later, NAMES).sentence


def test_changeover_time_is_work_and_stays_in_hours():
    assert [figure_text(label, 40, Clock()) for label in ("Changeover time", "Last end")] == [
        "40 h",
        "1 d 16 h",
    ]


def test_a_schedule_that_breaks_rules_never_wins():
    comparison = compare(shifted(small_plan(), "C", "Pack", -1), small_plan(), NAMES, "makespan")
    assert comparison.sentence == "First breaks the rules in 2 places. Second is the one that can be run."
    assert [row[:2] for row in comparison_sheets(comparison)["Broken rules"][1:]] == [
        ["First", 2],
        ["First", 4],
    ]


def test_one_plan_without_a_schedule():
    comparison = compare(replace(small_plan(), schedule=None, status="not-found"), small_plan(), NAMES)
    assert comparison.sentence == "First found no valid schedule. Only Second is shown."
    assert ["Flow time (h)", None, 12, None, None] in comparison_sheets(comparison)["Figures"]


def test_plans_with_other_clocks_are_compared_on_the_earlier_one():
    first = small_plan(clock=Clock("minutes", datetime(2026, 3, 3)))
    comparison = compare(first, small_plan(clock=Clock("hours", datetime(2026, 3, 2))), NAMES)
    assert {d.label: d.change for d in comparison.differences if d.change} == {"Last end (h)": -24}
    assert comparison_sheets(comparison)["Orders"][1][2:4] == [
        datetime(2026, 3, 3, 4),
        datetime(2026, 3, 2, 4),
    ]


def test_other_orders_are_pointed_out():
    plan = small_plan()
    more = replace(plan, problem=amend.with_orders(plan.problem, [Order("D", "A")]))
    assert "Second has 1 that the other lacks" in compare(plan, more, NAMES).caveat
    assert compare(plan, plan, NAMES).caveat == ""


def test_what_if_changes():
    problem = small_plan(resources=(Resource("Crew", 2),)).problem
    assert amend.with_capacity(problem, "Crew", 3).resources == (Resource("Crew", 3),)
    assert [order.due for order in amend.with_due(problem, "B", 0).orders] == [hours(4), 0, hours(10)]
    with pytest.raises(InputError, match="0 or more"):
        amend.with_capacity(problem, "Crew", -1)


def test_both_rules_get_the_same_seed_chain_and_budget():
    both = submit_rule_comparison(small_plan().problem, Options(seed=7, chain_size=6, k3=0.2), 0.2)
    assert all(job.wait(300) and job.state == "done" for job in both.jobs)
    for comparison in (both.decoding.value, both.optimised()):
        old, new = (side.result for side in comparison.sides)
        assert (old.options.rule, old.options.seed, old.options.chain_size, old.options.k3) == (
            "old",
            7,
            6,
            0.2,
        )
        assert new.options == replace(old.options, rule="new")
        assert old.violations == new.violations == []
    assert {entry.name for entry in PlanStore().entries()} == {"Old rule", "New rule"}
    assert {"Same sequences, figures", "Optimised, figures", "Convergence"} <= set(both.sheets())
