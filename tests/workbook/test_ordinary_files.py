"""Tables as plants keep them give the right times, as text files and as workbooks."""

from datetime import timedelta

import pytest

from mmsp_core.model.book.calendar import Calendar
from mmsp_core.model.clock import HOUR, MINUTE
from mmsp_core.workbook.read import inspect, read
from mmsp_core.workbook.recognise.mapping import FileMapping
from mmsp_core.workbook.write import problem_workbook
from tests.workbook.books import said, text_files, xlsx

BOOK = {
    "Orders": "Order,Product | W1,Jam | W2,Jam",
    "Units": "Unit,Stage | Pan,Boil",
    "Times": "Product,Unit,Time | Jam,Pan,4",
}
MONDAY = {"Settings": "Setting,Value | Plan start,2027-03-01 00:00"}


def rows_of(table):
    if not isinstance(table, str):
        return table
    return [[cell or None for cell in row.strip().split(",")] for row in table.split("|")]


@pytest.fixture(params=["csv", "xlsx"])
def reading(request):
    def of(answers=None, accept=False, **changes):
        tables = {name: rows_of(table) for name, table in (BOOK | changes).items()}
        files = text_files(tables) if request.param == "csv" else [xlsx(tables)]
        return inspect(*files, mapping=FileMapping(answers=answers or {}), accept=accept)

    return of


@pytest.fixture
def problem(reading):
    """It also holds each problem to reading back from our own tables."""

    def of(*answers, **changes):
        found = reading(*answers, **changes)
        assert found.problem, said(found, "error")
        assert read(("again.xlsx", problem_workbook(found.problem))) == found.problem
        return found.problem

    return of


def topics(reading):
    return [question.key.partition(":")[0] for question in reading.questions if question.answer is None]


def hours(problem, order="W1", unit="Pan", place=1):
    return problem.duration(problem.order[order], place, unit) / HOUR


def working(problem, unit="Pan", until=24):
    return [(a / HOUR, b / HOUR) for a, b in Calendar(problem, unit).windows(0, until * HOUR)]


@pytest.mark.parametrize(
    "shifts",
    [
        "Days,From,To,Break from,Break to | Mon-Fri,08:00,17:00,12:00,13:00",
        "Tage,Von,Bis,Pause von,Pause bis | Mo-Fr,08:00,17:00,12:00,13:00",
        "Tage,Von,Bis,Pausenbeginn,Pausenende | Mo-Fr,08:00,17:00,12:00,13:00",
        "Days,Lunch start,Lunch end,Start,End | Mon-Fri,12:00,13:00,08:00,17:00",
        "Days,From,To,Break start,Break (min) | Mon-Fri,08:00,17:00,12:00,60",
        "Days,From,To,Break | Mon-Fri,08:00,17:00,12:00-13:00",
        "Days,From,To,Break 1 from,Break 1 to,Break 2 from,Break 2 to | Mon,8,17,12,12:30,12:30,13",
        "Days,From,To,Type | Mon-Fri,08:00,17:00,Work | Mon-Fri,12:00,13:00,Break",
        "Days,From,To,Art | Mon-Fri,08:00,17:00,Schicht | Mon-Fri,12:00,13:00,Mittagspause",
        "Days,From,To,Working | Mon,8,12,yes | Mon,12,13,no | Mon,13,17,yes",
        "Name,Day of Week,Work from,Work to | Early,Mon,8,12 | Monday Lunch,Mon,12,13 | Late,Mon,13,17",
        "Days,From,To,Unit,Type | Mon-Fri,08:00,17:00,,Work | Mon-Fri,12:00,13:00,Pan,Break",
    ],
)
def test_a_break_is_no_working_time(problem, shifts):
    assert working(problem(Shifts=shifts, **MONDAY)) == [(8, 12), (13, 17)]


def test_a_break_after_midnight_leaves_the_next_days_shift_alone(problem):
    shifts = "Days,From,To,Unit,Break from,Break to | Tue,8,16,,, | Mon,22,6,Pan,2,2:30"
    assert working(problem(Shifts=shifts, **MONDAY), until=48) == [(22, 26), (26.5, 30), (32, 40)]


