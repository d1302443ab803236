"""What the tables mean, and what is wrong with them."""

import json
from datetime import date, time

import pytest

from mmsp_core.model.clock import HOUR, MINUTE
from mmsp_core.model.notices import InputError
from mmsp_core.model.records.orders import Fixed
from mmsp_core.model.records.plant import Downtime, Shift
from mmsp_core.model.schedule import Step
from mmsp_core.workbook.export.read_schedule import read_schedule
from mmsp_core.workbook.read import inspect, read
from mmsp_core.workbook.recognise.mapping import FileMapping, SheetRule
from tests.workbook.books import CLEAN, STARTED, orders_with, problem, reading, said, text_file, xlsx

ORDERS, UNITS, TIMES, CHANGEOVERS = CLEAN.values()
PAIRS = ["From", "To", "Time", "Stage", "Unit"]
CREW = {"Resources": [["Resource", "Capacity"], ["Crew", 2]]}


def fixed(*rows):
    return {"Fixed": [["Order", "Stage", "Unit", "Start"], *rows]}


def red(*cells):
    return {"Processing times": [TIMES[0], ["Red", *cells], TIMES[2]]}


def use(*rows):
    return CREW | {"Resource use": [["Resource", "Amount", "Product", "Stage", "Unit"], *rows]}


def test_calendars_resources_and_fixed_steps():
    found = problem(
        STARTED
        | use(["crew", 1], ["Crew", 2, "blue"], ["Crew", 0.5, None, None, "F1"])
        | fixed(["o1", "Mix", "M1", -1], ["O2", "Fill", "F1"])
        | {
            "Downtime": [["From", "To", "Unit", "Reason"], [date(2026, 3, 3), 20, "M2", "Repair"]],
            "Shifts": [["Days", "From", "To", "Unit"], ["Mon-Wed", time(22), "06:00", "F1"]],
        }
    )
    assert [found.amount("Crew", p, found.unit[u]) for p in ("Red", "Blue") for u in ("M1", "F1")] == [
        1,
        0.5,
        2,
        2,
    ]
    assert found.downtime == (Downtime(18 * HOUR, 20 * HOUR, "M2", "Repair"),)
    assert found.shifts == (Shift((0, 1, 2), 22 * HOUR, 6 * HOUR, "F1"),)
    assert found.fixed == (Fixed("O1", "Mix", "M1", -HOUR), Fixed("O2", "Fill", "F1"))


@pytest.mark.parametrize(
    ("stages", "expected"), [(["S10", "S2", "S10"], ("S2", "S10")), (["B2", "A1", "A1"], ("B2", "A1"))]
)
def test_the_order_of_stages(stages, expected):
    units = [UNITS[0], *([row[0], stage] for row, stage in zip(UNITS[1:], stages, strict=True))]
    assert problem({"Units": units} | red(1, 1, 1)).stages == expected


def test_unit_beats_stage_beats_plant_and_product_beats_family():
    found = problem(
        orders_with("Family", "Warm", "Cold", None)
        | {
            "Changeovers": [PAIRS, ["Warm", "Cold", 1], ["Red", "Blue", 2], ["Warm", "Cold", 4, None, "M2"]],
            "Changeovers Mix": [["From", "Cold"], ["Warm", 3]],
        }
    )
    assert [found.changeover(unit, "Red", "Blue") / HOUR for unit in found.units] == [3, 4, 2]


@pytest.mark.parametrize(
    ("changes", "notice"),
    [
        (red(None, None, 3), "Mix is skipped by Red"),
        (red(1, 0, 3), "cell C2: 0 means that the unit may not be used"),
        ({"Changeovers": [PAIRS, ["Red", "Blue", 1]]}, "1 pair of ordered products, such as Blue to Red"),
        (
            {"Units": [[*UNITS[0], "Last product"], [*UNITS[1], "CLEAN"], *UNITS[2:]]},
            'cell C2: "CLEAN" is not in',
        ),
        (orders_with("Customer", "A", None, 3), "Only copied to the export: Customer"),
    ],
)
def test_assumptions_get_a_note(changes, notice):
    result = reading(changes)
    assert result.problem and notice in said(result, "note")


def test_an_order_that_cannot_be_on_time_even_alone():
    warnings = said(reading(orders_with("Due", 4.4, 6, 4.5)), "warning")
    assert (
        "cell C2: O1 cannot be on time even alone" in warnings
        and "O2" not in warnings
        and "O3" not in warnings
    )


