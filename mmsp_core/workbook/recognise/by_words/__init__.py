"""Recognises tables by the words in their titles and headers.

`titles.py` reads the name of a sheet or file. `find_table.py` finds the header row and the columns of a given
kind of table. The words themselves stand with each table's description, in the package `tables`.
"""
