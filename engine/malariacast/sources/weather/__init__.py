"""Rainfall and temperature for a map's areas, from a weather service."""
