"""The local search that prices moves from heads and tails, for larger flow shops that nothing hinders."""
