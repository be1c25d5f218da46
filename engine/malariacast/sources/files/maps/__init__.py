"""Reads a map's boundaries. A file's content decides its format, never its name."""

from malariacast.sources.files.maps.opening import looks_like_a_map, read_boundaries

__all__ = ["looks_like_a_map", "read_boundaries"]
