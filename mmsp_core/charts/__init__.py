"""Plotly figures of problems, schedules and runs."""
