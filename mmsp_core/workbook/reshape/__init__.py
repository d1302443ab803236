"""Brings the tables that planners have into the form that a problem is read from.

Start with `reshape.py`, which lists the passes in order. Each looks for one pattern, such as times that stand
in Orders, asks if its meaning is open, and swaps tables in a FoundTables (`found_tables.py`). The planner's
sheets are never changed, and every derived cell remembers the one that it came from.
"""
