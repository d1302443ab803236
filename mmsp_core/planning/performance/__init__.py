"""What can be learnt from the record of finished steps and orders, which store/actuals.py keeps.

weeks.py counts punctuality and adherence to the plan, week by week. standards.py finds the standard times
that the plant does not keep, and measures how much its batches vary.
"""