def test_a_break_without_its_hours_is_told_of(reading):
    found = reading(Shifts="Days,From,To,Break (min) | Mon,8,17,30", **MONDAY)
    assert "does not say from when to when" in said(found, "warning")
    found = reading(Shifts="Days,From,To,Break from,Break to | Mon,8,17,12,", **MONDAY)
    assert "cell E2: This break is only half given" in said(found, "error")


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("Mon-Sun,00:00,23:59", [(0, 48)]),
        ("Mon-Sun,12:00 AM,11:59:59 PM", [(0, 48)]),
        ("Mon,06:00,13:59 | Mon,14:00,22:00", [(6, 22)]),
        ("Mon,00:00,23:59 sharp", [(0, 24 - 1 / 60)]),
    ],
)
def test_an_end_just_short_of_the_next_start_leaves_no_gap(problem, rows, expected):
    assert working(problem(Shifts=f"Days,From,To | {rows}", **MONDAY), until=48) == expected


@pytest.mark.parametrize(
    "changes",
    [
        {"Units": "Unit,Stage,Cleanup time (min) | Pan,Boil,20"},
        {"Units": "Unit,Stage,Abrüstzeit | Pan,Boil,20 min"},
        {"Times": "Product,Unit,Time,Teardown (min) | Jam,Pan,4,20"},
    ],
)
def test_cleanup_follows_every_batch_but_does_not_precede_the_first(problem, changes):
    found = problem(**changes)
    pan = found.unit["Pan"]
    assert (found.between(pan, None, "W1"), found.between(pan, "W1", "W2")) == (0, 20 * MINUTE)


@pytest.mark.parametrize(
    "changes",
    [
        *({"Units": f"Unit,Stage,Efficiency | Pan,Boil,{cell}"} for cell in ("50%", "50", "0.5")),
        {"Units": "Unit,Stage,Wirkungsgrad (%) | Pan,Boil,50"},
        {"Times": "Product,Unit,Time,Efficiency | Jam,Pan,4,50 %"},
        {
            "Orders": "Order,Product,Quantity | W1,Jam,400",
            "Units": "Unit,Stage,Time Efficiency | Pan,Boil,50",
            "Times": "Product,Unit,Rate | Jam,Pan,100",
        },
    ],
)
def test_at_half_the_efficiency_a_step_takes_twice_the_time(problem, changes):
    assert hours(problem(**changes)) == 8


def test_an_efficiency_that_comes_again_counts_once(problem):
    units = "Unit,Stage,Efficiency | Pan,Boil,85%"
    again = read(*text_files({"Units": rows_of(units)}), base=problem(Units=units))
    assert hours(again) == pytest.approx(4 / 0.85)


def test_an_efficiency_that_could_be_a_factor_or_a_percentage_is_an_error(reading):
    assert 'cell C2: "5" is not an efficiency' in said(
        reading(Units="Unit,Stage,Efficiency | Pan,Boil,5"), "error"
    )


def test_a_column_in_a_table_like_ours_counts_only_once_that_is_said(reading, problem):
    units = "Unit,Stage,Available from,Setup,Last product,Can pause,Efficiency | Pan,Boil,,,,,50%"
    assert topics(reading(Units=units)) == ["column"]
    assert hours(reading(Units=units, accept=True).problem) == 4
    assert hours(problem({"column": "use"}, Units=units)) == 8


def test_each_place_of_a_unit_has_its_times_and_its_downtime(problem):
    found = problem(Units="Unit,Stage,Job Capacity | Pan,Boil,3", Downtime="Unit,From,To | Pan,1,24")
    assert list(found.unit) == ["Pan", "Pan (2)", "Pan (3)"]
    assert (hours(found, unit="Pan (3)"), working(found, "Pan (3)")) == (4, [(0, 1)])


@pytest.mark.parametrize("title", ["Capacity", "Production capacity", "Max parallel orders"])
def test_a_header_that_only_hints_at_places_is_asked_about(reading, problem, title):
    units = f"Unit,Stage,{title} | Pan,Boil,2"
    assert topics(reading(Units=units)) == ["column"]
    assert [len(problem({"column": answer}, Units=units).units) for answer in ("carry", "use")] == [1, 2]


@pytest.mark.parametrize("title", ["Effective start", "Gültig ab", "Obowiązuje od"])
def test_a_date_in_a_routing_is_not_passed_over_in_silence(reading, title):
    found = reading(Times=f"Product,Unit,Time,{title} | Jam,Pan,4,2027-03-10")
    assert f'is not used: "{title}"' in said(found, "warning")


