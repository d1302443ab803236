"""Placing steps without a search, for first schedules, edits on the board and explanations.

Start with placing.py, which runs an assignment rule on any book. repair.py uses it to mend a schedule whose
problem has changed. playback.py simulates a finished schedule, and asks why one of its steps waits.
"""
