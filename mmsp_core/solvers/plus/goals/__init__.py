"""What CAGA+ minimises.

Start with phases.py, which turns an objective into the costs and limits of one phase. targets.py works out by
when each order should end. incumbent.py keeps the best schedule of the whole run.
"""
