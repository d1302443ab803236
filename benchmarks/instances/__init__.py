"""Public scheduling instances: which ones are used, where their files are, and how those are read."""
