"""Updating a plan: from a moment `now`, with the news that has come since the plan was made.

News is a new order book, reported progress, a breakdown, a rush order or a late delivery. A fact is a row of
progress: a step that is done, running or aborted, and that no search may move.

`prepare` in replan.py takes one update through these steps, and is the place to start reading:

1. A new book is joined to the orders that are under way (new_book.py, new_routes.py, materials.py). Rush
   orders, breakdowns and new delivery dates are added.
2. `past` turns the reports and the old plan into facts. Typed rows (reports.py) and taps on the floor
   (taps.py) have become reports before that.
3. The planner decides on each running batch that a breakdown hits (past/interruptions.py). Until then
   `prepare` raises `Undecided` (decisions.py), and is called again with the answers.
4. Orders that are finished or dropped leave the problem (past/closed_orders.py).
5. `conflicts` finds a valid schedule near the old one, and gives up as little as it can for that.

`replan` then searches from the old plan, with that schedule to fall back on. outcome.py sums up what changed.
"""
