"""A specialist for the makespan of job shops: tabu search on the steps of a critical path.

Start with the loop in search.py. graph.py holds the schedule, and moves.py prices the possible moves.
"""
