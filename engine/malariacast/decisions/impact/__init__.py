"""Did a campaign work? Cases observed against those expected without it. docs/impact.md gives the method."""
