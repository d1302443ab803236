"""The changeovers between products.

`kinds.py` describes and writes their tables, and `read.py` reads them. `attributes.py` finds the columns such
as Colour that they may go by, and `cleanup.py` adds the cleanup after every batch.
"""
