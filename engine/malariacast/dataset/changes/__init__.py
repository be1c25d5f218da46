"""What makes a new dataset of an old one: corrections, merges, roles and later downloads."""
