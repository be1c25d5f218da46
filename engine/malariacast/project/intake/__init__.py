"""What is offered to a project, and what it would change: files, examples and pulls."""
