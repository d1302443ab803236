"""Finds out which sheet is which table, and which column is which.

Start with `sheets.py`. It follows the planner's mapping (`mapping.py`) where there is one, then goes by
titles and headers (`by_words`), and last by what the cells hold (`by_content`). `notices.py` and `unused.py`
tell the planner what was guessed and what was left unread.
"""
