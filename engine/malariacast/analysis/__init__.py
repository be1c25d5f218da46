"""The one place that pages, commands, the bulletin and the CHAP adapter ask for results."""
