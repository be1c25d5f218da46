"""The review as PowerPoint slides, whose text, tables, charts and map can all be edited."""
