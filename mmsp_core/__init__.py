"""MMSP Planner."""
