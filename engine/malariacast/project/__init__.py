"""One person's work: what it holds, its file format, and its place on disk."""
