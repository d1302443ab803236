import json
import random
from dataclasses import replace
from datetime import datetime

import pytest

from mmsp_core import Options, solve
from mmsp_core.cli.reports import proof_text
from mmsp_core.model.clock import DAY, HOUR
from mmsp_core.model.notices import InputError
from mmsp_core.planning.given import Given
from mmsp_core.planning.intake import intake
from mmsp_core.planning.store.database import PlanStore
from mmsp_core.workbook.as_steps import as_mapping
from mmsp_core.workbook.imports.tables import IMPORTABLE
from mmsp_core.workbook.read import inspect
from mmsp_core.workbook.recognise.mapping import FileMapping
from mmsp_core.workbook.tables.order_book.orders import ORDERS
from mmsp_core.workbook.tables.plant.times import PROCESSING
from mmsp_core.workbook.tables.plant.units import UNITS
from mmsp_core.workbook.write import problem_workbook
from tests.workbook.books import CLEAN, said, xlsx
from tests.workbook.imports.files import BREW_TIMES, BREWERY, BREWS, files, hours, mapping, read_with


def test_a_filter_a_lookup_on_two_columns_and_a_sum():
    problem = read_with(files(**BREWERY), BREWS, BREW_TIMES, only=True).problem
    assert {name: hours(problem, name) for name in problem.order} == {"B1": [{"T2": 32}], "B2": [{"T1": 21}]}


def test_a_fault_is_blamed_on_the_cell_that_was_looked_up():
    given = files(**BREWERY | {"recipes": BREWERY["recipes"].replace("1800", "long")})
    assert said(read_with(given, BREWS, BREW_TIMES), "error").startswith(
        "recipes.csv, cell E4: [Fill] + [Hold]"
    )


def test_a_header_or_a_file_that_has_gone_is_named():
    renamed = files(**BREWERY | {"plan": BREWERY["plan"].replace("Tank", "Tanks")})
    error = said(read_with(renamed, BREWS, BREW_TIMES), "error")
    assert error.startswith('plan.csv, cell A1: There is no column "Tank"') and 'mean "Tanks"' in error
    for name in BREWERY:
        error = said(read_with(files(**{name: BREWERY[name]}), BREWS, BREW_TIMES), "error")
        assert f'need "{"plan" if name == "recipes" else "recipes"}.csv"' in error


def test_next_weeks_file_may_have_other_figures_in_its_name_a_title_and_another_order_of_columns():
    plan = "Brewing plan for week 10||State,Tank,Batch,Code|open,T2,B7,701"
    problem = read_with(files(plan_10=plan, recipes=BREWERY["recipes"]), BREWS, BREW_TIMES).problem
    assert hours(problem, "B7") == [{"T2": 24}]


@pytest.mark.parametrize("headers", [[], ["Product", "Time", "Note"]])
def test_one_of_two_like_sheets_does_not_pass_for_the_other(headers):
    def line(number):
        unit = {"do": "formula", "name": "Unit", "is": f'"L{number}"'}
        return {"table": "Processing times", "from": f"line{number}", "headers": headers, "steps": [unit]}

    texts = {
        "orders": "Order,Product|A,Red",
        "line1": "Product,Time,Note|Red,1,",
        "line2": "Product,Time,Note|Red,2,",
    }
    told = mapping(line(1), line(2), units="alternatives")
    newer = Given.from_files(files(line2="Product,Time,Note|Red,5,"), told)
    problem = Given.from_files(files(**texts), told).with_upload(newer).reading.problem
    assert hours(problem, "A") == [{"L1": 1, "L2": 5}]
    del texts["line1"]
    assert 'need "line1"' in said(inspect(*files(**texts), mapping=told), "error")


def test_a_code_that_was_saved_with_a_decimal_point_still_matches():
    given = files(**BREWERY | {"recipes": BREWERY["recipes"].replace("702", "702.0")})
    assert hours(read_with(given, BREWS, BREW_TIMES).problem, "B1") == [{"T2": 32}]


def test_rows_without_a_match_are_reported():
    result = read_with(files(**BREWERY | {"plan": BREWERY["plan"] + "|4,703,B3,T1,open"}), BREWS, BREW_TIMES)
    assert 'plan.csv, cell B5: "recipes.csv" has no match for 703 / T1' in said(result, "warning")
    assert result.problem is None and "no processing times for 703" in said(result, "error")


