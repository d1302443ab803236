import pytest

from mmsp_core.model.clock import HOUR
from mmsp_core.workbook.read import inspect, read
from mmsp_core.workbook.write import problem_workbook
from tests.workbook.books import said
from tests.workbook.plants import LINES, ORDERS, SHOP, TIMES, asked, files, hours, load

KINDS = {
    "machine and time beside the order": (
        {"orders": "Order,Item,Machine,Hours / A,Tea,K1,5 / B,Tea,K2,7", "units": LINES},
        {"A": [{"K1": 5}], "B": [{"K2": 7}]},
    ),
    "no machine chosen yet": (
        {"orders": "Order,Machine,Hours / A,K1,5 / B,,7", "units": LINES},
        {"A": [{"K1": 5}], "B": [{"K1": 7, "K2": 7}]},
    ),
    "a routing that repeats its order": (
        {"list": "Order,Due,Op no,Machine,Minutes / A,9,20,Oven,30 / A,9,10,Mixer,60 / B,8,10,Oven,90"},
        {"A": [{"Mixer": 1}, {"Oven": 0.5}], "B": [{"Oven": 1.5}]},
    ),
    "steps beat the order of the units": (
        {
            "orders": "Order,Product / A,Tea",
            "units": SHOP,
            "routing": "Product,Sequence,Unit,Time / Tea,30,Packer,1 / Tea,10,Mixer,2 / Tea,20,Oven,3",
        },
        {"A": [{"Mixer": 2}, {"Oven": 3}, {"Packer": 1}]},
    ),
    "a list in a cell": (
        {"orders": "Order,Due / A,9", "units": LINES, "routing": 'Order,Machines,Hours / A,"K1, K2",4'},
        {"A": [{"K1": 4, "K2": 4}]},
    ),
    "time per piece and a setup": (
        {
            "orders": ORDERS,
            "units": LINES,
            "times": "Product,Unit,sec/pc,Setup (min) / Tea,K1,36,30 / Jam,K2,72,0",
        },
        {"A": [{"K1": 1.5}], "B": [{"K2": 1}]},
    ),
    "the contract's sum": (
        {
            "orders": "Order,Quantity / A,100",
            "units": LINES,
            "routes": "Order,Unit,Time,Time per piece,Rate / A,K1,1,0.02,25",
        },
        {"A": [{"K1": 7}]},
    ),
    "time per hundred": (
        {
            "orders": ORDERS,
            "units": LINES,
            "times": "Product,Unit,Time (min/100 kg) / Tea,K1,30 / Jam,K1,120",
        },
        {"A": [{"K1": 0.5}], "B": [{"K1": 1}]},
    ),
    "a rate on the machine": (
        {"orders": ORDERS, "machines": "Machine,Stage,Speed (pcs/min) / K1,Cook,5"},
        {"A": [{"K1": 0.3333}], "B": [{"K1": 0.1667}]},
    ),
    "the machine's rate only for products without a time": (
        {
            "orders": ORDERS,
            "units": "Unit,Stage,Rate / K1,Cook,10 / K2,Cook,25",
            "times": "Product,K1 / Tea,1",
        },
        {"A": [{"K1": 1}], "B": [{"K1": 5, "K2": 2}]},
    ),
    "a rate per shift": (
        {"orders": ORDERS, "units": LINES, "rates": "Product,Unit,Rate per shift / Tea,K1,400 / Jam,K1,50"},
        {"A": [{"K1": 2}], "B": [{"K1": 8}]},
    ),
    "the period in the name": (
        {"orders": ORDERS, "units": LINES, "12h_capacity": "Product,K1,K2 / Tea,100,200 / Jam,100,300"},
        {"A": [{"K1": 12, "K2": 6}], "B": [{"K1": 6, "K2": 2}]},
    ),
    "a rate per person": (
        {"orders": "Order,Qty,Line,Operators,Rate per person hour / A,120,K1,3,10", "units": LINES},
        {"A": [{"K1": 4}]},
    ),
    "a route for each product": (
        {
            "orders": ORDERS,
            "units": SHOP,
            "products": "Product,Routing / Tea,Mix > Pack / Jam,Mix > Bake",
            "times": "Product,Oven,Mixer,Packer / Tea,1,2,3 / Jam,4,5,6",
        },
        {"A": [{"Mixer": 2}, {"Packer": 3}], "B": [{"Mixer": 5}, {"Oven": 4}]},
    ),
    "a route and its times as lists": (
        {"jobs": "Job,Route,Hours / A,Mixer > Oven,2 > 3 / B,Oven,4"},
        {"A": [{"Mixer": 2}, {"Oven": 3}], "B": [{"Oven": 4}]},
    ),
    "numbered pairs of columns": (
        {"jobs": "Job,Machine 1,Time 1,Machine 2,Time 2 / A,Mixer,2,Oven,3 / B,Oven,4,,"},
        {"A": [{"Mixer": 2}, {"Oven": 3}], "B": [{"Oven": 4}]},
    ),
    "a column for each operation": (
        {"jobs": "Job,Due,Cutting time (min),Sewing time (min) / A,9,30,60 / B,9,90,120"},
        {"A": [{"Cutting": 0.5}, {"Sewing": 1}], "B": [{"Cutting": 1.5}, {"Sewing": 2}]},
    ),
    "tables joined by id": (
        {
            "machines": "id,name / 1,Kettle 1 / 2,Kettle 2",
            "products": "id,name / 1,Tea / 2,Jam",
            "orders": "id,product_id / 7,2",
            "times": "product_id,machine_id,hours / 2,1,3 / 2,2,4 / 1,1,9",
        },
        {"7": [{"Kettle 1": 3, "Kettle 2": 4}]},
    ),
    "a kind of machine": (
        {
            "orders": "Order,Machine type,Hours / A,Lathe,2",
            "machines": "Machine,Type / L1,Lathe / L2,Lathe / D1,Drill",
        },
        {"A": [{"L1": 2, "L2": 2}]},
    ),
    "so many machines in each stage": (
        {
            "orders": "Order,Product / A,Tea",
            "units": "Stage,Number of machines / Mix,2 / Pack,1",
            "times": "Product,Mix,Pack / Tea,1,2",
        },
        {"A": [{"Mix 1": 1, "Mix 2": 1}, {"Pack": 2}]},
    ),
    "marks for the machines that may be used": (
        {
            "orders": ORDERS,
            "units": "Unit,Stage,Rate / K1,Cook,10 / K2,Cook,25",
            "fits": "Product,K1,K2 / Tea,1,0 / Jam,1,1",
        },
        {"A": [{"K1": 10}], "B": [{"K1": 5, "K2": 2}]},
    ),
    "lines with stations": (
        {
            "orders": "Order,Qty / A,60",
            "times": "Line,Operation,min/pc / L1,Glue,1 / L1,Test,2 / L2,Glue,3 / L2,Test,4",
        },
        {"A": [{"L1 Glue": 1, "L2 Glue": 3}, {"L1 Test": 2, "L2 Test": 4}]},
    ),
}


