"""Running models over districts and origins, and judging what comes out."""
