"""The plant is kept as it was given, from one week to the next."""

from dataclasses import replace
from datetime import date, datetime, timedelta

import pytest

from mmsp_core.model.records.orders import Order
from mmsp_core.model.records.plant import BREAKDOWN, Downtime
from mmsp_core.model.result import Options
from mmsp_core.planning.editing.amend import with_downtime, with_orders
from mmsp_core.planning.given import Given
from mmsp_core.planning.intake import intake
from mmsp_core.planning.replanning.replan import prepare
from mmsp_core.planning.store.database import PlanStore
from mmsp_core.samples import SAMPLES, as_uploads
from mmsp_core.solvers.solve import solve
from mmsp_core.workbook.recognise.mapping import FileMapping
from mmsp_core.workbook.sheets import NO_SAVED_VALUE, Sheet
from tests.plants import hours
from tests.workbook.books import CLEAN, text_file, text_files, xlsx

MACHINES = [["Machine", "Department", "Output (kg/h)"], ["Mixer", "Mixing", 100], ["Filler", "Filling", 200]]
FASTER = [MACHINES[0], ["Mixer", "Mixing", 400], MACHINES[2]]


def orders(*rows, extra=()):
    return [["Order", "Product", "Quantity (kg)", "Due", *extra], *map(list, rows)]


WEEK_1 = orders(("W1", "Red", 400, 20), ("W2", "Blue", 200, 30))
WEEK_2 = orders(("W2", "Blue", 200, 30), ("W3", "Green", 800, 60))


def answered(given):
    """With the suggested answers, as one click gives them."""
    while waiting := {q.key: q.suggested for q in given.reading.questions if q.answer is None}:
        waiting |= {q.key: "series" for q in given.reading.questions if "series" in q.answers}
        given = replace(given, mapping=given.mapping.updated(FileMapping(answers=waiting)))
    assert given.reading.problem, given.reading.notices
    return given


def restarted(*files):
    """A plan and its tables, as they come out of the store."""
    given, store = answered(Given.from_files(files, FileMapping())), PlanStore()
    plan = solve(given.reading.problem, Options(objective="tardiness", generations=1))
    number = store.save(plan, given=given)
    return store.load(number), store.given(store.entry(number).given)


def taken_in(problem, tables, *files, **more):
    taken = intake(problem, tables.as_of(problem), files, FileMapping(), **more)
    assert taken.book, taken.notices
    return taken


def mixing(problem, order):
    return problem.duration(problem.order[order], 1, "Mixer") / hours(1)


@pytest.fixture(params=["as planned", "with a promise"])
def week(request):
    plan, tables = restarted(text_file("week 1.csv", WEEK_1), text_file("list.csv", MACHINES))
    if request.param == "as planned":
        return plan.problem, tables
    return with_orders(plan.problem, [Order("New 1", "Red", hours(40), quantity=100.0)]), tables


def test_a_machine_list_serves_next_weeks_new_product(week):
    assert mixing(taken_in(*week, text_file("week 2.csv", WEEK_2)).book, "W3") == 8


@pytest.mark.parametrize("name", ["list.csv", "export 2027-03-08.csv"])
def test_a_changed_rate_replaces_the_old_one_and_leaves_the_orders(week, name):
    problem, tables = week
    taken = taken_in(problem, tables, text_file(name, FASTER))
    assert (mixing(taken.book, "W1"), taken.book.order.keys()) == (1, problem.order.keys())
    assert "Orders" not in taken.book.sources, "The update would take them for a new order book."
    assert mixing(taken_in(taken.book, taken.tables, text_file("week 2.csv", WEEK_2)).book, "W3") == 2


def test_the_data_page_shows_the_planners_own_list_beside_the_plans_orders(week):
    problem, tables = week
    shown = tables.as_of(problem)
    (machines,) = (sheet for sheet in shown.sheets if sheet.file == "list.csv")
    corrected = shown.with_sheet(machines, Sheet.from_rows("list.csv", "", FASTER)).reading.problem
    assert (mixing(corrected, "W1"), corrected.order.keys()) == (1, problem.order.keys())


def test_families_that_stood_beside_the_orders_stay_with_a_machine_list():
    first = orders(("W1", "Red", 400, 20, "Dark"), extra=["Family"])
    plan, tables = restarted(text_file("week 1.csv", first), text_file("list.csv", MACHINES))
    book = taken_in(plan.problem, tables, text_file("week 2.csv", [*WEEK_2, WEEK_1[1]])).book
    assert (book.families["Red"], mixing(book, "W3")) == ("Dark", 8)


def test_a_new_time_unit_does_not_change_what_the_old_sheets_mean():
    plan, tables = restarted(*text_files(CLEAN))
    new = (
        text_file("orders.csv", CLEAN["Orders"]),
        text_file("settings.csv", [["Setting", "Value"], ["Time unit", "minutes"]]),
    )
    assert taken_in(plan.problem, tables, *new).book.recipes == plan.problem.recipes


def test_what_the_plan_gained_after_an_upload_is_not_dropped_by_it():
    plan, tables = restarted(text_file("week 1.csv", WEEK_1), text_file("list.csv", MACHINES))
    stop = Downtime(hours(50), hours(52), "Mixer", BREAKDOWN)
    later = with_downtime(
        with_orders(plan.problem, [Order("New 1", "Red", hours(40), quantity=100.0)]), [stop]
    )
    book = taken_in(later, tables, text_file("week 2.csv", WEEK_2), known=plan.problem).book
    assert (book.order.keys(), book.downtime) == ({"W2", "W3", "New 1"}, (stop,))


