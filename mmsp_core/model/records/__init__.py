"""The rows of the planner's tables as small frozen records.

They hold data, and know nothing of each other's tables.
"""
