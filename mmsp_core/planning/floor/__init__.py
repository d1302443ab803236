"""What operators see of the live plan, and what they report. The pages themselves are in mmsp_ui/web.

Start at live.py, whose `Floor` hands out the plan and takes in taps on Start, Done and Problem. screen.py
sorts a unit's batches for its screen. effects.py tells the planner what the taps mean for the plan. How taps
become progress is in replanning/taps.py.
"""
