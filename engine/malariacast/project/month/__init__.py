"""The month in one step, for the Data page's button and for `malariacast update`."""