@pytest.mark.parametrize("error", ["#NV", "#WERT!", "#N/D", "#¡VALOR!", "#Н/Д", "Err:502"])
@pytest.mark.parametrize("column", ["Family", "Allergen"])
def test_an_error_in_any_language_is_no_name(reading, error, column):
    changeovers = f"By,From,To,Time | {column},Nut,*,3"
    found = reading(Orders=f"Order,Product,{column} | W1,Jam,{error}", Changeovers=changeovers)
    assert f"cell C2: This cell shows the error {error}" in said(found, "error")


@pytest.mark.parametrize(
    ("times", "minutes"),
    [
        ("Product,Unit,Duration (minutes) | Jam,Pan,45:30", 45.5),
        ("Product,Unit,Time (mm:ss) | Jam,Pan,45:30", 45.5),
        ("Product,Pan (min) | Jam,45:30", 45.5),
        ("Product,Unit,Time,Time unit | Jam,Pan,45:30,min", 45.5),
        ("Product,Unit,Time (min) | Jam,Pan,45:30:00", 45.5),
        ("Product,Unit,Time (min) | Jam,Pan,0:45:30", 45.5),
        ("Product,Unit,Time (h) | Jam,Pan,1:30", 90),
        ("Product,Unit,Time | Jam,Pan,1:30", 90),
    ],
)
def test_a_colon_under_a_header_that_says_minutes_parts_minutes_and_seconds(problem, times, minutes):
    assert hours(problem(Times=times)) * 60 == pytest.approx(minutes)


@pytest.mark.parametrize("stored", [timedelta(hours=45.5), timedelta(minutes=45.5)])
def test_a_duration_cell_that_shows_45_30_under_such_a_header_is_minutes(stored):
    tables = {name: rows_of(table) for name, table in BOOK.items()}
    tables["Times"] = [["Product", "Unit", "Time (min)"], ["Jam", "Pan", stored]]
    assert hours(read(xlsx(tables))) * 60 == pytest.approx(45.5)


@pytest.mark.parametrize("titles", ["Sequence ID,Operation", "Step,Description", "Reihenfolge,Vorgang"])
def test_two_operations_with_one_number_are_asked_about(reading, problem, titles):
    book = {
        "Units": "Unit,Stage | Sewer,Sewing | Screen,Printing",
        "Times": f"Product,{titles},Unit,Time | Jam,2,Sewing,Sewer,5 | Jam,2,Printing,Screen,2",
    }
    assert (reading(**book).problem, topics(reading(**book))) == (None, ["same_step"])
    assert [[*step.ways] for step in problem(accept=True, **book).recipes["Jam"]] == [["Sewer"], ["Screen"]]
    assert len(problem({"same_step": "alternatives"}, **book).recipes["Jam"]) == 1


@pytest.mark.parametrize(
    "orders",
    [
        "Order,Product,Quantity,UoM | W1,Jam,3,T | W2,Jam,1000,KG",
        "Order,Product,Menge,ME | W1,Jam,3,TO | W2,Jam,1000000,G",
        "Order,Product,Quantity,Unit | W1,Jam,3,t | W2,Jam,1,t",
        "Order,Product,Quantity (t) | W1,Jam,3 | W2,Jam,1",
    ],
)
@pytest.mark.parametrize(
    "times",
    [
        "Product,Unit,Rate (kg/h) | Jam,Pan,500",
        "Product,Unit,Rate (t/h) | Jam,Pan,0.5",
        "Product,Unit,Time (min/100 kg) | Jam,Pan,12",
        "Product,Unit,Rate,UoM | Jam,Pan,500,kg/h",
        "Product,Unit,Time,Base quantity (kg) | Jam,Pan,1,500",
    ],
)
def test_quantities_and_rates_are_brought_to_one_measure(problem, orders, times):
    found = problem(Orders=orders, Times=times)
    assert (hours(found), hours(found, "W2")) == pytest.approx((6, 2))


@pytest.mark.parametrize("header", ["kg/h,Pan", "Product,Pan (kg/h)"])
def test_a_matrix_of_rates_may_name_its_measure(problem, header):
    assert (
        hours(
            problem(Orders="Order,Product,Quantity (t) | W1,Jam,3", Times=None, Rates=f"{header} | Jam,500")
        )
        == 6
    )