ERRORS = [
    ({"Orders": [*ORDERS, ["o1", "Red", 3]]}, "Orders, cell A5: The order o1 is also in cell A2"),
    ({"Orders": [*ORDERS, [None, "Red", 3]]}, "Orders, cell A5: Order is missing"),
    (
        {"Orders": [*ORDERS, ["O4", "Blu", 3]]},
        'cell B5: No unit can run "Blu": it has no processing times. Did you',
    ),
    (
        {"Orders": [["Who", "What"], ["a", "b"], ["a", "b"]]},
        "Orders, cell A1: Orders needs a column Order. Found: Who, What",
    ),
    ({"Orders": [[*ORDERS[0], "due"], ["O1", "Red", 9, 8]]}, 'cell D1: There are two columns "due"'),
    ({"Orders": ORDERS[:1]}, "Orders has a header but no rows"),
    (orders_with("Due", "soon", 9, 9), 'cell C2: "soon" is neither a date nor a number'),
    (orders_with("Weight", -1, 1, 1), 'cell C2: "-1" is negative'),
    ({"Units": None, "Processing times": None}, "There is no Units table"),
    ({"Units": [*UNITS, ["M1", "Fill"]]}, "Units, cell A5: The unit M1 is also in cell A2"),
    ({"Processing times": None}, "There are no processing times"),
    (red(-2, 1, 3), 'Processing times, cell B2: "-2" is negative'),
    (red(date(2026, 5, 1), 1, 3), 'cell B2: "2026-05-01" is a date, not a duration'),
    (red("X", "X", 3), "cell C2: No unit of Mix may run Red"),
    (
        {"Processing times": [["Product", "M1", "M 2", "F1"], *TIMES[1:]]},
        'cell C1: There is no unit "M 2". Did you',
    ),
    (
        {"Processing times": [*TIMES, ["Red", 9]]},
        "cell B4: The time of Red on M1 differs from the one in cell B2",
    ),
    ({"Processing times": [["Product", "Unit", "Time", "Rate"], ["Red", "M1", 1, 0]]}, "but a rate of 0"),
    ({"Rates": TIMES, "Processing times": None}, "O1 has no quantity"),
    (
        {"Processing times": [["Product", "Unit", "Time (min/pallet)"], ["Red", "M1", 1]]},
        "is measured per pallet",
    ),
    (
        {"Changeovers": [["From", "Red", "Blu"], *CHANGEOVERS[1:]]},
        'cell C1: There is no product or family "Blu"',
    ),
    ({"Changeovers": [PAIRS, ["a", "b", 1]]}, "None of the names in the changeovers"),
    (
        {"Changeovers": [PAIRS, ["Red", "Blue", 1], ["red", "blue", "X"]]},
        "cell C3: The changeover from Red to Blue",
    ),
    ({"Changeovers": [PAIRS, ["Red", "Blue", 1, "Fill", "M1"]]}, "cell E2: M1 belongs to Mix, not to Fill"),
    ({"Changeovers Mixx": CHANGEOVERS}, 'Did you mean "Mix"?'),
    ({"Settings": [["Setting", "Value"], ["Time unit", "weeks"]]}, 'cell B2: "weeks" is not a unit of time'),
    (use(["Crow", 1]), 'cell A2: There is no resource "Crow". Did you mean "Crew"?'),
    (use(["Crew", 3, "Blue", "Fill"]), "O2 (Blue) can run on no unit of Fill: on F1 it needs 3 of Crew"),
    ({"Downtime": [["From", "To"], [5, 5]]}, "cell B2: This downtime does not end after it starts"),
    ({"Downtime": [["When", "Unit"], [5, "M1"]]}, "Downtime needs a column From and a column To"),
    ({"Shifts": [["Days", "From", "To"], ["Mon", "06:00", "22:00"]]}, "Shifts need a plan start"),
    (STARTED | {"Shifts": [["Days", "From", "To"], ["daily", 6, "9:30"]]}, "4 h on F1 fit no working window"),
    (fixed(["O1", "Mix", "M2"]), "Fixed, cell C2: O1 is fixed to M2, which may not run Red"),
    (fixed(["O1", "Mix", "M1", 0], ["O1", "Mix", "M1", 1]), "cell C3: The place of O1 in Mix differs"),
    (
        fixed(["O1", "Mix", "M1", 0], ["O2", "Mix", "M1", 1]),
        "cell C3: O1 and O2 are fixed on M1, but they overlap",
    ),
    (fixed(["O2", "Mix", "M1", 0], ["O1", "Mix", "M1", 2]), "the second may not directly follow the first"),
    (fixed(["O1", "Mix", "M1", 0], ["O1", "Fill", "F1", 1]), "cannot leave the step before it until 1.5 h"),
    (fixed(["O1", "Fill", "F1", -1]), "which is past, but has no fixed start in Mix"),
    (fixed(["O1", "Mix", "M1", 0]) | {"Downtime": [["From", "To"], [1, 2]]}, "M1 does not work at 1 h"),
    (
        fixed(["O1", "Mix", "M1", 0], ["O2", "Mix", "M2", 1]) | use(["Crew", 2]),
        "fixed steps need 4 of Crew at 1 h",
    ),
]


