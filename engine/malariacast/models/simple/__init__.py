"""The simple benchmarks."""
