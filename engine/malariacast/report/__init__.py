"""Results as people see them: sentences, charts and tables."""
