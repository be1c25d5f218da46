"""A project on disk: its file, its older formats, and the folder of saved work."""
