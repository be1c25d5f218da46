"""The parts of the Impact page."""
