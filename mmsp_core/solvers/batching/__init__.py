"""The search for batch sizes and supplies, which precedes that for the schedule."""
