"""The Data page's "Type the numbers in"."""
