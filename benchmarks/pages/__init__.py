"""Turns the stored results into the tables and plots of the documentation. Nothing here measures."""
