"""Settles what the numbers count: in which unit of time, in which measure, and for a batch or a piece.

The passes run in the order `times.py` (which hands rates to `rates.py`), `quantities.py`, `items.py` and
`time_unit.py`. They change no numbers, but note units and factors in `Table.periods` and `Table.scales`.
"""
