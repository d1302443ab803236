"""The general search, which knows every rule. search.py tells how it goes about it."""
