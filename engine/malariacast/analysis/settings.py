"""The settings that results depend on. A page, a command and the Python API all hand over the same."""

from dataclasses import dataclass

from malariacast.surveillance.rule import Rule


@dataclass(frozen=True)
class RunSettings:
    model: str
    """A model string."""
    horizon: int
    rule: Rule
    rain_factor: float = 1.0
    """The rain to come, as a multiple of the usual."""
