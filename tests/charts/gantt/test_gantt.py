import json
from dataclasses import replace
from datetime import datetime

import pytest

from mmsp_core.charts.gantt.batches import brief_names
from mmsp_core.charts.gantt.board import Board
from mmsp_core.charts.gantt.canvas import Plan
from mmsp_core.charts.style import own_colour, short, short_names, width
from mmsp_core.model.clock import DAY, HOUR, Clock
from mmsp_core.model.records.orders import Fixed
from mmsp_core.model.records.plant import Downtime, Resource, ResourceUse, Shift
from mmsp_core.model.schedule import Schedule
from mmsp_core.model.verifier.verify import verify
from tests.charts.gantt.scenes import Shown
from tests.plants import hours, plant, schedule

PROBLEM = plant(
    {"Mix": ["M1", "M2"], "Pack": ["P1"]},
    {"A": {"M1": 2, "P1": 1}, "B": {"M1": 3, "M2": 3, "P1": 2}, "C": {"M1": 1, "M2": 1, "P1": 1}},
    due={"A": 6, "B": 8},
    changeovers={("A", "B"): 1, ("A", "C"): None},
)
PLAN = schedule(
    ("A", "Mix", "M1", 0, 2),
    ("B", "Mix", "M1", 3, 6),
    ("C", "Mix", "M2", 0, 1),
    ("A", "Pack", "P1", 3, 4),
    ("B", "Pack", "P1", 7, 9),
    ("C", "Pack", "P1", 9, 10),
)


def bars(shown):
    columns = (shown.batches[name] for name in ("row", "start", "end"))
    return {(shown.rows[row], start / HOUR, end / HOUR) for row, start, end in zip(*columns, strict=True)}


def test_every_step_is_a_bar_on_its_unit_or_its_order():
    assert not verify(PROBLEM, PLAN)
    shown = Shown(PROBLEM, PLAN)
    assert bars(shown) == {(s.unit, s.start / HOUR, s.end / HOUR) for s in PLAN.steps}
    assert [row["group"] for row in shown.scene["rows"]] == ["Mix", "Mix", "Pack"]
    assert shown.strips("Changeover") == {("M1", 2, 3), ("P1", 6, 7)}
    assert [mark[1] for name in ("Due", "Due, missed") for mark in shown.marks(name)] == [6, 8]
    assert bars(Shown(PROBLEM, PLAN, rows="order")) == {
        (s.order, s.start / HOUR, s.end / HOUR) for s in PLAN.steps
    }


def test_late_orders_stand_out_without_a_setting():
    assert Shown(PROBLEM, PLAN).strips("Late order") == {("M1", 3, 6), ("P1", 7, 9)}


def test_colour_by_lateness_agrees_with_its_legend():
    shown = Shown(PROBLEM, PLAN, colour="lateness")
    assert (
        shown.batches["fill"]
        == [dict(shown.scene["keys"])[n] for n in ("On time", "Late", "No due date")] * 2
    )


def test_an_order_keeps_its_colour_in_any_book_and_differs_from_its_neighbours():
    fewer = Shown(replace(PROBLEM, orders=PROBLEM.orders[:0:-1]), PLAN).batches
    assert fewer["fill"][:2] == Shown(PROBLEM, PLAN).batches["fill"][1:3]
    for stride in (1, 10):
        assert len({own_colour(f"SO-{4095 + stride * at}") for at in range(12)}) == 12


def test_done_running_frozen_and_fixed_work_differ():
    fixed = (Fixed("B", "Pack", "P1", hours(7), frozen=True), Fixed("C", "Pack", "P1"))
    shown = Shown(replace(PROBLEM, fixed=fixed), PLAN, now=hours(5))
    assert shown.strips("Done") == {("M1", 0, 2), ("M2", 0, 1), ("P1", 3, 4)}
    assert (shown.strips("Running"), shown.strips("Frozen")) == ({("M1", 3, 6)}, {("P1", 7, 9)})
    assert (shown.marks("Fixed"), shown.times("Now")) == ([("P1", 9, "Fixed")], [[5, 5]])