def test_a_lookup_that_would_explode_is_refused_before_it_is_made():
    rows = "a|" + "|".join(map(str, range(20_000)))
    entry = {"table": "Orders", "from": "x.csv", "steps": [{"do": "lookup", "from": "y.csv"}]}
    assert "would make 400,000,000 rows" in said(read_with(files(x=rows, y=rows), entry), "error")


def test_every_row_meets_every_row_and_a_typed_table_counts():
    given = files(
        jobs="job,qty,size|Q1,900,200|Q2,600,900", kit="name,speed,top|Small,150,400|Large,300,1200"
    )
    orders = {"table": "Orders", "from": "jobs.csv", "columns": {"Order": "job", "Quantity": "qty"}}
    steps = [{"do": "lookup", "from": "kit.csv"}, {"do": "keep", "where": "[size] <= [top]"}]
    columns = {"Order": "job", "Unit": "name", "Rate": "speed"}
    times = {"table": "Processing times", "from": "jobs.csv", "steps": steps, "columns": columns}
    units = {"table": "Units", "rows": [["Unit", "Stage"], ["Small", "Press"], ["Large", "Press"]]}
    result = read_with(given, orders, times | {"units": {"Rate": "days"}}, units)
    assert hours(result.problem, "Q1") == [{"Small": 144, "Large": 72}] and not result.questions
    assert hours(result.problem, "Q2") == [{"Large": 48}]


def test_split_unpivot_and_distinct_and_entries_that_add_up():
    given = files(
        lots="lot,part,on,week|L1,a,OV1OV2,1|L1,b,OV1OV2,1|L2,a,OV2,2",
        rush="id,on|R1,OV1",
        grid=",L1,L2,R1|1,50,,10|2,70,90,20",
    )
    orders = {"table": "Orders", "from": "lots.csv", "columns": {"Order": "lot", "Due": "week"}}
    turn = {"do": "unpivot", "keep": ["A"], "name": "Lot", "value": "Length"}
    result = read_with(
        given,
        orders | {"steps": [{"do": "distinct"}], "units": {"Due": "weeks"}},
        {"table": "Orders", "from": "rush.csv", "columns": {"Order": "id"}},
        {"table": "Processing times", "from": "grid.csv", "steps": [turn]}
        | {"columns": {"Unit": "A", "Order": "Lot", "Time": "Length"}, "units": {"Time": "days"}},
        {"table": "Allowed units", "from": "rush.csv", "steps": [{"do": "split", "column": "on", "at": "OV"}]}
        | {"columns": {"Order": "id", "Unit": "on"}},
        units="alternatives",
    )
    assert [(order.name, order.due) for order in result.problem.orders] == [
        ("L1", 7 * DAY),
        ("L2", 14 * DAY),
        ("R1", None),
    ]
    assert [hours(result.problem, name) for name in ("L2", "R1")] == [[{"2": 90 * 24}], [{"1": 240}]]


def test_tables_side_by_side_and_without_headers():
    rows = [
        ["Week 9"],
        [],
        [None, "Job", "Item", None, "Red", "Mixer", 90],
        [None, "J1", "Red", None, "Blue", "Mixer", 30],
    ]
    rows += [[None, "J2", "Blue"], [], [None, "Signed", "by hand"]]
    orders = {
        "table": "Orders",
        "from": "book.xlsx/All",
        "range": "B3:C5",
        "columns": {"Order": "Job", "Product": "Item"},
    }
    times = {"table": "Processing times", "from": "book.xlsx", "range": "E3:G", "header": None}
    times |= {"columns": {"Product": "E", "Unit": "F", "Time": "G"}, "units": {"Time": "seconds"}}
    problem = read_with([xlsx({"All": rows})], orders, times).problem
    assert {name: hours(problem, name)[0]["Mixer"] * 3600 for name in problem.order} == {"J1": 90, "J2": 30}


def test_the_plan_goes_beside_the_planners_own_rows():
    rows = [["Week 9"], ["Ref", "Goods", "Skip"], ["A", "Red", "x"], ["B", "Blue"]]
    entry = {"table": "Orders", "from": "Mine", "columns": {"Order": "Ref", "Product": "Goods"}}
    told = mapping(entry | {"steps": [{"do": "keep", "where": "NOT([Skip])"}]})
    (own,) = Given.from_files([xlsx(CLEAN | {"Orders": None, "Mine": rows})], told).own_files
    assert (own.header_rows, own.rows) == ({"Mine": 1}, {"B": [("Mine", 3)]})


