"""A plan with equipment on the board, in the day's list, in updates, promises and advice."""

import json
from dataclasses import replace
from datetime import datetime
from io import BytesIO

import openpyxl
import pytest

from mmsp_core.charts.gantt.board import Board
from mmsp_core.charts.gantt.canvas import Plan
from mmsp_core.model.materials.netting import netted
from mmsp_core.model.measures.workload import work_per_unit
from mmsp_core.model.notices import InputError
from mmsp_core.model.records.amounts import amount_of
from mmsp_core.model.records.materials import Supply
from mmsp_core.model.records.orders import Fact, Order
from mmsp_core.planning.advice.trials import advise
from mmsp_core.planning.editing.move import move
from mmsp_core.planning.editing.promise import promise
from mmsp_core.planning.replanning.replan import advanced, replan
from mmsp_core.workbook.export.dispatch import dispatch_workbook
from tests.equipment.examples import plan_of, planned, tables
from tests.equipment_plants import book, times
from tests.plants import hours


def scene(name):
    plan = plan_of(name)
    return json.loads(Board([Plan(plan.problem, plan.schedule)]).scene)


def strips(name, layer):
    (found,) = (own for own in scene(name)["layers"] if own["name"] == layer)
    return [(start / hours(1), end / hours(1)) for _, start, end, _ in found["items"]]


def day_s_list(name):
    content = dispatch_workbook(plan_of(name), "Plan", (0, hours(24)), datetime(2027, 3, 1))
    rows = list(openpyxl.load_workbook(BytesIO(content)).active.values)
    header, *lines = rows[next(at for at, row in enumerate(rows) if row[0] == "Unit") :]
    return [dict(zip(header, line, strict=True)) for line in lines]


def updated(plan, now, **news):
    found = replan(plan, hours(now), options=replace(plan.options, generations=4), **news).result
    assert found.schedule and not found.violations, found.reason
    return found


def test_a_load_is_one_bar_with_its_orders_and_how_full_it_is():
    bars = scene("oven")["plans"][0]["columns"]["load"]
    assert sorted((bar["orders"], bar["share"]) for bar in bars) == [(["A", "B"], "100%"), (["C"], "30%")]


def test_the_board_draws_a_cleaning_a_held_tank_and_the_crew():
    assert strips("cleaning", "Cleaning") in ([(4, 6)], [(8, 10)])
    assert strips("tank", "Held until emptied") == [(2, 5), (7, 10)]
    (crew,) = scene("crew")["loads"]
    busy = [time / hours(1) for time, level in crew["load"] if level]
    assert (busy[0], crew["load"][-1]) == (1, [hours(5), 0])


def test_the_load_of_a_stage_counts_full_loads():
    assert work_per_unit(plan_of("oven").problem) == {"Heat": pytest.approx(hours(6 * 1.3))}


def test_a_load_moves_as_one_and_only_where_it_fits():
    units = "Unit,Stage,Max load | Oven,Heat,100 | Small,Heat,70"
    plan = planned(book(**tables("oven", units=units, times="Product,Stage,Time | Gear,Heat,6 | Pin,Heat,6")))
    moved = move(plan, ("A", 1, 1), "Oven", hours(20))
    assert times(moved.schedule)[1:] == [("A", "Oven", 20, 26), ("B", "Oven", 20, 26)]
    with pytest.raises(InputError, match="Max load of Small is 70"):
        move(plan, ("A", 1, 1), "Small", hours(20))


def test_the_day_s_list_has_cleanings_as_lines_and_names_the_tank():
    work = [line for line in day_s_list("crew") if not line["Order"]]
    assert sorted((line["Planned start"], line["Planned end"], line["Crew"]) for line in work) == [
        (1, 3, "Crew"),
        (3, 5, "Crew"),
    ]
    assert sum(line["Product"].startswith("Cleaning before") for line in day_s_list("cleaning")) == 1
    drawn = {line["Order"]: line["Draw from"] for line in day_s_list("tank") if line["Unit"] == "Filler"}
    assert drawn == {"J1": "Tank (S1)", "J2": "Tank (S2)"}


def test_updates_remember_how_long_a_unit_has_run():
    plan = planned(book(**tables("cleaning", orders="Order,Product | A,Milk | B,Milk")))
    later = updated(updated(plan, 5), 9, rush=[Order("R", "Milk")])
    assert times(later.schedule)[-1] == ("R", "Filler", 11, 15)


def test_a_report_on_one_order_of_a_load_holds_for_all():
    plan = planned(book(**tables("oven", orders="Order,Product,Quantity | A,Gear,60 | B,Gear,40")))
    later = updated(plan, 4, progress=[Fact("A", "Heat", "Oven", 0, None, hours(5))])
    assert times(later.schedule) == [("A", "Oven", 0, 9), ("B", "Oven", 0, 9)]


def test_a_tank_stays_held_while_its_filler_overruns():
    plan = plan_of("tank")
    first = min(plan.schedule.by_unit["Filler"], key=lambda step: step.start)
    later = updated(plan, 4, progress=[Fact(first.order, "Fill", "Filler", hours(2), None, hours(3))])
    assert [row[1:] for row in times(later.schedule)[2:]] == [("Tank", 7, 9), ("Filler", 9, 12)]


@pytest.mark.parametrize(("quantity", "start"), [(70.0, 6), (80.0, 12)])
def test_a_promise_joins_a_planned_load_that_has_room(quantity, start):
    orders = "Order,Product,Quantity,Release | A,Gear,60, | B,Gear,40, | C,Pin,30,6"
    plan = planned(book(**tables("oven", orders=orders)))
    (new,) = set(promise(plan, "Pin", quantity).plan.schedule.steps) - set(plan.schedule.steps)
    assert new.start == hours(start)


@pytest.mark.parametrize(("name", "words"), [("tank", "One more unit like Tank"), ("crew", "Crew")])
def test_advice_finds_one_more_tank_and_a_second_crew(name, words):
    options = advise(plan_of(name), generations=4).options
    assert [option.gain for option in options if words in option.text] == [2]


def test_a_filler_that_has_started_keeps_its_shares_of_two_tanks():
    """B has the rest of the first batch. Were that all A's, B would hold the second tank instead."""
    problem = book(
        orders="Order,Product,Quantity,Due | A,Jar,150,5 | B,Jar,50,20",
        units="Unit,Stage,Max batch | Tank 1,Hold,100 | Tank 2,Hold,100 | Filler,Fill,",
        routes="Product,Step,Stage,Time,Storage | Sauce,1,Hold,2,until emptied | Jar,1,Fill,3,",
        components="Product,Component,Amount | Jar,Sauce,1",
    )
    plan = planned(problem, "tardiness")
    first, second = sorted({row.source for row in plan.problem.supplies})
    shares = ((first, "A", 50), (second, "A", 100), (first, "B", 50))
    supplies = tuple(Supply("Sauce", amount_of(size), source, order, 1, 1) for source, order, size in shares)
    running = replace(advanced(plan, hours(3)).problem, supplies=supplies)
    assert set(netted(running, plan=plan.schedule).supplies) == set(supplies)


def test_a_product_that_takes_no_room_still_loads_the_other_stages():
    problem = book(
        orders="Order,Product,Quantity,Room | A,Gear,60,0",
        units="Unit,Stage,Max load | Oven,Heat,100 | Press,Press,",
        times="Product,Unit,Time | Gear,Oven,4 | Gear,Press,2",
    )
    assert work_per_unit(problem) == {"Heat": 0, "Press": hours(2)}
