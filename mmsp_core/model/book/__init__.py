"""A book is a planner's tables: the plant and its orders. This package answers questions about one.

Problem has about a hundred look-ups, so it is put together in layers, each of which knows only the one before
it: `Book`, `BookWithChangeovers`, `BookWithBatches`. The other modules work out one subject each from such a
book, such as the calendars or what has happened so far, and Problem keeps their results.
"""
