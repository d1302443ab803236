"""The times that the shop floor writes, on a dispatch list and in the grid on Today."""

import io
from dataclasses import replace
from datetime import datetime, time, timedelta

import openpyxl
import pytest

import mmsp_core as mmsp
from mmsp_core.cli.main import main
from mmsp_core.model.measures.today import day_of
from mmsp_core.model.records.orders import Fact
from mmsp_core.planning.replanning.past.carried_out import CarriedOut
from mmsp_core.planning.replanning.reports import ProgressReport, fact_of
from mmsp_core.workbook.export.dispatch import dispatch_workbook
from tests.planning.mornings import LINE, MONDAY, VAT, book, planned, replanned
from tests.plants import hours

DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun", "NextMon", "NextTue")
WEEKDAYS = {"shifts": "Days,From,To\nMon-Fri,06:00,22:00"}


def date_of(text):
    day, clock = text.split()
    return datetime.fromisoformat(f"2027-03-01 {clock}") + timedelta(days=DAYS.index(day))


def plan_with(start, length, **tables):
    """One batch, which is fixed to start then and works for so many hours."""
    fixed = f"Order,Stage,Unit,Start\nA,Mix,Vat,{date_of(start)}"
    units = "Unit,Stage,Can pause\nVat,Mix,yes"
    return planned(orders=f"Order,Vat\nA,{length}", units=units, fixed=fixed, **MONDAY, **tables)


def filled_in(plan, day, start, end=None):
    """That day's list with the two cells typed in, read back as a file."""
    clock, content = plan.problem.clock, io.BytesIO()
    period = day_of(clock, clock.from_date(date_of(f"{day} 12:00")))
    workbook = openpyxl.load_workbook(io.BytesIO(dispatch_workbook(plan, "Week 9", period, datetime.now())))
    title = next(cell for row in workbook.active for cell in row if cell.value == "Actual start")
    title.offset(1, 0).value, title.offset(1, 1).value = start, end
    workbook.save(content)
    return mmsp.read(("List.xlsx", content.getvalue()), base=plan.problem).progress[0]


def typed(plan, now, start, end=None):
    step, clock = plan.schedule.steps[0], plan.problem.clock
    return fact_of(plan.problem, step, ProgressReport(start or "", end or ""), clock.from_date(date_of(now)))


def dates(plan, fact):
    return [at and plan.problem.clock.to_moment(at) for at in (fact.start, fact.end)]


@pytest.mark.parametrize(
    ("start", "length", "tables", "day", "actual"),
    [
        ("Fri 06:57", 2, {}, "Fri", ("Fri 19:15", None)),
        ("Fri 06:57", 2, {}, "Fri", (None, "Fri 23:40")),
        ("Fri 06:57", 2, {}, "Fri", ("Fri 19:15", "Fri 21:30")),
        ("Fri 06:57", 2, {}, "Fri", ("Fri 07:00", "Fri 22:00")),
        ("Fri 06:57", 2, {}, "Fri", ("Fri 23:15", "Sat 01:30")),
        ("Fri 06:57", 2, {}, "Fri", ("Fri 19:15", "Sat 10:00")),
        ("Fri 20:00", 2, {}, "Fri", ("Fri 11:00", "Fri 13:00")),
        ("Fri 22:00", 1, {}, "Fri", ("Sat 01:00", "Sat 02:10")),
        ("Fri 01:00", 3, {}, "Fri", ("Thu 23:30", "Fri 02:30")),
        ("Thu 22:00", 5, {}, "Fri", (None, "Fri 04:00")),
        ("Wed 10:00", 52, {}, "Fri", ("Wed 10:30", "Fri 15:00")),
        ("Wed 10:00", 52, {}, "Fri", ("Wed 21:00", "Sat 01:30")),
        ("Wed 10:00", 52, {}, "Fri", (None, "Fri 08:00")),
        ("Fri 20:00", 4, WEEKDAYS, "Fri", ("Fri 16:00", "Fri 20:00")),
        ("Fri 20:00", 4, WEEKDAYS, "Fri", ("Fri 20:00", "Fri 23:55")),
        ("Fri 16:00", 4, WEEKDAYS, "Fri", ("Fri 20:00", "NextMon 08:10")),
    ],
)
def test_a_time_of_day_gets_the_same_day_on_a_list_and_in_the_grid(start, length, tables, day, actual):
    plan = plan_with(start, length, **tables)
    written, meant = [at and at.split()[1] for at in actual], [at and date_of(at) for at in actual]
    assert dates(plan, filled_in(plan, day, *written)) == meant
    assert dates(plan, typed(plan, "NextTue 12:00", *written)) == meant


