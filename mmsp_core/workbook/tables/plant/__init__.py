"""The plant: its units, their processing times, the waits between steps, and shared resources.

Start with `units.py`. `unit_equipment.py`, `places.py` and `efficiency.py` each deal with some of its
columns. `times.py` describes and writes the processing times, which the package `recipes` reads.
"""
