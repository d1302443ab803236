"""The passes that leave one named row for each open order.

Start with `orders.py`. `status.py` leaves out the closed orders, and `unused_dates.py` asks whether a column
of dates is the due date or the release.
"""
