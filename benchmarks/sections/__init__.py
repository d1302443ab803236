"""One module for each section of the results. Its `measure(settings)` yields the rows that are stored."""
