"""The search for batch sizes and supplies, which comes before the search for the schedule.

Start with search.py, a descent that changes one choice at a time. moves.py lists the changes, and trial.py
judges each by a quick schedule. progress.py reports both searches as one run, and numbering.py numbers the
batches at the end. The batches themselves follow from the choices in model/materials.
"""
