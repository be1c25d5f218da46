"""Did a campaign work? Cases observed against those expected without it. docs/planning.md gives the method."""
