"""What the plant's rules mean for the steps of a schedule: what waits for what, and who holds what when.

The verifier, the figures, the charts and the explanations all read a schedule through these modules. Start
with `links.py` (along an order's route) and `timeline.py` (along a unit). The search does not use them to
time a step: it has its own statement of the rules, in `mmsp_core.engine`.
"""
