"""The compiled part of the search: numba kernels that work on arrays and know no names, dates or files.

Start with plant.py, which describes the arrays and defines the words that all other modules use. Then read
timetable.py, whose `time_step` is the one function that says when a step can run. It is helped by nodes.py,
timing.py, calendar.py, resources.py, holding.py and equipment.py, and has four callers:

- rules.py builds a schedule with an assignment rule; decode.py and genetic.py run the paper's method on it.
- general/ improves a schedule by simulated annealing, under every rule.
- play.py simulates a finished schedule with other durations.
- probe.py finds out why a step of a finished schedule had to wait.

dispatch/, tabu/, tails/ and permutation.py are specialists: faster searches for plants with few rules, which
time steps in their own ways. packing.py forms the first loads, and paths.py serves a lower bound. jit.py says
how kernels are compiled, and what they may not do.
"""
