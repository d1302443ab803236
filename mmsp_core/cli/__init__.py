"""The `mmsp` command."""
