"""From a problem to the engine's arrays, and back to a schedule. Start at arrays.py."""
