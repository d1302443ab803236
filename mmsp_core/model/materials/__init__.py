"""Materials: from orders to the batches that make them, and the stock of each item through a schedule.

`netting.py` sizes the batches and `pegging.py` says which supplies which, as in material requirements
planning (MRP). `ledger.py` follows the stock through a finished schedule. See docs/reference/materials.md.
"""
