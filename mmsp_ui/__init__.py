"""What the dashboard pages share."""
