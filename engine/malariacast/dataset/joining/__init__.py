"""Joins the names, parents and populations of other files to a dataset's places."""
