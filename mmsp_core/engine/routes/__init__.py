"""Annealing on unit sequences where routes differ, so that stages give no order in which to time them."""
