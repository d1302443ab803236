from dataclasses import replace
from datetime import datetime

import pytest

import mmsp_core as mmsp
from mmsp_core.model.measures.today import deviations
from mmsp_core.planning.explaining.explain import explain
from mmsp_core.planning.replanning.reports import ProgressReport, fact_of
from mmsp_core.workbook.read import inspect
from tests.planning.mornings import LINE, MONDAY, VAT, book, planned, replanned, runs, said
from tests.plants import hours, schedule

TWO = {"orders": "Order,Due,Vat\nA,3,3\nB,8,5", **VAT}
ALLERGEN = {
    "orders": "Order,Product,Due,V1,V2\nN,Nut,3,3,3\nO,Oat,40,2,",
    "units": "Unit,Stage\nV1,Mix\nV2,Mix",
    "changeovers": "From,To,Time\nNut,Oat,X\nNut,Rinse,1",
}


def why(plan, order):
    return explain(plan.problem, plan.schedule).orders[order].text


def test_an_aborted_batch_stays_in_its_units_history_and_the_verifier_sees_it():
    problem = book(**ALLERGEN, progress="Order,Stage,Unit,Start,End,Status\nN,Mix,V1,0,1,aborted")
    steps = schedule(("N", "Mix", "V2", 1, 4), ("O", "Mix", "V1", 5, 7))
    assert [violation.rule for violation in mmsp.verify(problem, steps)] == [5]


def test_after_a_restart_the_forbidden_product_does_not_follow():
    tables = ALLERGEN | {"orders": "Order,Product,Due,V1,V2\nN,Nut,3,3,4\nO,Oat,9,2,9"}
    plan = planned(**tables)
    plan = replace(plan, schedule=schedule(("N", "Mix", "V1", 0, 3), ("O", "Mix", "V2", 2, 11)))
    new = replanned(plan, 1, downtime=[("V1", 1, 4)], interrupted="restart").result
    assert (runs(new, "O")[0][0], new.violations) == ("V2", [])
    assert "N in Mix was aborted on V1 at 1 h" in why(new, "N") and "even alone" not in why(new, "N")


@pytest.mark.parametrize(
    ("row", "first", "cause"),
    [
        ("A,Mix,1,,,", (1, 4), "A in Mix started 1 h later than planned"),
        ("A,Mix,0,,4,", (0, 6), "A in Mix overran by 3 h"),
        ("A,Mix,0,1.5,,", (0, 1.5), ""),
        ("A,Mix,,,,not started", (2, 5), ""),
    ],
)
def test_each_kind_of_row(row, first, cause):
    new = replanned(planned(**TWO), 2, {"progress": f"Order,Stage,Start,End,Remaining,Status\n{row}"}).result
    assert runs(new, "A") == [("Vat", *first)]
    assert runs(new, "B")[0][1] == max(3, first[1])
    if cause:
        assert cause in why(new, "B")
        assert [(row.planned.end, row.actual.end) for row in deviations(new.problem)] == [
            (hours(3), hours(first[1]))
        ]


def test_a_running_batch_does_not_end_before_now_and_what_was_to_follow_is_open():
    outcome = replanned(planned(**TWO), 5, {"progress": "Order,Stage,Start\nA,Mix,0"})
    assert (runs(outcome.result, "A"), runs(outcome.result, "B")) == ([("Vat", 0, 5)], [("Vat", 5, 10)])
    assert "planned anew: B in Mix" in said(outcome)


def test_facts_that_were_faster_than_the_book_are_taken_as_they_are():
    tables = {"orders": "Order,Due,Vat,Line\nA,9,5,3", **LINE}
    assert runs(planned(**tables, progress="Order,Stage,Start\nA,Mix,-4\nA,Pack,-1"), "A") == [
        ("Vat", -4, -1),
        ("Line", -1, 2),
    ]
    with pytest.raises(mmsp.InputError, match="table named Progress"):
        book(**tables, fixed="Order,Stage,Unit,Start\nA,Mix,Vat,-4\nA,Pack,Line,-1")


def test_an_order_that_is_still_listed_is_named_and_can_be_opened_again():
    plan, again = planned(**TWO), {"orders": "Order,Due,Release,Vat\nA,30,20,3"}
    assert "taken to be finished as planned: A" in said(replanned(plan, 12, again))
    new = replanned(plan, 12, again | {"progress": "Order,Status\nA,not started"}).result
    assert runs(new, "A") == [("Vat", 27, 30)]


def test_finished_orders_leave_the_figures_and_after_a_week_the_plan():
    plan = planned(orders="Order,Due,Vat\nA,1,3\nB,400,5", **VAT)
    figures = replanned(plan, 10).result.figures
    assert (plan.figures.late, figures.late, figures.on_time, figures.finished_late) == (1, 0, 1, 1)
    assert list(replanned(plan, 200).result.problem.order) == ["B"]


