"""Gaussian models of transformed counts."""
