"""Describes each of our tables, with its columns and the headers that planners use for them, and reads it.

The packages group the tables by subject, and `catalogue.py` lists them all. `order_book/orders.py` is a good
first example: a Kind, followed by the function that reads it. To add a column, add it to its Kind.
"""
