"""What an update gives up when no schedule can keep everything, so that it still ends with a valid plan.

Start at resolve.py, which gives things up in a set order and uses smallest_set.py to find how few will do.
held_steps.py releases the fixed and frozen steps that the news plainly rules out. expiring.py has the
planner's choices for material that cannot wait long enough.
"""
