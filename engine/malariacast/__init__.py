"""Malaria forecasts with checked prediction bands. The names in `__all__` are the public API."""

from malariacast.api import backtest, fit, forecast, read, search
from malariacast.dataset.panel import Panel
from malariacast.errors import InputError, MalariacastError

__version__ = "0.1.0"
__all__ = ["InputError", "MalariacastError", "Panel", "__version__", "backtest", "fit", "forecast", "read", "search"]