def test_what_an_edit_moved_is_marked():
    steps = Shown(PROBLEM, PLAN).batches
    earlier = Board([Plan(PROBLEM, PLAN)]).canvases[0].schedule
    earlier = Schedule((*earlier.steps[:-1], earlier.steps[-1]._replace(start=hours(11), end=hours(12))))
    (item,) = Shown(PROBLEM, PLAN, earlier=earlier).layers["Just moved"]
    assert item == [steps["row"][-1], hours(9), hours(10), "Moved from P1, 11 h"]


def test_idle_time_and_waits():
    shown = Shown(PROBLEM, PLAN, idle=True, waiting=True)
    assert shown.strips("Unit idle") == {("P1", 4, 6)}
    assert shown.strips("Waits for next stage") == {("P1", 2, 3), ("P1", 6, 7), ("P1", 1, 9)}
    assert shown.strips("Waits for due date") == {("P1", 4, 6)}


def test_a_forbidden_changeover_is_marked_only_where_it_keeps_a_batch_out_of_a_gap():
    shown = Shown(PROBLEM, PLAN, restrictions=True)
    assert "Forbidden unit would help" not in shown.layers  # A may not use M2, but waits for nothing
    assert "Forbidden gap would help" not in shown.layers  # C could run before A on P1

    busy = replace(PROBLEM, units=(*PROBLEM.units[:2], replace(PROBLEM.units[2], available_from=hours(3))))
    ((unit, _, text),) = Shown(busy, PLAN, restrictions=True).marks("Forbidden gap would help")
    assert (unit, text) == (
        "P1",
        "C may not directly follow A\nIn that gap on P1 it would end about 5 h sooner.",
    )


@pytest.mark.parametrize(("start", "how"), [(0, None), (4, "stands free: it would end about 4 h")])
def test_a_forbidden_unit_is_marked_only_if_it_is_free_while_a_late_batch_waits(start, how):
    problem = plant({"Mix": ["M1", "M2"]}, {"A": {"M1": 4}, "B": {"M1": 4}, "C": {"M2": 4}}, due={"B": 4})
    plan = schedule(("A", "Mix", "M1", 0, 4), ("B", "Mix", "M1", 4, 8), ("C", "Mix", "M2", start, start + 4))
    marks = Shown(problem, plan, restrictions=True).marks("Forbidden unit would help")
    assert [text for *_, text in marks] == [f"B may not run on M2\nThat unit {how} sooner."] * bool(how)


def test_a_faster_forbidden_unit_is_marked():
    problem = plant({"Mix": ["M1", "M2"]}, {"A": {"M1": 8}, "B": {"M1": 4, "M2": 1}})
    plan = schedule(("A", "Mix", "M1", 0, 8), ("B", "Mix", "M2", 5, 6))
    ((*_, text),) = Shown(problem, plan, restrictions=True).marks("Forbidden unit would help")
    assert "is faster, and free: it would end about 6 h sooner" in text


def test_a_traced_order_shows_its_way_and_all_that_it_may_not_do():
    shown = Shown(PROBLEM, PLAN, key=("A", 1, 1))
    assert (shown.focus["lit"], shown.times("Its way")) == (["A"], [[2, 3]])
    assert {row for row, _, _ in shown.strips("Forbidden unit")} == {"M2"}
    ((unit, _, reason),) = shown.marks("Forbidden neighbour")
    assert unit == "P1" and reason.startswith("A may not directly precede C")


def test_a_held_batch_is_told_its_units_and_its_room_beside_each_neighbour():
    guide = Shown(PROBLEM, PLAN, key=("A", 2, 1)).focus["guide"]
    assert [unit.get("length") for unit in guide["units"].values()] == [None, None, hours(1)]
    assert guide["sides"] == [(("B", 2, 1), hours(9), hours(6)), (("C", 2, 1), hours(10), None)]
    assert "gives A no time" in Shown(PROBLEM, PLAN, key=("A", 1, 1)).focus["guide"]["units"][1]["why"]
    assert "has started" in Shown(PROBLEM, PLAN, key=("A", 1, 1), now=1).focus["guide"]["stays"]


def test_filters():
    shown = Shown(PROBLEM, PLAN, stages=frozenset({"Pack"}), orders=frozenset("B"))
    assert (bars(shown), shown.rows) == ({("P1", 7, 9)}, ["P1"])


def test_non_working_time_is_shaded_and_not_idle():
    problem = replace(PROBLEM, downtime=(Downtime(hours(4), hours(5), "P1", "Repair"),))
    shown = Shown(problem, PLAN, idle=True)
    assert (shown.strips("Downtime"), shown.strips("Unit idle")) == ({("P1", 4, 5)}, {("P1", 5, 6)})


