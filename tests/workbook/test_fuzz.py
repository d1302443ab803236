import random

import pytest

from mmsp_core.workbook.read import inspect
from tests.workbook.books import CLEAN, reading, said, xlsx
from tests.workbook.fuzz import TARGETS

SEEDS = {"export": 8, "tables": 40}


@pytest.mark.parametrize("name", TARGETS)
def test_damaged_input_gives_a_book_that_reads_back_or_an_input_error(name):
    for seed in range(SEEDS.get(name, 25)):
        TARGETS[name](random.Random(seed))


def test_a_name_across_a_matrix_has_the_limit_of_any_other():
    changeovers = [["From", "Red", "B" * 256], ["Red", 0, 0.5], ["Blue", 1, 0]]
    assert "cell C1: This name has 256 characters" in said(reading({"Changeovers": changeovers}), "error")


def test_changeovers_that_name_only_a_product_that_is_left_out_name_none():
    orders = [["Order", "Product"], ["O1", "Red"], ["O2", "T1"]]
    book = CLEAN | {"Orders": orders, "Changeovers": [["From", "To", "Time"], ["T1", "T2", 1]]}
    assert "None of the names in the changeovers" in said(inspect(xlsx(book), accept=True), "error")
