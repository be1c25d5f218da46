"""Reads tables as people saved them, from their structure. docs/files.md describes the steps."""
