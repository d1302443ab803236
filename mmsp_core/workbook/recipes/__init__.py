"""Makes each order's recipe from the tables of times, and finds the order of the stages.

Start with `assign.py`, which leads through the rest. `read.py` collects every cell into a Times (`times.py`),
`routes.py` sorts those into steps, and `allowed.py` narrows the result to the allowed units. The product or
order that a time is given for is called its *owner*.
"""
