"""What a search minimises in each phase, and the best schedule that it has found."""
