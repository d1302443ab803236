"""The passes that give a book its tables of units, stages and processing times.

Start with `embedded_times.py`, which takes times out of other tables, `units.py`, which lists every unit that
is named anywhere, and `stages.py`, which groups those units. Each other module deals with one way in which
plants write these things down.
"""
