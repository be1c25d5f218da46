"""Judging fits and forecasts: backtests, scores, PIT, residuals and the search."""
