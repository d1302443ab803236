"""A specialist for flow shops: it anneals one sequence of the orders, which a dispatching rule schedules.

search.py has the search and is the place to start. keys.py rounds the plant's times to 32 bits for it.
"""
