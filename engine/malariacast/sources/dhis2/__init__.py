"""DHIS2 as a source: its client, its metadata, and the pull that makes a dataset of its analytics."""