def test_applying_steps_guesses_nothing():
    given = files(jobs="job,qty,cycle per piece,closed,start|J1,10,7200,yes,2027-03-02")
    orders = {"table": "Orders", "from": "jobs.csv", "columns": {"Order": "job", "Quantity": "qty"}}
    times = {
        "table": "Processing times",
        "from": "jobs.csv",
        "columns": {"Order": "job", "Time": "cycle per piece"},
    }
    result = read_with(given, orders, times)
    assert not result.questions and hours(result.problem, "J1") == [{"Machine": 7200}]
    assert result.problem.orders[0].release == 0


def test_other_sheets_are_recognised_as_ever_unless_only():
    entry = {"table": "Orders", "from": "Mine", "columns": {"Order": "Ref", "Product": "Goods"}}
    book = [xlsx(CLEAN | {"Orders": None, "Mine": [["Ref", "Goods"], ["A", "Red"]]})]
    assert hours(read_with(book, entry).problem, "A") == [{"M1": 1.5}, {"F1": 3}]
    assert "no table of processing times" in said(read_with(book, entry, only=True), "error")


def test_steps_for_the_orders_leave_the_meaning_of_our_own_tables_alone():
    entry = {"table": "Orders", "from": "Mine", "columns": {"Order": "Ref", "Product": "Goods"}}
    tables = {"Orders": None, "Mine": [["Ref", "Goods"], ["A", "Red"]], "Changeovers": None}
    tables["Processing times"] = [["Product", "M1", "F1"], ["Red", 30, 45]]
    result = inspect(xlsx(CLEAN | tables), mapping=mapping(entry), accept=True)
    assert hours(result.problem, "A") == [{"M1": 30}, {"F1": 45}] and not result.questions


def test_a_day_and_a_time_of_day_make_working_periods():
    given = files(
        jobs="order,machine,hours|A,Saw,6", open="day,from,to|2027-03-01,07:00,15:00|2027-03-02,off,off"
    )
    steps = [{"do": "formula", "name": n, "is": f"IFERROR([day] + [{n}], [day])"} for n in ("from", "to")]
    problem = read_with(given, {"table": "Working periods", "from": "open.csv", "steps": steps}).problem
    assert [(down.start, down.end) for down in problem.downtime] == [(0, 7 * HOUR), (15 * HOUR, 2 * DAY)]


def test_a_mapping_survives_being_written_and_read():
    source = {"from": "a", "range": "B2:C", "header": None, "headers": ["x"]}
    steps = [
        {"do": "split", "column": "x", "at": ";"},
        {"do": "unpivot", "keep": ["x"], "name": "n", "value": "v"},
        {"do": "lookup", "rows": [["x", "y"], [1, None]]},
        {"do": "distinct"},
    ]
    told = mapping(BREWS, BREW_TIMES, {"table": "Units", **source, "steps": steps}, only=True)
    assert FileMapping.from_json(told.to_json()) == told


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"table": "Jobs"}, 'table is "Jobs"'),
        ({"from": None}, 'either "from" or "rows"'),
        ({"range": "B4-K"}, "like B4:K"),
        ({"header": 0}, "row number from 1"),
        ({"columns": {"Colour": "x"}}, "a column of Orders"),
        ({"columns": {"Order": ["x"]}}, "must name headers"),
        ({"units": {"Due": "years"}}, "seconds, minutes"),
        ({"units": {"Order": "hours"}}, "a column with a unit of time"),
        ({"steps": [{"do": "sort"}]}, "keep, formula"),
        ({"steps": ["keep"]}, "keep, formula"),
        ({"steps": [{"do": "keep"}]}, 'needs "where"'),
        ({"steps": [{"do": "keep", "where": "[a] +"}]}, "ends too early"),
    ],
)
def test_a_bad_entry_is_refused_in_words(change, words):
    with pytest.raises(InputError, match=words):
        FileMapping.from_json(json.dumps({"format": 2, "tables": [BREWS | change]}))


def brewery():
    told = mapping(BREWS, BREW_TIMES, units="alternatives")
    return Given.from_files(files(**BREWERY), told), files(plan_2="Code,Batch,Tank,State|701,B9,T2,open")


