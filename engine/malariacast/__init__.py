"""Malaria forecasts with checked prediction bands. The names in `__all__` are the public API."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from malariacast.version import __version__

if TYPE_CHECKING:
    from malariacast.api import Panel, backtest, bulletin, fit, forecast, impact, overview, plan, read, search
    from malariacast.errors import InputError, MalariacastError

__all__ = [
    "InputError",
    "MalariacastError",
    "Panel",
    "__version__",
    "backtest",
    "bulletin",
    "fit",
    "forecast",
    "impact",
    "overview",
    "plan",
    "read",
    "search",
]
_MODULES = {"InputError": "errors", "MalariacastError": "errors"}


def __getattr__(name: str) -> Any:
    """The engine is imported at first use, so that `--help` need not wait for it."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES.get(name, 'api')}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
