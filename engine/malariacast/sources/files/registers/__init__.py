"""Counts a register, which has one row for each patient. Only the counts leave this package."""
