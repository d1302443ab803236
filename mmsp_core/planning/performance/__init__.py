"""Learning from what the plant has really done."""
