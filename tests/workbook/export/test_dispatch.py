import io
from datetime import datetime

import openpyxl

import mmsp_core as mmsp
from mmsp_core.model.measures import today
from mmsp_core.workbook.export.dispatch import dispatch_workbook
from tests.planning.mornings import LINE, MONDAY, options, planned, replanned, runs
from tests.plants import hours

BOOK = {
    "orders": "Order,Due,Vat,Line\n=A,4,2,2\nB,12,3,3\nC,30,1,1",
    "shifts": "Days,From,To\nMon-Fri,06:00,14:00\nMon-Fri,14:00,06:00",
    **LINE,
    **MONDAY,
}


def listed(plan, period):
    content = dispatch_workbook(plan, "Week 9", period, datetime(2027, 3, 1, 9, 5))
    return openpyxl.load_workbook(io.BytesIO(content))


def test_a_list_has_the_name_the_time_of_issue_and_only_what_is_left_of_the_period():
    plan = replanned(planned(**BOOK), 3).result
    day = today.day_of(plan.problem.clock, hours(3))
    early, late = today.shifts_of(plan.problem, day)
    assert (day, early, late) == ((hours(-6), hours(18)), (0, hours(8)), (hours(8), hours(24)))
    _, issue, _, *rows = listed(plan, day).active.values
    assert issue[0] == "Plan: Week 9. Issued Mon 01 Mar 2027 09:05."
    assert [row[:2] for row in rows] == [("Vat", "B"), ("Line", "=A"), ("Line", "B")]
    assert [row[:2] for row in list(listed(plan, early).active.values)[3:]] == [("Vat", "B"), ("Line", "=A")]


def test_a_list_that_is_filled_in_uploads_as_progress():
    plan = planned(**BOOK)
    workbook, content = listed(plan, (0, hours(18))), io.BytesIO()
    column = [cell.value for cell in workbook.active[3]].index("Actual start")
    workbook.active[4][column].value, workbook.active[4][column + 1].value = "06:30", datetime(2027, 3, 1, 9)
    workbook.save(content)
    book = mmsp.read(("Monday.xlsx", content.getvalue()), base=plan.problem)
    new = mmsp.replan(plan, 3, book=book, options=options()).result
    assert (runs(new, "=A"), set(new.problem.order)) == ([("Vat", 0.5, 3), ("Line", 3, 5)], {"=A", "B", "C"})
