"""Places, periods and indicators: the data, whatever their source."""