def test_the_actual_times_of_an_order_that_the_new_book_drops_are_kept():
    plan, tables = restarted(text_file("week 1.csv", WEEK_1), text_file("list.csv", MACHINES))
    done = [
        ["Order", "Stage", "Actual start", "Actual end"],
        ["W1", "Mixer", 0, 4.5],
        ["W1", "Filler", 5, 7.5],
    ]
    taken = taken_in(plan.problem, tables, text_file("week 2.csv", WEEK_2), text_file("progress.csv", done))
    problem = prepare(plan, hours(40), book=taken.book).problem
    assert problem.past.steps["W1", 2, 1].end == hours(7.5) and "W1" not in {
        o.name for o in problem.open_orders
    }


def test_a_list_of_progress_raises_no_warning_about_orders_that_are_finished():
    plan, tables = restarted(text_file("week 1.csv", WEEK_1), text_file("list.csv", MACHINES))
    done = [["Order", "Stage", "Actual start", "Actual end"], ["W2", "Filler", 28, 29]]
    taken = taken_in(plan.problem, tables, text_file("progress.csv", done))
    assert ([n for n in taken.notices if n.severity != "note"], taken.tables) == ([], None)


def test_the_own_file_is_the_one_that_the_orders_came_from():
    first, second = xlsx({"Orders": WEEK_1}, name="week 1.xlsx"), xlsx({"Orders": WEEK_2}, name="week 2.xlsx")
    plan, tables = restarted(first, text_file("list.csv", MACHINES))
    assert [file[:2] for file in tables.own_files] == [first]
    for file, own in (
        (text_file("list.csv", FASTER), [first]),
        (second, [second]),
        (text_file("w.csv", WEEK_2), []),
    ):
        assert [file[:2] for file in taken_in(plan.problem, tables, file).tables.own_files] == own


def test_every_kind_of_cell_is_stored():
    cells = [
        "=1",
        2.5,
        True,
        None,
        date(2026, 3, 2),
        datetime(2026, 3, 2),
        timedelta(days=-1, seconds=5),
        NO_SAVED_VALUE,
    ]
    sheet = replace(Sheet.from_rows("a.xlsx", "周", [[], cells]), hidden=True, delimiter=";")
    plan, store = restarted(*text_files(CLEAN))[0], PlanStore()
    (back,) = store.given(store.entry(store.save(plan, given=Given((sheet,)))).given).sheets
    assert vars(back) == vars(sheet)


def test_the_answer_today_keeps_its_day():
    dated = orders(("W1", "Red", 400, date.today() + timedelta(days=3)))
    plan, tables = restarted(text_file("week 1.csv", dated), text_file("list.csv", MACHINES))
    assert tables.plan_start == plan.problem.clock.plan_start is not None


@pytest.mark.parametrize("key", SAMPLES)
def test_a_plan_under_way_keeps_the_tables_of_every_sample(key):
    plan, tables = restarted(*as_uploads(SAMPLES[key].files))
    problem = prepare(plan, plan.schedule.steps[len(plan.schedule.steps) // 2].start + 1).problem
    shown = tables.as_of(problem)
    assert shown.reading.problem.sources["Units"].endswith("(sample).xlsx")
    assert shown.reading.problem.past.steps == problem.past.steps


@pytest.mark.parametrize("name", ["list.csv", "machines.csv"])
def test_a_machine_list_also_replaces_times_that_an_older_plan_has_from_one(name):
    plan, tables = restarted(text_file("week 1.csv", WEEK_1), text_file("list.csv", MACHINES))
    files = text_file(name, FASTER), text_file("week 2.csv", WEEK_2)
    alone, both = (
        answered(Given.of(plan.problem).with_upload(Given.from_files(own, tables.mapping)))
        for own in (files[:1], files)
    )
    assert (mixing(alone.reading.problem, "W1"), mixing(both.reading.problem, "W3")) == (1, 2)


def test_orders_and_a_machine_list_at_once_leave_the_other_tables():
    changeovers = text_file("changeovers.csv", [["From", "To", "Time"], ["Blue", "Red", 2]])
    plan, tables = restarted(
        text_file("week 1.csv", WEEK_1), text_file("machines.csv", MACHINES), changeovers
    )
    book = taken_in(
        plan.problem, tables, text_file("week 2.csv", [*WEEK_2, WEEK_1[1]]), text_file("machines.csv", FASTER)
    ).book
    assert (book.changeovers, mixing(book, "W3")) == (plan.problem.changeovers, 2)


def test_a_rate_beside_the_units_does_not_replace_times_by_product():
    plan, _ = restarted(*text_files(CLEAN))
    units = [
        ["Unit", "Stage", "Output (kg/h)"],
        *([unit.name, unit.stage, 100] for unit in plan.problem.units),
    ]
    assert (
        taken_in(plan.problem, Given.of(plan.problem), text_file("units.csv", units)).book.recipes
        == plan.problem.recipes
    )


def test_changeovers_of_a_product_that_is_not_ordered_this_week_come_back_with_it():
    changeovers = text_file(
        "changeovers.csv", [["From", "To", "Time"], ["Blue", "Red", 2], ["Blue", "Green", 3]]
    )
    plan, tables = restarted(
        text_file("week 1.csv", WEEK_1), text_file("machines.csv", MACHINES), changeovers
    )
    book = taken_in(plan.problem, tables, text_file("week 2.csv", WEEK_2)).book
    assert book.between(book.unit["Mixer"], "W2", "W3") == hours(3)
