"""The general search: simulated annealing on a step list, under every rule that the engine knows.

Start with state.py, which defines the words and the arrays, and then read the loop in search.py. It builds
the list (listing.py) and prices each step (prices.py), and then takes every move along the same path:

- moves.py and loading.py draw a move, and screen.py drops it if a quick estimate says that it is hopeless.
- edits.py writes it into the list.
- replay.py places the changed part of the list again.
- trial.py works out how much dearer the result is, and accepts it as the current schedule if asked to.
"""
