"""Describing a series: its season, its correlations and its covariates."""