def test_dates_and_shifts():
    shift = Shift((0,), hours(6), hours(8), "M2")
    shown = Shown(replace(PROBLEM, clock=Clock("hours", datetime(1970, 1, 5, 6)), shifts=(shift,)), PLAN)
    assert shown.scene["origin"] == 4 * DAY + 6 * HOUR
    assert ("M2", 2, 168) in shown.strips("Not working")


def test_due_at_the_end_of_a_day_is_shown_as_that_day():
    problem = replace(PROBLEM, clock=Clock("hours", datetime(2027, 3, 5, 18)))
    dues = [due for *_, due in Shown(problem, PLAN).scene["plans"][0]["orders"]]
    assert dues[:2] == ["Due Fri 05 Mar 2027 24:00, on time", "Due Sat 06 Mar 2027 02:00, 1 h late"]


def test_resource_load():
    problem = replace(PROBLEM, resources=(Resource("Crew", 2),), resource_use=(ResourceUse("Crew", 1),))
    (crew,) = Shown(problem, PLAN).scene["loads"]
    assert {at / HOUR: level for at, level in crew["load"]}.items() >= {0: 2, 1: 1, 2: 0, 3: 2, 10: 0}.items()
    assert [level for _, level in crew["capacity"]] == [2]


def test_two_plans_share_the_axis_and_the_colours():
    monday, tuesday = (replace(PROBLEM, clock=Clock("hours", datetime(2027, 3, day))) for day in (1, 2))
    scene = json.loads(Board([Plan(monday, PLAN, "Old"), Plan(tuesday, PLAN, "New")]).scene)
    upper, lower = (plan["columns"] for plan in scene["plans"])
    assert [row.get("title") for row in scene["rows"]][::4] == ["Old", "New"]
    assert upper["fill"] == lower["fill"]
    assert (lower["row"], lower["start"]) == (
        [r + 4 for r in upper["row"]],
        [t + DAY for t in upper["start"]],
    )


@pytest.mark.parametrize("rows", ["unit", "order"])
def test_a_broken_or_empty_schedule_is_still_drawn(rows):
    view = {"rows": rows, "idle": True, "waiting": True, "restrictions": True, "key": ("A", 1, 1)}
    broken = schedule(("Z", "Mix", "M1", 0, 2), ("A", "Mix", "X", 0, 2), ("A", "Oven", "M2", 1, 2))
    assert len(bars(Shown(PROBLEM, broken, **view))) == 1
    assert not bars(Shown(PROBLEM, Schedule(()), **view))


@pytest.mark.parametrize(
    "name", ["Reactor with a very long name, line 12", "高速分散搅拌釜第十二号生产线东区12"]
)
def test_a_long_name_keeps_both_ends(name):
    cut = short(name, 16)
    assert width(cut) <= 16 and cut.startswith(name[:3]) and cut.endswith("12")


def test_long_names_that_differ_only_in_the_middle_stay_apart():
    names = [f"Automatic filling line {number} with labeller, east hall" for number in (1, 2)]
    first, second, other = short_names([*names, "Tank"], 16)
    assert ("1" in first, "2" in second, other) == (True, True, "Tank")


@pytest.mark.parametrize(("odd", "first"), [("Rush 1", "101"), ("101", "SO-4101")])
def test_labels_lose_their_common_start_despite_an_odd_name_unless_two_would_be_alike(odd, first):
    briefs = brief_names([*(f"SO-{number}" for number in range(4101, 4161)), odd])
    assert (briefs["SO-4101"], briefs[odd]) == (first, odd)


def test_long_names_of_two_patterns_are_labelled_by_their_ends():
    names = [f"{('Customer order ', '华东区客户订单')[number % 2]}{number}" for number in range(4101, 4161)]
    assert list(brief_names(names).values())[:2] == ["101", "102"]


def test_a_break_inside_a_batch_stays_visible():
    units = tuple(replace(unit, can_pause=True) for unit in PROBLEM.units)
    problem = replace(PROBLEM, units=units, downtime=(Downtime(hours(4), hours(5), "M1"),))
    assert Shown(problem, PLAN).strips("Paused") == {("M1", 4, 5)}
