"""When the units work: shifts, breaks, overtime and downtime.

`calendars.py` describes these tables, and reads those with dates. `shifts.py` reads the weekly pattern, from
which it takes the breaks that `breaks.py` finds.
"""
