"""Running models over places and origins, and the forecasts that come out."""
