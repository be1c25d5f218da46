"""Data quality, thresholds and alerts."""
