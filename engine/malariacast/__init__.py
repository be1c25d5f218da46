"""Malaria forecasts with checked prediction bands. The names in `__all__` are the public API."""

from malariacast.api import backtest, fit, forecast, read, search
from malariacast.dataset.panel import Panel
from malariacast.errors import InputError, MalariacastError
from malariacast.version import __version__

__all__ = ["InputError", "MalariacastError", "Panel", "__version__", "backtest", "fit", "forecast", "read", "search"]
