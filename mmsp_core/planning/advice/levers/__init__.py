"""The changes to the plant that the advice tries."""
