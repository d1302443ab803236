"""CAGA, the GA and the two assignment rules, as published. docs/method.md explains them.

Start with `run` in caga.py, which has the generations. rules.py decodes an agent into a schedule.
"""
