"""Import steps: how one of our tables is made from the planner's sheets. Applying them never guesses.

An import is an Entry (`schema/import_entry.py`). Start with `tables.py`, which runs one: `sources.py` finds
its cells, and `steps.py` takes them from one Frame to the next. Formulas are parsed in `formula.py` and
worked out in `calculate.py`. `stored.py` has the form of an entry in a mapping file.
"""
