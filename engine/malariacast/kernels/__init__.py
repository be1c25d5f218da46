"""Compiled recursions: arrays in, arrays out. They release the GIL, so threads run them side by side."""
