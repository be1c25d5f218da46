"""The quarterly and yearly review: its span, the scorecard, the burden and its trend, and the season."""