@pytest.mark.parametrize("is_replanned", [False, True])
def test_next_weeks_orders_alone_still_find_the_sheet_that_they_look_up(is_replanned):
    book, next_week = brewery()
    if is_replanned:
        problem = book.reading.problem
        book = book.as_of(replace(problem, orders=problem.orders[:1]))
    problem = book.with_upload(Given.from_files(next_week, FileMapping())).reading.problem
    assert [*problem.order] == ["B9"] and hours(problem, "B9") == [{"T2": 24}]


def test_a_saved_plan_keeps_the_steps_and_the_sheets_for_the_updates_to_come():
    book, next_week = brewery()
    problem, store = book.reading.problem, PlanStore()
    for week in range(2):
        tables = book.as_of(replace(problem, orders=problem.orders[:1]))
        saved = store.save(solve(problem, Options(generations=1)), f"Week {week}", given=tables)
        tables = store.given(store.entry(saved).given)
        problem, book, *_ = intake(problem, tables, next_week, FileMapping())
        assert hours(problem, "B9") == [{"T2": 24}]


def test_a_new_version_of_the_sheet_that_is_looked_up_replaces_the_old_one():
    book, _ = brewery()
    newer = Given.from_files(files(recipes_2=BREWERY["recipes"].replace("1800", "480")), FileMapping())
    assert hours(book.with_upload(newer).reading.problem, "B1") == [{"T2": 10}]


def test_remembered_steps_leave_other_plants_and_our_own_workbooks_alone():
    entry = {"table": "Orders", "from": "Orders", "headers": ["Order", "Product", "Wanted"]}
    told = mapping(entry | {"columns": {"Order": "Order", "Product": "Product", "Due": "Wanted"}})
    other = xlsx(CLEAN | {"Orders": [["Job", "SKU", "Deadline"], ["A", "Red", 9]]})
    clean = inspect(other).problem
    for file in (other, ("clean.xlsx", problem_workbook(clean))):
        assert Given.from_files([file], told).reading.problem == clean
    gone = xlsx(CLEAN | {"Orders": [["Order", "Product", "By"], ["A", "Red", datetime(2027, 3, 2)]]})
    assert 'no column "Wanted"' in said(Given.from_files([gone], told).reading, "error")


def random_entry(rng, headers):
    """Of any table, with any steps and columns. Most make no sense, as when a planner tries things out."""
    name, kind = rng.choice(sorted(headers)), rng.choice([*IMPORTABLE.values(), ORDERS, PROCESSING, UNITS])
    own, steps = [*headers[name]], []
    for _ in range(rng.randrange(3)):
        one, other = rng.choice(own), rng.choice(sorted(headers))
        on = {one: rng.choice(headers[other])} if rng.random() < 0.5 else {}
        step, new = rng.choice(
            [
                ({"do": "keep", "where": f"[{one}] {rng.choice(['<>', '=', '>'])} 1"}, []),
                ({"do": "formula", "name": "New", "is": rng.choice([f"[{one}] * 2", "1", '""'])}, ["New"]),
                ({"do": "lookup", "from": f"{other}.csv", "on": on}, headers[other]),
                ({"do": "split", "column": one, "at": "0"}, []),
                ({"do": "unpivot", "keep": [one]}, ["Name", "Value"]),
                ({"do": "distinct"}, []),
            ]
        )
        own = [one, *new] if step["do"] == "unpivot" else own + new
        steps.append(step)
    fields = [rng.choice(group) for group in kind.required] + rng.sample(
        sorted(kind.columns), rng.randrange(3)
    )
    columns = {field: rng.choice(own) for field in fields[rng.random() < 0.1 :]}
    return {"table": kind.name, "from": f"{name}.csv", "steps": steps, "columns": columns}


def try_random_steps(seed):
    rng, texts = random.Random(seed), BREWERY | {"dates": "Batch,On,At|B1,2027-03-02,07:00|B2,2027-03-05,"}
    headers = {name: text.partition("|")[0].split(",") for name, text in texts.items()}
    sound = [entry for entry in (BREWS, BREW_TIMES) if rng.random() < 0.8]
    told = mapping(*sound, *(random_entry(rng, headers) for _ in range(rng.randint(1, 2))))
    reading = inspect(*files(**texts), mapping=told, accept=True)
    assert (reading.problem is None) == bool(said(reading, "error"))
    FileMapping.from_json(as_mapping(reading, told).to_json())
    return bool(reading.problem and proof_text(reading, reading.problem))


def test_any_steps_give_a_problem_or_an_error():
    assert 10 < sum(map(try_random_steps, range(300))) < 290
