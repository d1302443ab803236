"""Recognises tables by what their cells hold, where titles and headers were not enough.

Start with `propose.py`. It tries each open sheet as a Guess (`guess.py`), which the `as_...` functions of
`lists.py` and `grids.py` fill in and score. Their evidence is the look of a column (`profile.py`) and the
hints in its header (`hints.py`). Guesses are put to the planner, with anything that speaks against them
(`doubts.py`). `suggest.py` uses the same evidence for a planner who builds import steps.
"""
