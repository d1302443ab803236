"""Compiled kernels on arrays. They know no names, dates or files."""