def test_new_shifts_apply_to_the_work_that_is_left():
    tables = {"units": "Unit,Stage,Can pause\nVat,Mix,yes", "shifts": "Days,From,To\nMon-Fri,06:00,12:00"}
    plan = planned("makespan", orders="Order,Vat\nA,20", **tables, **MONDAY)
    new = replanned(plan, datetime(2027, 3, 3, 6), {"shifts": "Days,From,To\nMon-Fri,06:00,22:00"}).result
    assert runs(new, "A") == [("Vat", 0, 48 + 8)]


def test_a_unit_that_has_been_cleaned_needs_no_changeover():
    plan = planned(orders="Order,Due,Vat\nA,2,2\nB,30,2", changeovers="From,To,Time\nA,B,5", **VAT)
    news = {"orders": "Order,Due,Vat\nB,8,2", "units": "Unit,Stage,Last product\nVat,Mix,CLEAN"}
    assert runs(replanned(plan, 6, news).result, "B") == [("Vat", 6, 8)]


def test_a_setup_that_was_done_on_friday_binds_no_batch_to_monday():
    tables = {
        "units": "Unit,Stage,Setup\nVat,Mix,0.5",
        "shifts": "Days,From,To\nMon-Fri,06:00,14:00",
        **MONDAY,
    }
    plan = planned(orders="Order,Product,Due,Vat\nA,P,2027-03-08 12:00,6", **tables)
    news = {"orders": "Order,Product,Due,Vat\nA,P,2027-03-20 12:00,6\nR,P,2027-03-08 12:00,6"}
    assert runs(replanned(plan, datetime(2027, 3, 7, 12), news).result, "R") == [("Vat", 168, 174)]


def test_a_frozen_period_ends_by_itself():
    frozen = replanned(planned(orders="Order,Due,Vat\nA,2,2\nB,20,12", **VAT), 1, freeze=10).result
    assert [row.order for row in frozen.problem.fixed] == ["B"]
    new = replanned(frozen, 3, {"orders": "Order,Due,Vat\nB,90,12\nR,12,9"}).result
    assert (new.figures.late, new.problem.fixed) == (0, ())


def test_interrupted_batches_are_decided_one_by_one():
    plan = planned(
        orders="Order,Due,V1,V2\nA,6,6,\nB,6,,6", units="Unit,Stage,Can pause\nV1,Mix,yes\nV2,Mix,no"
    )
    new = replanned(plan, 2, downtime=[(None, 2, 3)], interrupted={"A": "pause", "*": "restart"}).result
    assert (runs(new, "A"), runs(new, "B")) == ([("V1", 0, 7)], [("V2", 3, 9)])
    assert "The plant is down from 2 h to 3 h (Breakdown)" in why(new, "A")
    assert "overran" not in why(new, "A")


def test_a_late_order_names_the_batch_that_was_fixed_in_its_way():
    plan = planned(orders="Order,Due,Vat\nA,4,3\nB,50,5", fixed="Order,Stage,Unit,Start\nB,Mix,Vat,1", **VAT)
    assert "B in Mix is fixed by hand on Vat at 1 h" in why(plan, "A")


def test_an_export_with_an_unused_row_reopens(tmp_path):
    use = {"resources": "Resource,Capacity\nCrew,1", "resource_use": "Resource,Product,Amount\nCrew,Gone,1"}
    mmsp.export(planned(**TWO, **use), tmp_path / "plan.xlsx")
    assert replanned(mmsp.read_plan(tmp_path / "plan.xlsx"), 1).changes == []


def test_the_last_day_of_a_downtime_is_worked_and_that_is_said():
    tables = {"downtime": "From,To\n2027-03-01,2027-03-02", **TWO, **MONDAY}
    reading = inspect(*((f"{name}.csv", text.encode()) for name, text in tables.items()))
    assert reading.problem.downtime[0].end == hours(18)
    assert "Tuesday 02 Mar 2027 begins, so that day is worked" in said(reading)


@pytest.mark.parametrize(
    ("report", "outcome"),
    [
        (ProgressReport("6:30", "09:15"), (hours(0.5), hours(3.25))),
        (ProgressReport(end="2027-03-01 10:00"), (None, hours(4))),
        (ProgressReport("soon"), "is not a time"),
        (ProgressReport("01/03/2027 07:00"), "is not a time"),
        (ProgressReport(end="13:00"), "still to come"),
        (ProgressReport("9:00", "8:00"), "ends before it starts"),
        (ProgressReport(end="9:00", remaining=2), "also reported as unfinished"),
    ],
)
def test_typed_progress(report, outcome):
    plan = planned(**TWO, **MONDAY)
    arguments = plan.problem, plan.schedule.step["A", 1, 1], report, hours(5)
    if isinstance(outcome, str):
        with pytest.raises(mmsp.InputError, match=outcome):
            fact_of(*arguments)
    else:
        assert (fact_of(*arguments).start, fact_of(*arguments).end) == outcome
