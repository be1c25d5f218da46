"""Priors, and drawing from a posterior."""
