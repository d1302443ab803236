"""How good a schedule is, and how it stands at one moment. `figures.py` has the objectives."""
