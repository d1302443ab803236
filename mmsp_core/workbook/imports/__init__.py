"""Import steps: how one of our tables is made from the planner's sheets. Applying them never guesses."""
