import random
from datetime import date, datetime, timedelta

import pytest

from mmsp_core.workbook.imports.calculate import calculated
from mmsp_core.workbook.imports.formula import FormulaError, parsed, reference
from mmsp_core.workbook.imports.frame import StepError
from mmsp_core.workbook.imports.functions import FUNCTIONS
from mmsp_core.workbook.imports.sources import read_source
from mmsp_core.workbook.report import Report
from mmsp_core.workbook.schema.import_entry import Source
from mmsp_core.workbook.sheets import Sheet, Unreadable, error_cell

ROW = {
    "Qty": 900,
    "Rate": "150",
    "Code": "007-AB-x",
    "Day": "2027-03-01",
    "Real day": date(2027, 3, 2),
    "Clock": "07:30",
    "Flag": "TRUE",
    "Blank": None,
    "Time [min]": "1,5",
    "Broken": error_cell("#N/A"),
    "Share": "85%",
}


def column(formula, rows=None, report=None):
    sheet = Sheet.from_rows("book.xlsx", "Jobs", rows or [[*ROW], [*ROW.values()]])
    frame = read_source(Source("Jobs", "A1"), [sheet], Report())
    return calculated(frame, "New", formula, report or Report())


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("=[Qty] / [rate]", 6),
        ("1 + 2 * 3 ^ 2 - -1", 20),
        ("-2 ^ 2", 4),  # as in Excel
        ("0.1 + 0.2", 0.3),
        ("50% * [Qty] * [Share]", 382.5),
        ("[Time [min]] * 2 + [Blank]", 3),
        ('"B" & [Qty] + 1 & [Blank]', "B901"),
        ('"say ""hi"""', 'say "hi"'),
        ("if([Qty] > [Rate]; 1; 1 / 0)", 1),
        ("IF([Qty] < 5, 1)", False),
        ('AND([Flag], [Flag] = TRUE, [Blank] = "", [Blank] = 0, [Rate] = 150, [Rate] = "150.0")', True),
        ('OR(LEFT([Code], 3) = "7", [Code] <> "007-ab-X", NOT(1))', False),
        ('[Real day] > "2027-03-01"', True),
        ("MAX([Blank], -3, -[Rate]) + MIN([Qty], [Rate])", 147),
        ("ROUND(2.5, 0) + ROUND(1.005, 2) + ROUND(1250, -2) + ROUNDUP(0.1)", 1305.01),
        ("VALUE(LEFT([Code], 3)) & MID([Code], 5, 2) & RIGHT([Code]) & RIGHT([Code], 0)", "7ABx"),
        ('TEXTBEFORE([Code], "-") & TEXTAFTER([Code], "-", -1) & LEN(TRIM("  a   b "))', "007x3"),
        ('SUBSTITUTE([Code], "-", "")', "007ABx"),
        ("[Day] + [Clock]", datetime(2027, 3, 1, 7, 30)),
        ("[Day] + 7", date(2027, 3, 8)),
        ("[Day] + 1.5", datetime(2027, 3, 2, 12)),
        ("[Real day] - [Day]", 1),
        ("[Clock] + [Clock]", timedelta(hours=15)),
        ("[Clock] * 24", 7.5),
        ("DATE(2027, 14, 1)", date(2028, 2, 1)),
        ("IFERROR([Broken] + 1, 5)", 5),
        ('"Job " & ROW()', "Job 2"),
        ('""', None),
    ],
)
def test_a_formula_gives_what_excel_does(formula, value):
    assert column(formula).cells == [value]


@pytest.mark.parametrize(
    ("formula", "cell", "words"),
    [
        ("[Qty] * [Code]", "C2", "neither a number nor a date"),
        ("[Qty] / [Blank]", "H2", "divides by zero"),
        ("[Qty] + [Broken]", "J2", "#N/A"),
        ('TEXTAFTER([Code], "/")', "C2", 'does not have "/"'),
        ("[Qty] ^ 9999", "A2", "out of range"),
        ("[Day] + 1e9", "D2", "out of range"),
    ],
)
def test_a_row_without_a_value_blames_the_planners_cell(formula, cell, words):
    made = column(formula)
    assert words in made.cells[0].problem and made.origin(0).cell == cell


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("__import__('os')", "no function __IMPORT__"),
        ("[Qty].real", "not expected"),
        ("Qty * 2", "Write a column like [Qty]"),
        ("VLOOKUP([Code], 1)", "Add a lookup step"),
        ("ROND([Qty])", "Did you mean ROUND?"),
        ("MID([Code], 1)", "MID([Code], 3, 2)"),
        ("([Qty] + 1", "ends too early"),
        ('"open', "not closed"),
        ("(" * 500 + "1" + ")" * 500, "too many parts"),
        ("1" + "+1" * 3000, "too many parts"),
    ],
)
def test_what_is_no_formula_is_refused_with_a_cure(formula, words):
    with pytest.raises(FormulaError) as error:
        parsed(formula)
    assert words in " ".join(error.value.args)


@pytest.mark.parametrize("header", ["a]b", "[x", "it's", "ends'", "Time [min]", "a'[b"])
def test_any_header_can_be_named(header):
    assert column(reference(header), [[header], [3]]).cells == [3]


def test_doubtful_numbers_and_dates_are_settled_by_their_column_or_asked_about():
    assert column("[A] + 0", [["A"], ["1,250"], ["0,5"]]).cells == [1.25, 0.5]
    assert column("[A] + 1", [["A"], ["03/04/2027"], ["03/14/2027"]]).cells[0] == date(2027, 3, 5)
    column("[A] + [B] + 1", [["A", "B"], ["03/04/2027", "1,255"]], report := Report())
    assert report.errors and report.questions.keys() == {"dates", "decimal_mark"}
    column('[A] & [B] = "x"', [["A", "B"], ["03/04/2027", "1,255"]], report := Report())
    assert not report.questions


def test_no_formula_raises():
    rng = random.Random(1)
    leaves = [*map(reference, ROW), "0", "1", "-1", "1e308", '""', '"a"', "TRUE", "99999"]

    def formula(depth):
        name, function = rng.choice([*FUNCTIONS.items()])
        if not depth:
            return rng.choice(leaves)
        parts = [formula(rng.randrange(depth)) for _ in range(rng.choice(function.counts[:3]))]
        return f"{name}({', '.join(parts)})" if name.isalpha() else f"({name.join(parts)})"

    kinds = {type(column(formula(3)).cells[0]) for _ in range(3000)}
    assert kinds >= {float, str, bool, date, Unreadable}


def test_a_header_that_has_gone_is_named():
    with pytest.raises(StepError, match=r'no column "Qtty".*Did you mean "Qty"'):
        column("[Qtty] * 2")