def test_a_batch_that_is_only_prepared_on_the_day_of_the_list_may_have_begun_on_it():
    changeover = {"units": "Unit,Stage,Setup\nVat,Mix,3", "orders": "Order,Vat\nA,2"}
    plan = planned(fixed=f"Order,Stage,Unit,Start\nA,Mix,Vat,{date_of('Sat 02:00')}", **changeover, **MONDAY)
    assert dates(plan, filled_in(plan, "Fri", "20:00"))[0] == date_of("Fri 20:00")
    assert dates(plan, typed(plan, "Fri 21:00", "20:00"))[0] == date_of("Fri 20:00")
    assert dates(plan, filled_in(plan, "Fri", "02:30"))[0] == date_of("Sat 02:30")


@pytest.fixture(scope="module")
def friday():
    return plan_with("Fri 06:57", 2)


@pytest.mark.parametrize(
    ("meant", "cells"),
    [
        ("13:20", ["13.20", "13,20", "1320", "13h20", "13 h 20", "13.20 Uhr", "1:20 pm", "13.2"]),
        ("13:20", [13.2, 1320, 40 / 72, "0,555556", time(13, 20), "2027-03-05 13:20"]),
        ("09:20", ["920", "0920", 920, 9.2]),
        ("13:05", ["13.05", 13.05]),
        ("13:00", ["13", "13h", 13, "1300"]),
        ("18:00", [0.75]),
        ("00:30", ["0.30", "00.30", "0030"]),
    ],
)
def test_the_ways_to_write_a_time_of_day(friday, meant, cells):
    for cell in cells:
        assert dates(friday, filled_in(friday, "Fri", cell))[0] == date_of(f"Fri {meant}"), cell
        if isinstance(cell, str):
            assert dates(friday, typed(friday, "Sat 06:00", cell))[0] == date_of(f"Fri {meant}"), cell


@pytest.mark.parametrize(
    "cell", [13.75, 1375, 25, 2500, 0.25, -1, 13.333, "90 min", "soon", timedelta(hours=30)]
)
def test_what_is_no_clear_time_of_day_is_an_error_with_its_cell_and_the_cure(friday, cell):
    with pytest.raises(mmsp.InputError, match=r"cell [A-Z]4.*clear time of day.*like 14:30"):
        filled_in(friday, "Fri", cell)


def test_a_row_that_is_added_to_a_list_needs_its_date(friday):
    rows = "Order,Planned start,Actual start\nA,2027-03-05 06:57,\nA,,13.20"
    with pytest.raises(mmsp.InputError, match=r"cell C3.*no planned time beside it"):
        book(friday, progress=rows)


@pytest.mark.parametrize("rows", ["Order,Start\nA,13.5", "Order,Planned start,Start\nA,12,13.5"])
def test_numbers_count_from_the_plan_start_where_no_planned_date_stands_beside_them(friday, rows):
    assert book(friday, progress=rows).progress[0].start == hours(13.5)


def test_a_time_that_is_still_to_come_is_not_moved_to_the_day_before(friday):
    with pytest.raises(mmsp.InputError, match="Fri 05 Mar 2027 19:15, which is still to come"):
        typed(friday, "Fri 12:00", "19:15")


def test_an_end_after_the_update_is_refused_on_the_command_line(friday, tmp_path, capsys):
    mmsp.export(friday, plan := tmp_path / "plan.xlsx")
    (progress := tmp_path / "progress.csv").write_text(
        "Order,Planned end,Actual end\nA,2027-03-05 08:57,13.20"
    )
    arguments = ["replan", plan, progress, "--now", "2027-03-05T12:00", "--out", tmp_path / "new.xlsx"]
    assert main(list(map(str, arguments))) == 2
    said = capsys.readouterr().err
    assert "A is reported to have ended in Mix at Fri 05 Mar 2027 13:20" in said and "give Remaining" in said


def test_an_end_at_the_moment_of_the_update_is_taken():
    plan = planned(orders="Order,Due,Vat\nA,3,3\nB,9,1", **VAT)
    new = replanned(plan, 2, {"progress": "Order,End\nA,2"}).result
    assert new.problem.finished == {"A"}


@pytest.mark.parametrize(("start", "is_warned"), [(7.9, False), (8.5, False), (3, True)])
def test_a_report_that_rewrites_earlier_steps_gets_a_warning(start, is_warned):
    plan = planned(orders="Order,Due,Vat,Line\nA,10,2,2", **LINE, **MONDAY)
    report = Fact("A", "Pack", start=hours(start))
    record = CarriedOut(replace(plan.problem, now=hours(9)), plan.schedule, [], [report])
    warning = (
        "By the report, A began in Pack at Mon 01 Mar 2027 09:00."
        " So it is taken to have run earlier than planned in Mix too."
    )
    assert [notice.message for notice in record.warnings] == [warning] * is_warned
