"""The automatic forecast. docs/automatic.md describes it."""
