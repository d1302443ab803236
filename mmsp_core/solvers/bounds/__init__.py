"""Lower bounds, which say how far a plan can be from the best possible.

Start with lower.py, whose bounds are quick and serve every run. It first simplifies the book (relaxation.py),
and then looks at one stage at a time (stage.py). priced.py has a slower and stronger bound on lateness and
flow time, which sees all stages at once.
"""
