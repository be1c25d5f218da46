"""From forecasts to what a programme does."""
