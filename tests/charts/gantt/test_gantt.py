import json
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

from mmsp_core.charts.gantt.batches import CLICKABLE
from mmsp_core.charts.gantt.canvas import BAR
from mmsp_core.charts.gantt.figure import gantt, stacked_gantts
from mmsp_core.charts.gantt.view import View
from mmsp_core.charts.style import short, short_names, width
from mmsp_core.model.clock import HOUR, Clock
from mmsp_core.model.records import Downtime, Fixed, Resource, ResourceUse, Shift
from mmsp_core.model.schedule import Schedule
from mmsp_core.model.verify import verify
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
EVERYTHING = View(idle=True, waiting=True, restrictions=True, order="A", place=1)


def trace(figure, name):
    (found,) = figure.select_traces({"name": name})
    return found


def bars(figure, name):
    """(row, start, end) of each."""
    found, rows = trace(figure, name), figure.layout.yaxis.ticktext
    return {(rows[y], base, base + x) for y, base, x in zip(found.y, found.base, found.x, strict=True)}


def marked(figure, name):
    found = trace(figure, name)
    return {tuple(batch): hover for batch, hover in zip(found.customdata, found.hovertext, strict=True)}


def test_every_step_is_a_labelled_bar_on_its_unit():
    assert not verify(PROBLEM, PLAN)
    figure = gantt(PROBLEM, PLAN)
    assert bars(figure, "Batches") == {(s.unit, s.start / HOUR, s.end / HOUR) for s in PLAN.steps}
    assert trace(figure, "Batches").text == tuple("ABCABC")
    assert [note.text for note in figure.layout.annotations] == ["<b>Mix</b>", "<b>Pack</b>"]
    assert bars(figure, "Changeover, setup") == {("M1", 2, 3), ("P1", 6, 7)}
    assert (trace(figure, "Due").x, trace(figure, "Due, missed").x) == ((6,), (8,))


def test_rows_by_order_are_labelled_with_units():
    figure = gantt(PROBLEM, PLAN, View(rows="order"))
    assert bars(figure, "Batches") == {(s.order, s.start / HOUR, s.end / HOUR) for s in PLAN.steps}
    assert trace(figure, "Batches").text == tuple(step.unit for step in PLAN.steps)


def test_colour_by_lateness_agrees_with_its_legend():
    figure = gantt(PROBLEM, PLAN, View(colour="lateness"))
    expected = [trace(figure, name).marker.color for name in ("On time", "Late", "No due date")]
    assert list(trace(figure, "Batches").marker.color) == expected * 2


def test_idle_time_and_waits():
    figure = gantt(PROBLEM, PLAN, View(idle=True, waiting=True))
    assert bars(figure, "Unit idle") == {("P1", 4, 6)}
    assert bars(figure, "Waits for next stage") == {("P1", 2, 3), ("P1", 6, 7), ("P1", 1, 9)}
    assert bars(figure, "Waits for due date") == {("P1", 4, 6)}


def test_the_overview_marks_restricted_steps_with_the_reason():
    figure = gantt(PROBLEM, PLAN, View(restrictions=True))
    assert marked(figure, "Has a forbidden unit") == {("A", 1, 1): "A may not run on M2."}
    assert marked(figure, "Has a forbidden changeover") == {
        ("A", 1, 1): "A may not directly precede C.",
        ("A", 2, 1): "A may not directly precede C.",
        ("C", 2, 1): "C may not directly follow A.",  # not on M2, which A cannot use
    }


def test_a_changeover_forbidden_between_families_is_found_unless_the_products_overrule_it():
    (scope,) = PROBLEM.changeovers
    table = {("Dark", "Light"): None, ("A", "B"): 0}
    problem = replace(PROBLEM, families={"A": "Dark", "B": "Light", "C": "Light"}, changeovers={scope: table})
    reasons = marked(gantt(problem, PLAN, View(restrictions=True)), "Has a forbidden changeover")
    assert reasons["A", 2, 1] == "A may not directly precede C."
    assert ("B", 2, 1) not in reasons


def test_a_traced_order_shows_its_way_and_what_it_may_not_do():
    figure = gantt(PROBLEM, PLAN, View(order="A"))
    assert [opacity == 1 for opacity in trace(figure, "Batches").marker.opacity] == [True, False, False] * 2
    assert trace(figure, "Its way").x == (2, 3, None)
    assert {row for row, _, _ in bars(figure, "Forbidden unit")} == {"M2"}
    ((batch, reason),) = marked(figure, "Forbidden neighbour").items()
    assert batch == ("C", 2, 1)
    assert reason.startswith("A may not directly precede C")


def test_filters_and_period():
    view = View(stages=frozenset({"Pack"}), orders=frozenset("AB"), period=(hours(5), hours(12)))
    figure = gantt(PROBLEM, PLAN, view)
    assert bars(figure, "Batches") == {("P1", 7, 9)}
    assert (figure.layout.yaxis.ticktext, figure.layout.xaxis.range) == (("P1",), (5, 12))


def test_non_working_time_is_shaded_and_not_idle_and_fixed_steps_are_marked():
    problem = replace(
        PROBLEM, downtime=(Downtime(hours(4), hours(5), "P1", "Repair"),), fixed=(Fixed("B", "Mix", "M1"),)
    )
    figure = gantt(problem, PLAN, View(idle=True))
    assert bars(figure, "Downtime") == {("P1", 4, 5)}
    assert bars(figure, "Unit idle") == {("P1", 5, 6)}
    assert list(marked(figure, "Fixed")) == [("B", 1, 1)]


