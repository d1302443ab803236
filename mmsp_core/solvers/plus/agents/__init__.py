"""The chain of agents: how they start, compete, cross and learn."""
