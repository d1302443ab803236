import random

import pytest

from tests.workbook.fuzz import TARGETS

SEEDS = {"export": 8, "tables": 40}


@pytest.mark.parametrize("name", TARGETS)
def test_damaged_input_gives_a_book_that_reads_back_or_an_input_error(name):
    for seed in range(SEEDS.get(name, 25)):
        TARGETS[name](random.Random(seed))
