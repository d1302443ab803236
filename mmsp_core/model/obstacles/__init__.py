"""What rules out every schedule and shows without a search, such as a batch that fits no shift.

Each obstacle names the row that causes it, so that the planner is told the cell and the cure. Start with
`find.py`.
"""