def test_dates_and_shifts():
    shift = Shift((0,), hours(6), hours(8), "M2")
    problem = replace(PROBLEM, clock=Clock("hours", datetime(2026, 3, 2, 6)), shifts=(shift,))
    figure = gantt(problem, PLAN)
    batches = trace(figure, "Batches")
    assert (batches.base[1], batches.x[1]) == ("2026-03-02 09:00:00", 3 * HOUR)
    assert (trace(figure, "Not working").base, trace(figure, "Not working").y) == (
        ("2026-03-02 08:00:00",),
        (1,),
    )


def test_resource_load_lies_under_the_batches_on_the_same_axis():
    problem = replace(PROBLEM, resources=(Resource("Crew", 2),), resource_use=(ResourceUse("Crew", 1),))
    figure = gantt(problem, PLAN)
    load = trace(figure, "Resource load")
    assert dict(zip(load.x, load.y, strict=True)).items() >= {0: 2, 1: 1, 2: 0, 3: 2, 10: 0}.items()
    assert trace(figure, "Capacity").y[:2] == (2, 2)
    assert (load.xaxis, figure.layout.xaxis2.matches) == ("x2", "x")


def test_stacked_gantts_share_axis_colours_and_legend():
    later = Schedule(tuple(s._replace(start=s.start + hours(9), end=s.end + hours(9)) for s in PLAN.steps))
    reordered = replace(PROBLEM, orders=PROBLEM.orders[::-1])
    figure = stacked_gantts([("Old", PROBLEM, PLAN), ("New", reordered, later)], View(idle=True))
    upper, lower = figure.select_traces({"name": "Batches"})
    assert upper.marker.color == lower.marker.color
    assert figure.layout.xaxis2.matches == "x"
    assert figure.layout.xaxis.range[0] == 0 and figure.layout.xaxis.range[1] >= 19
    assert [idle.showlegend for idle in figure.select_traces({"name": "Unit idle"})] == [True, False]


@pytest.mark.parametrize("rows", ["unit", "order"])
def test_a_broken_or_empty_schedule_is_still_drawn(rows):
    view = replace(EVERYTHING, rows=rows)
    broken = schedule(("Z", "Mix", "M1", 0, 2), ("A", "Mix", "X", 0, 2), ("A", "Oven", "M2", 1, 2))
    assert len(trace(gantt(PROBLEM, broken, view), "Batches").x) == 1
    assert not list(gantt(PROBLEM, Schedule(()), view).select_traces({"name": "Batches"}))


def test_names_stay_text():
    name = "<i>x</i>"
    problem = plant({name: [name, "U"]}, {name: {name: 1}}, due={name: 2}, resources=(Resource(name, 1),))
    problem = replace(problem, downtime=(Downtime(hours(1), hours(2), None, name),))
    view = replace(EVERYTHING, order=name, colour="product")
    figure = gantt(problem, schedule((name, name, name, 0, 1)), view).update_traces(customdata=None)
    shown = json.dumps(json.loads(figure.to_json()))
    assert "&lt;i&gt;x" in shown and "<i>" not in shown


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
    names = [*(f"SO-{number}" for number in range(4101, 4161)), odd]
    problem = plant({"Mix": ["M1"]}, {name: {"M1": 1} for name in names})
    plan = schedule(*((name, "Mix", "M1", at, at + 1) for at, name in enumerate(names)))
    labels = trace(gantt(problem, plan), "Batches").text
    assert (labels[0], labels[-1]) == (first, odd)


def test_long_names_of_two_patterns_are_labelled_by_their_ends():
    names = [f"{('Customer order ', '华东区客户订单')[number % 2]}{number}" for number in range(4101, 4161)]
    problem = plant({"Mix": ["M1"]}, {name: {"M1": 1} for name in names})
    plan = schedule(*((name, "Mix", "M1", at, at + 1) for at, name in enumerate(names)))
    assert trace(gantt(problem, plan), "Batches").text[:2] == ("101", "102")


def test_a_crowd_of_batches_is_a_few_shapes_of_the_right_area_with_every_hover():
    names = [f"O{number}" for number in range(CLICKABLE + 1)]
    problem = plant({"Mix": ["M1", "M2"]}, {name: {"M1": 1, "M2": 1} for name in names})
    plan = schedule(*((name, "Mix", f"M{at % 2 + 1}", at, at + 1) for at, name in enumerate(names)))
    *shapes, hovers, traced = gantt(problem, plan, View(order="O7")).select_traces({"name": "Batches"})

    area = sum(abs(np.trapezoid(shape.y, shape.x)) for shape in shapes)
    assert len(shapes) <= 12 and area == pytest.approx(len(names) * BAR)
    assert len(hovers.hovertext) == len(names)
    assert traced.base == (7,)


def test_a_break_inside_a_batch_stays_visible():
    units = tuple(replace(unit, can_pause=True) for unit in PROBLEM.units)
    problem = replace(PROBLEM, units=units, downtime=(Downtime(hours(4), hours(5), "M1"),))
    veil = trace(gantt(problem, PLAN), "Batch paused")
    assert {x for x, y in zip(veil.x, veil.y, strict=True) if y > 0} == {4, 5}


def test_a_stage_that_is_named_after_its_only_unit_is_not_named_twice():
    problem = plant({"Mix": ["M1"], "P1": ["P1"]}, {"A": {"M1": 2, "P1": 1}})
    figure = gantt(problem, schedule(("A", "Mix", "M1", 0, 2), ("A", "P1", "P1", 2, 3)), View())
    assert [note.text for note in figure.layout.annotations if note.name == "group"] == ["<b>Mix</b>"]
