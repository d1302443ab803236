"""Everything that is done with a plan, between the solvers and the screens. Nothing here imports Streamlit.

A plan is a `Result`: a problem with its schedule. Start reading at runs.py, which makes one in the background
on the queue of jobs.py, and at `store`, which saves it with the planner's own tables (given.py).

- `replanning` updates a plan with what has happened since. intake.py reads the files that come with an
  update, and `floor` collects the operators' reports for it.
- `editing` changes a plan by hand.
- `explaining` says why orders are late, `advice` how safe the plan is and what would help, and `performance`
  how well earlier plans were kept.
- compare.py, rule_comparison.py, changes.py and losses.py tell how two plans differ.
- history.py and rebase.py serve the others: which steps depend on which, and moving to another plan start.
"""
