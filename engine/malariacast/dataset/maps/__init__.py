"""A map's areas, their levels and their names."""
