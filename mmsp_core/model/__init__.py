"""What a plant and a plan are, in plain Python. Nothing here reads a file or searches.

Start with `problem.py` (what is to be planned), `schedule.py` (when each step runs) and `result.py` (a plan:
both together). The packages build on each other in this order:

- `records` has the rows of the planner's tables, such as an Order or a Unit.
- `book` holds those rows together, and looks things up in them. Problem is put together from it.
- `rules` works out what each rule means for the steps of a schedule.
- `measures` has the figures of a schedule, and the objectives.
- `materials` turns orders into batches, and follows the stock through a schedule.
- `verifier` lists the rules that a schedule breaks.
- `obstacles` finds what rules out every schedule, before any search.
"""
