"""Results as tables, with headings for people."""