@pytest.mark.parametrize(("texts", "expected"), KINDS.values(), ids=KINDS)
def test_times_are_taken_from_wherever_they_stand(texts, expected):
    result = load(accept=True, **texts)
    assert hours(result) == expected
    assert read(("clean.xlsx", problem_workbook(result.problem))) == result.problem


def test_units_without_a_stage_are_asked_about():
    result = load(orders=ORDERS, times=TIMES)
    question = asked(result, "units")
    assert result.problem is None and question.suggested == "alternatives"
    assert question.sample[:2] == (("Product", "K1", "K2"), ("Tea", "1", "2"))
    assert hours(load({"units": "series"}, orders=ORDERS, times=TIMES))["A"] == [{"K1": 1}, {"K2": 2}]
    assert hours(load(orders=ORDERS, times=TIMES, lines="Line / K1 / K2"))["A"] == [{"K1": 1, "K2": 2}]


def test_names_may_tell_the_stages():
    result = load(accept=True, orders="Order,Due / A,9", times="Order,Mixer 1,Mixer 2,Filler 1 / A,1,2,3")
    assert result.problem.stages == ("Mixer", "Filler 1")


def test_an_answer_fits_next_weeks_file_but_no_other_plant():
    key = asked(load(orders=ORDERS, times=TIMES), "units").key
    assert load({key: "series"}, orders="Order,Product / Z,Jam", times=TIMES).problem
    assert not load({key: "series"}, orders=ORDERS, times=TIMES.replace("K", "R")).problem


@pytest.mark.parametrize(("unit", "expected"), [("minutes", 7), ("seconds", 0.1167)])
def test_one_unit_of_time_holds_for_all_plain_numbers(unit, expected):
    times = "Product,Time per piece,Setup / Tea,3,120 / Jam,1,1"
    assert hours(load({"time_unit": unit}, orders=ORDERS, times=times))["A"] == [{"Machine": expected}]


def test_an_order_without_a_time_does_not_borrow_one():
    orders = "Order,Item,Machine,Hours / A,Tea,K1,5 / B,Tea,K1,"
    assert asked(load(orders=orders, units=LINES), "no_times").is_blocking
    result = load(accept=True, orders=orders, units=LINES)
    assert list(hours(result)) == ["A"] and "not planned: B" in said(result, "warning")


def test_work_on_unlisted_units_may_be_added_or_left_out():
    texts = {"orders": "Order,Machine,Hours / A,K1,5 / B,Press,2", "units": LINES}
    assert hours(load({"new_units": "add"}, **texts))["B"] == [{"Press": 2}]
    assert list(hours(load({"new_units": "leave"}, **texts))) == ["A"]


def test_a_matrix_of_ones_is_asked_about():
    texts = {"orders": ORDERS, "units": LINES, "times": TIMES, "allergens": ",Tea,Jam / Tea,,1 / Jam,,"}
    assert "What does a 1" in said(load(**texts), "warning")
    problem = load(accept=True, **texts).problem
    assert [problem.changeover(problem.units[0], *pair) for pair in (("Tea", "Jam"), ("Jam", "Tea"))] == [
        None,
        0,
    ]


