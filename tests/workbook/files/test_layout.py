from datetime import datetime

import pytest

from mmsp_core.workbook.files.layout import column_widths, measured, print_scale, row_height
from mmsp_core.workbook.files.writer import tables_workbook
from tests.workbook.exports import opened

MOMENT = datetime(2027, 3, 1, 6)


def test_long_titles_wrap_so_that_a_table_prints_large_enough_to_read():
    columns = [measured("Flow time (h): Week 10, if Tank 11 is down", [12.5])] * 8
    assert print_scale(sum(column.natural for column in columns), 8) < 0.5
    assert print_scale(sum(column_widths(columns)), 8) == pytest.approx(0.9)


@pytest.mark.parametrize(
    ("cell", "shown"),
    [
        (MOMENT, "2027-03-01 06:00"),
        (1234567.125, "1,234,567.125"),
        ("MW-WASH", "MW-WASH"),
        ("Line A", "Line A"),
    ],
)
def test_dates_numbers_and_short_names_stay_whole_however_wide_the_table(cell, shown):
    assert min(column_widths([measured("X", [cell])] * 40)) >= len(shown)


def test_capitals_get_more_room_than_narrow_letters():
    assert measured("X", ["MMMMMMMM"]).least > 1.5 * measured("X", ["Fill lid"]).least


def test_an_empty_column_has_room_for_a_date():
    assert measured("To", [None]).natural >= measured("To", [MOMENT]).least


def test_rows_are_as_tall_as_their_text_wrapped_at_words():
    one, two, three = (row_height("\n" * breaks, 12) for breaks in range(3))
    assert [row_height(text, 12) for text in ("000000", "000000 000000", "000000 " * 3)] == [one, two, three]
    assert row_height("0" * 25, 12) == three


def test_text_that_a_narrowed_column_cannot_hold_wraps_in_a_taller_row():
    rows = [list("ABCDEF"), ["Ready"] * 6, ["A sentence that goes on for a good many words"] * 6]
    sheet = opened(tables_workbook({"Notes": rows})).active
    assert sheet["A3"].alignment.wrap_text
    assert sheet.row_dimensions[3].height >= 2 * 13 > sheet.sheet_format.defaultRowHeight
