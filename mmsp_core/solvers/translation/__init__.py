"""From a Problem to the engine's arrays, and from the engine's slots back to a Schedule.

Start with `Arrays` in arrays.py, which the methods use. build.py assembles its plant, with one module for
each part: steps.py, lags.py, changeovers.py, openings.py, breaks.py, resources.py, equipment.py and
orders.py. A new rule enters the engine through one of those. engine/plant.py describes the arrays.

The other modules work on the finished arrays: slots.py converts schedules, totals.py adds up their
changeovers and loads, step_lists.py and loads.py prepare the assignment rules' input, and timer.py times a
schedule again.
"""