def test_a_calendar_in_hours_from_the_start():
    result = load(orders=ORDERS, units=LINES, times=TIMES, shifts="Day,Start,End / 1,6,14 / 2,30,38")
    assert [(stop.start / HOUR, stop.end / HOUR) for stop in result.problem.downtime] == [(0, 6), (14, 30)]


def test_new_orders_alone_keep_a_plant_that_was_reshaped():
    plant = load(accept=True, orders=ORDERS, machines="Machine,Speed / K1,10").problem
    result = inspect(*files(orders="Order,Product,Quantity / N,Jam,30"), base=plant)
    assert hours(result) == {"N": [{"K1": 3}]}


def test_a_step_without_a_time_is_not_dropped_quietly():
    result = load(orders="Order,Step,Machine,Time (h) / A,10,Saw,2 / A,20,Press, / B,10,Saw,1 / B,20,Press,3")
    assert hours(result)["A"] == [{"Saw": 2}]
    assert "cell D3: Steps without a time are left out (1 row)" in said(result, "warning")


def test_unlisted_units_that_are_spelt_almost_alike_get_a_warning():
    result = load(orders="Order,Step,Machine,Time (h) / A,10,Saw,2 / B,10,Saw.,1")
    assert 'cell C3: "Saw." and "Saw" are planned as two units' in said(result, "warning")


@pytest.mark.parametrize(
    ("header", "expected"),
    [("std_time_min_per_unit", 5), ("Std Run Time per piece (sec)", 0.0833), ("Std pro Stück", 300)],
)
def test_std_means_hours_only_where_it_cannot_mean_standard(header, expected):
    result = load(accept=True, orders=ORDERS, routings=f"Product,Machine,{header} / Tea,K1,3 / Jam,K1,1")
    assert hours(result)["A"] == [{"K1": expected}]


@pytest.mark.parametrize("header", ["Std time", "Std. time per piece"])
def test_a_standard_time_is_asked_its_unit(header):
    result = load(orders=ORDERS, routings=f"Product,Machine,{header} / Tea,K1,3 / Jam,K1,1")
    assert header in asked(result, "time_unit").text


@pytest.mark.parametrize("corner", ["Part", "order", ""])
@pytest.mark.parametrize("units", [("1", "2", "3"), ("Saw", "Press", "Booth")])
def test_a_grid_of_units_and_a_grid_of_times_are_one_routing(corner, units):
    a, b, c = units
    result = load(
        accept=True,
        machines_sequence=f"{corner},O1,O2,O3 / J1,{a},{b},{c} / J2,{a},{c},",
        processing_time=f"{corner},O1,O2,O3 / J1,4,5,6 / J2,7,8,",
    )
    assert hours(result) == {"J1": [{a: 4}, {b: 5}, {c: 6}], "J2": [{a: 7}, {c: 8}]}


def test_columns_that_are_called_steps_are_suggested_as_a_row():
    result = load(accept=True, times="Part,Process 1,Process 2 / J1,4,5 / J2,7,")
    assert hours(result)["J1"] == [{"Process 1": 4}, {"Process 2": 5}]


@pytest.mark.parametrize(
    "orders", [ORDERS, "Order,Product,Quantity,routing_id / A,Tea,100,R-02 / B,Jam,50,R-01"]
)
def test_routings_with_a_table_of_heads_and_one_of_lines(orders):
    result = load(
        accept=True,
        orders=orders,
        machines="machine_id,machine_type / K1,Cooking / K2,Cooking / F1,Filling",
        routings="routing_id,product_id,routing_version,status / R-01,Jam,1,ACTIVE / R-02,Tea,1,ACTIVE",
        operations="operation_id,routing_id,operation_name,operation_sequence,processing_time (h) / "
        "OP-1,R-01,Cooking,1,2 / OP-2,R-01,Filling,2,3 / OP-3,R-02,Cooking,1,4",
    )
    assert hours(result) == {"A": [{"K1": 4, "K2": 4}], "B": [{"K1": 2, "K2": 2}, {"F1": 3}]}


def twin_grids(corner, steps):
    return load(
        {"sheet": "yes"},
        machines_sequence=f"Part,{steps} / J1,Saw,Press / J2,Saw,",
        processing_time=f"{corner},{steps} / J1,6,12 / J2,3,",
    )


@pytest.mark.parametrize(("corner", "steps"), [("Time (min)", "O1,O2"), ("Part", "O1 (min),O2 (min)")])
def test_twin_grids_keep_the_unit_of_time_that_they_name(corner, steps):
    assert hours(twin_grids(corner, steps))["J1"] == [{"Saw": 0.1}, {"Press": 0.2}]


def test_twin_grids_with_two_units_of_time_are_refused():
    assert "not all in one unit of time" in said(twin_grids("Part", "O1 (min),O2 (h)"), "error")
