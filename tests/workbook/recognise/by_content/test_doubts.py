"""What a guess must not decide alone, and what the files do support."""

import pytest

from mmsp_core.model.clock import DAY, HOUR
from mmsp_core.workbook.read import inspect
from mmsp_core.workbook.recognise.mapping import FileMapping
from tests.workbook.books import CLEAN, STARTED, reading, said, xlsx
from tests.workbook.imports.files import START, files, hours

TIMES = "product,machine,hours|Cup,Kiln,2|Jug,Kiln,3"
ORDERS = "order,product,due|A,Cup,2027-03-03|B,Jug,2027-03-04"
CROWD = "order,product,due (h)|" + "|".join(f"O{n},Cup,{n}" for n in range(1, 21))
PIECES = "order,product,qty|" + "|".join(f"O{n},Cup,{n * 9}" for n in range(1, 7))


def accepted(answers=None, **texts):
    return inspect(*files(**texts), accept=True, plan_start=START, mapping=FileMapping(answers=answers or {}))


@pytest.mark.parametrize(
    ("topic", "texts"),
    [
        ("time_unit", {"orders": ORDERS, "times": "product,machine,duration|Cup,Kiln,5400|Jug,Kiln,9000"}),
        (
            "load",
            {"orders": CROWD, "times": "product,machine,time|Cup,K,18"},
        ),
        ("bucket", {"demand": "product,week,quantity|Cup,1,5|Cup,2,6", "times": TIMES}),
        ("dated", {"orders": "order,product,due,foo|A,Cup,2027-03-09,2027-03-04", "times": TIMES}),
        ("dated", {"plan": "job,step,machine,hours,xyz|A,1,Saw,6,46448|A,2,Mill,3,46448"}),
        ("numbers", {"orders": PIECES, "times": "product,machine,minutes|Cup,Kiln,4"}),
        ("skip", {"orders": ORDERS, "times": TIMES, "x": "kit,opens,closes|Day,06:00,14:00"}),
        ("skip", {"orders": ORDERS, "times": TIMES, "x": "key,who,run minutes|k1,Kiln,6|k2,Kiln,9"}),
        ("sheet", {"orders": "order,due,Constraint,Capacity|A,2027-03-03,4,5|B,2027-03-04,6,2"}),
        ("sheet", {"times": "29,78,9,36|43,90,75,11|91,85,39,74"}),
        (
            "sheet",
            {
                "plan": "No,Mix code,Batch ID|1,802,1|2,801,2",
                "recipes": "No,Mix code,Warm (hrs),Rest (hrs)|1,801,1,20|2,802,2,22",
            },
        ),
    ],
)
def test_accepting_does_not_take_what_the_files_do_not_support(topic, texts):
    result = accepted(**texts)
    assert result.problem is None and "--accept" not in said(result, "error")
    assert topic in [q.key.partition(":")[0] for q in result.questions if q.is_blocking]


def test_the_planner_may_still_give_such_an_answer():
    texts = {"orders": ORDERS, "times": "product,machine,duration|Cup,Kiln,5400|Jug,Kiln,9000"}
    assert hours(accepted({"time_unit": "seconds"}, **texts).problem, "A") == [{"Kiln": 1.5}]
    problem = accepted(
        {"bucket": "week"}, demand="product,week,quantity|Cup,1,5|Cup,2,6", times=TIMES
    ).problem
    assert [order.due for order in problem.orders] == [7 * DAY, 14 * DAY]


def test_a_book_with_our_tables_is_asked_but_not_held_up():
    orders = [["Job", "Product", "Due", "Foo"], ["O1", "Red", "2026-03-02 07:00", "2026-03-01"]]
    times = [CLEAN["Processing times"][0], ["Red", 900, "X", 900], CLEAN["Processing times"][2]]
    notes = [["Who", "Key", "Run minutes"], ["M1", "a", 5], ["F1", "b", 6]]
    result = reading(STARTED | {"Orders": orders, "Processing times": times, "Misc": notes}, accept=True)
    asked = {question.key.partition(":")[0] for question in result.questions if question.answer is None}
    assert asked == {"dated", "load", "unread"} and result.problem.orders[0].release == 0
    assert not inspect(xlsx(CLEAN)).questions


