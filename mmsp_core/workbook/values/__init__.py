"""Parses single cells and headers: names, numbers, durations, dates and units of measure.

Nothing here knows of tables or reports errors: a parser returns None for what it cannot read.
`schema/cells.py` applies them to whole columns.
"""
