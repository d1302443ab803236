"""The changes to the plant that the advice tries. Each is a changed problem with a sentence that names it.

lever.py defines a lever, and candidates.py chooses the few that are worth a search. The other files make one
family each: capacity.py, hours.py, deliveries.py and restrictions.py. To add a family, write its file and
name it among the `sources` in candidates.py.
"""
