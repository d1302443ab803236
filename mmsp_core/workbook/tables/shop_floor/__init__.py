"""What is settled already: steps that are done, running or fixed, and the steps of an existing schedule.

Start with `progress.py`. `read_actuals.py` reads its Start and End, and `times_of_day.py` finds the day that
a bare time of day belongs to.
"""