@pytest.mark.parametrize(
    ("header", "cell", "release"),
    [
        ("start_at", "2027-03-02", DAY),
        ("r_j", "2027-03-02", DAY),
        ("Order date", "2027-03-02", 0),
        ("Foo", "2027-04-01", 0),
    ],
)
def test_an_earliest_start_is_taken_and_a_record_is_not(header, cell, release):
    problem = accepted(orders=f"order,product,due,{header}|A,Cup,2027-03-09,{cell}", times=TIMES).problem
    assert problem.orders[0].release == release


def test_dates_on_the_rows_of_a_routing_are_not_dropped():
    problem = accepted(plan="job,step,machine,hours,xyz|A,1,Saw,6,2027-03-02|A,2,Mill,3,2027-03-02").problem
    assert problem.orders[0].due == 2 * DAY and hours(problem, "A") == [{"Saw": 6}, {"Mill": 3}]


def test_departments_are_stages():
    machines = "Machine,Department,Rate (kg/h)|Anna,Mixing,100|Berta,Mixing,50|Cleo,Filling,200"
    problem = accepted(machines=machines, orders="Order,Quantity|A,400").problem
    assert problem.stages == ("Mixing", "Filling") and hours(problem, "A") == [
        {"Anna": 4, "Berta": 8},
        {"Cleo": 2},
    ]


@pytest.mark.parametrize("rate", ["Rate (kg/h)", "Output per hour", "每小时产量"])
def test_a_row_for_each_machine_and_item_gives_rates(rate):
    machines = f"Machine,Item,{rate}|L1,Cup,100|L1,Jug,50|L2,Cup,200"
    problem = accepted(machines=machines, orders="Order,Item,Quantity|A,Cup,400|B,Jug,100").problem
    assert [hours(problem, name) for name in "AB"] == [[{"L1": 4, "L2": 2}], [{"L1": 2}]]


def test_limits_beside_the_units_hold_for_the_same_column_of_the_orders():
    machines = "machine,rate (kg/h),min width,max width|S,100,,40|L,200,30,90"
    texts = {"machines": machines, "orders": "order,quantity,width|A,400,20|B,400,35|C,400,60"}
    problem = accepted(**texts).problem
    assert [[*hours(problem, name)[0]] for name in "ABC"] == [["S"], ["S", "L"], ["L"]]
    assert "may run D" in said(accepted(**texts | {"orders": texts["orders"] + "|D,400,99"}), "error")


def test_changeovers_may_go_by_a_pool_of_machines_or_from_order_to_order():
    pools = {
        "machines": "machine,pool|Kiln,Hot|Belt,Cold",
        "changeovers": "pool,from,to,hours|Hot,Cup,Jug,2|Cold,Cup,Jug,5",
    }
    problem = accepted(orders=ORDERS, times=TIMES + "|Cup,Belt,1|Jug,Belt,1", **pools).problem
    assert [problem.between(unit, "A", "B") for unit in problem.units] == [2 * HOUR, 5 * HOUR]
    setups = "from_job,to_job,setup_hours|1,2,1|1,3,5|2,3,4"
    problem = accepted(jobs="job,product,hours|1,1,4|2,1,4|3,2,4", setups=setups).problem
    assert [problem.between(problem.units[0], "1", job) for job in "23"] == [HOUR, 5 * HOUR]


def test_a_translation_in_brackets_counts():
    orders = "单据 (orderNo),订购 (orderedKg)|A,900"
    assert hours(
        accepted(orders=orders, machines="挤出 (pressId),产出 (kgEachHour)|E1,150").problem, "A"
    ) == [{"E1": 6}]


def test_rows_that_list_the_machines_in_different_sequences_are_routes():
    problem = accepted(jobs="job,machine,hours|A,1,5|A,2,3|B,2,4|B,1,1", machines="machine|1|2").problem
    assert hours(problem, "B") == [{"2": 4}, {"1": 1}]


def test_a_step_number_is_no_machine_where_a_column_names_one():
    problem = accepted(jobs="Job,Operation,Shop,Hours|A,1,Saw,5|A,2,Mill,3|B,1,Mill,4|B,2,Saw,1").problem
    assert hours(problem, "B") == [{"Mill": 4}, {"Saw": 1}]


def test_of_two_sheets_with_the_same_orders_the_fuller_one_is_suggested():
    parts = "job,part|A,p1|B,p2|C,p3"
    jobs = "job,due,machine,hours|A,9,Saw,1|B,9,Saw,1|C,9,Saw,1"
    assert accepted(job_parts=parts, jobs=jobs).problem.orders[0].due == 9 * HOUR
