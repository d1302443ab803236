"""Answers two questions about a valid plan. tables.py puts both answers into words and rows.

How safe is it? risk.py plays it through many times with durations that vary as assumptions.py says.

What would help most? A lever is one change that the plant's manager could make, such as an extra shift. (The
planner reads "change"; in the code that word is taken by a step that differs between two plans.) `levers`
proposes some, trials.py searches the plant with each, gains.py tells a real gain from luck, and advice.py
holds the result. Start reading at `advise` in trials.py, which jobs.py runs in the background.
"""