@pytest.mark.parametrize(("measure", "asked"), [("kg", ["measure"]), ("CS", []), ("EA", [])])
def test_a_rate_in_packs_fits_any_count_but_no_mass(reading, measure, asked):
    orders = f"Order,Product,Quantity,UoM | W1,Jam,300,{measure}"
    assert topics(reading(Orders=orders, Times="Product,Unit,Rate (cases/h) | Jam,Pan,100")) == asked


def test_next_weeks_tonnes_fit_last_weeks_kilos(problem):
    times = "Product,Unit,Rate (kg/h) | Jam,Pan,500"
    base = problem(Orders="Order,Product,Quantity,UoM | W1,Jam,1000,kg", Times=times)
    new = text_files({"Orders": rows_of("Order,Product,Quantity,UoM | W1,Jam,3,t")})
    assert hours(read(*new, base=base)) == 6


def test_a_max_batch_is_converted_too(problem):
    found = problem(
        Orders="Order,Product,Quantity (t) | W1,Jam,3", Units="Unit,Stage,Max batch (kg) | Pan,Boil,1000"
    )
    assert found.splits == {"W1": 3}


@pytest.mark.parametrize("measure", ["L", "Pallet", "pcs"])
def test_measures_that_cannot_be_converted_are_asked_about(reading, problem, measure):
    book = {
        "Orders": f"Order,Product,Quantity,UoM | W1,Jam,1000,{measure}",
        "Times": "Product,Unit,Rate (kg/h) | Jam,Pan,500",
    }
    assert topics(reading(**book)) == ["measure"]
    assert "cell D2" in said(reading(accept=True, **book), "error")
    assert hours(problem({"measure": "same"}, **book)) == 2


def test_a_rate_without_a_measure_is_asked_about_where_orders_have_two(reading, problem):
    book = {
        "Orders": "Order,Product,Quantity,UoM | W1,Jam,3,T | W2,Jam,1000,KG",
        "Times": "Product,Unit,Rate | Jam,Pan,500",
    }
    assert (reading(**book).problem, topics(reading(**book))) == (None, ["measure"])
    assert hours(problem({"measure": "kg"}, **book)) == 6


@pytest.mark.parametrize("names", ["SML", "ML", "L", "GHT"])
def test_vessels_may_be_named_like_measures(reading, problem, names):
    book = {
        "Units": "Unit,Stage" + "".join(f"|{name},Boil" for name in names),
        "Times": "Product,Unit,Time" + "".join(f"|Jam,{name},2" for name in names),
    }
    assert not reading(**book).questions
    assert "".join(problem(**book).recipes["Jam"][0].ways) == names


@pytest.mark.parametrize("word", ["Material complete", "On hold", "Setup done", "材料完成", "자재 완료"])
def test_last_weeks_answer_does_not_cover_a_new_status(reading, word):
    (question,) = reading(Orders="Order,Product,Status | W1,Jam,Open | W2,Jam,Closed").questions
    orders = f"Order,Product,Status | W1,Jam,{word} | W2,Jam,已完成 | W3,Jam,REL TECO | W4,Jam,Open"
    found = reading({question.key: "drop"}, Orders=orders)
    assert (list(found.problem.order), topics(found)) == (["W1", "W4"], ["status"])
    answers = {question.key: "drop" for question in found.questions}
    assert list(reading(answers, Orders=orders).problem.order) == ["W4"]


@pytest.mark.parametrize(
    ("before", "after", "expected"),
    [
        ("Peanut", None, 3),
        (None, "Peanut", 0),
        (None, "Baby", 1),
        ("Egg; Fish", "Egg", 2),
        ("egg, fish", None, 2),
        ("Fish/Peanut", "Fish", 3),
        ("Egg; Fish", "Fish; Egg", 0),
        ("Fish", "Egg + Fish", 0),
    ],
)
def test_changeovers_hold_against_a_blank_and_for_each_value_in_a_cell(problem, before, after, expected):
    found = problem(
        Orders=[["Order", "Product", "Allergen"], ["W1", "Jam", before], ["W2", "Jam", after]],
        Changeovers="By,From,To,Time | Allergen,Peanut,*,3 | Allergen,Fish,*,2 | Allergen,*,Baby,1",
    )
    pan = found.unit["Pan"]
    assert (found.between(pan, None, "W2"), found.between(pan, "W1", "W2")) == (0, expected * HOUR)