@pytest.mark.parametrize(("changes", "error"), ERRORS, ids=[error for _, error in ERRORS])
def test_an_error_names_its_place_and_cure(changes, error):
    result = reading(changes)
    assert result.problem is None and error in said(result, "error")
    assert all(notice.cure for notice in result.notices if notice.severity == "error")


def test_errors_come_all_at_once_and_only_once():
    with pytest.raises(InputError) as caught:
        problem(orders_with("Due", "?", 9, 9) | red(-2, "X", 3) | use(["Crew", 3, "Blue", "Fill"]))
    places = [(notice.sheet, notice.cell) for notice in caught.value.notices if notice.severity == "error"]
    assert places == [("Orders", "C2"), ("Processing times", "B2"), ("Orders", "A3")]


def test_a_file_with_no_known_table_is_never_dropped_unnoticed():
    stranger = text_file("extra.csv", [["a", "b"], [1, 2]])
    assert "extra.csv: No table was recognised" in said(inspect(xlsx(CLEAN), stranger), "error")
    assert read(xlsx(CLEAN), stranger, mapping=FileMapping((SheetRule("extra.csv"),))) == problem()


def test_a_mapping_file_also_fits_next_weeks_export(tmp_path):
    rule = {
        "sheet": "w11.csv",
        "table": "Orders",
        "columns": {"Nr": "Order", "Ware": "Product", "Bis": "Due"},
    }
    (path := tmp_path / "mapping.json").write_text(json.dumps({"format": 1, "sheets": [rule]}))
    export = text_file("new export.csv", [["Report"], ["Nr", "Ware", "Bis"], *ORDERS[1:]])
    assert read(export, xlsx(CLEAN | {"Orders": None}), mapping=path) == problem()
    assert FileMapping.from_json(FileMapping.load(path).to_json()) == FileMapping.load(path)


@pytest.mark.parametrize(
    "text",
    [
        "{",
        "[]",
        '{"format": 3}',
        '{"dates": "yes"}',
        '{"encoding": "hex"}',
        '{"sheets": [{"sheet": "a", "table": "?"}]}',
    ],
)
def test_a_bad_mapping_is_an_input_error(text):
    with pytest.raises(InputError, match="mapping cannot be used"):
        FileMapping.from_json(text)


def test_new_orders_keep_the_plant_its_families_and_its_time_unit():
    base = problem(
        orders_with("Family", "Warm", "Cold", None)
        | fixed(["O1", "Mix", "M1"])
        | {"Settings": [["Setting", "Value"], ["Time unit", "minutes"]]}
    )
    orders = [["Order", "Product", "Due"], ["N1", "blue", 7]]
    found = read(text_file("week 2.csv", orders), base=base)
    assert (found.orders[0].due, found.fixed) == (7 * MINUTE, ())
    in_hours = read(xlsx({"Orders": orders, "Settings": [["Time unit", "hours"]]}), base=base)
    assert in_hours.orders[0].due == 7 * HOUR
    for kept in (found, in_hours):
        assert (kept.recipes, kept.changeovers, kept.families) == (
            base.recipes,
            base.changeovers,
            base.families,
        )


def test_a_hand_made_schedule_needs_only_order_unit_and_start():
    file = text_file("mine.csv", [["My plan"], ["Job", "Machine", "Start"], ["o1", "m1", "2:00"]])
    assert read_schedule(file, problem()).steps == (Step("O1", "Mix", "M1", 2 * HOUR, 3.5 * HOUR),)
    with pytest.raises(InputError, match="cell C2"):
        read_schedule(text_file("mine.csv", [["Order", "Unit", "Start"], ["O1", "M1", "?"]]), problem())
