"""How a table is described, and the reading and writing that follow from the description.

Start with `kind.py`: a Kind lists a table's columns, each with a value type from `types.py`. A Table
(`table.py`) is one of that kind as found on a sheet, and Values (`cells.py`) reads its columns. `records.py`
turns rows into the model's records and back. The Draft (`draft.py`) holds what has been read so far.
"""
