"""What is to be made, and from what: orders, products, components, stock and deliveries.

Start with `orders.py`. `priority.py` and `feeds.py` each read one of its columns. The tables of materials are
described in `materials.py`, and read in `read_materials.py`.
"""
