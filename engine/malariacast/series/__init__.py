"""Periods, the series type, and reading files."""
