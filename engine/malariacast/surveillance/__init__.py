"""Thresholds, alerts and planning."""
