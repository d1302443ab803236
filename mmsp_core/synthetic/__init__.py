"""Made-up plants from a seed, for samples, benchmarks and tests."""
