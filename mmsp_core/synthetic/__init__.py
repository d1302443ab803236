"""Synthetic plants from a seed, for samples, benchmarks and tests."""
