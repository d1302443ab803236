"""Tanks, loads, cleaning, connections, sending ahead, and resources beyond the run."""
