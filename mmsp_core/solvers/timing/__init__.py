"""Timing without a search: placing steps by a rule, mending a schedule, and playing one through."""
