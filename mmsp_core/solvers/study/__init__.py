"""Studies: several methods, each run many times on several books, as in the paper's experiments.

Start with `run_study` in runs.py. executors.py runs them here or on a cluster, and tables.py sums them up.
"""
