"""Starting the dashboard, and sharing it with a room."""
