"""The parts of the dashboard that use the network. None makes a request until it is asked to."""
