"""Checks of a book as a whole, once all its tables are read.

`whole_book.py` turns the model's obstacles into messages that point to cells. `absurd_load.py` notices times
in the wrong unit, and `changeover_coverage.py` counts the changeovers that are not given.
"""
