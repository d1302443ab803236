"""What operators see of the live plan, and what they report."""
