"""The probability integral transform (PIT) of counts, and what its shape says."""

from dataclasses import dataclass
from enum import Enum

import numpy as np
from scipy import special

from malariacast.arrays import Floats

FEWEST_FOR_VERDICT = 20
_FEWEST_TO_WARN = 10
"""Bands that are plainly too narrow are called so on this few overlapping forecasts, since that mistake costs stock."""
_CLIP = 1e-5
"""A randomised PIT is kept this far from 0 and 1, so that its normal score is finite."""
_ONE_SIDED_SHIFT = 0.15
"""A mean PIT this far from a half shows forecasts that miss on one side."""
_CENTRE_DISCOUNT, _SPREAD_DISCOUNT = 0.75, 0.25
"""One surprise moves all the forecasts that overlap it, so they are worth less, most of all as evidence of a shift.

These powers of the overlap were chosen by simulation, on series from no memory to a random walk.
"""
_CRITICAL = 2.24
"""Two tests, of centre and of spread, that together reject 5% of the time."""
_BAND = 0.8
_CRITICAL_FOR_THE_BAND = 2.58
"""A third test, at 1%: a band that plainly held too many counts or too few is never called about right."""


class Verdict(Enum):
    ABOUT_RIGHT = "about right"
    TOO_NARROW = "too narrow"
    TOO_WIDE = "too wide"
    RUNS_HIGH = "forecasts run high"
    RUNS_LOW = "forecasts run low"
    NARROW_AND_HIGH = "too narrow, and forecasts run high"
    NARROW_AND_LOW = "too narrow, and forecasts run low"
    TOO_FEW = "too few periods to tell"

    @property
    def too_narrow(self) -> bool:
        return self in (Verdict.TOO_NARROW, Verdict.NARROW_AND_HIGH, Verdict.NARROW_AND_LOW)

    @property
    def and_too_narrow(self) -> "Verdict":
        """It keeps what this says of the forecasts' level."""
        if self.too_narrow:
            return self
        both = {Verdict.RUNS_HIGH: Verdict.NARROW_AND_HIGH, Verdict.RUNS_LOW: Verdict.NARROW_AND_LOW}
        return both.get(self, Verdict.TOO_NARROW)


@dataclass(frozen=True)
class Pit:
    """For each observed count y, F(y - 1) and F(y) under its forecast."""

    below: Floats
    at_most: Floats
    months: int | None = None
    """Where several forecasts are of the same month, how many different ones there are. Each counts once."""
    overlap: int = 1
    """How many months the longest forecast spans."""

    def __len__(self) -> int:
        return len(self.below)

    @property
    def count(self) -> int:
        """The number of separate pieces of evidence."""
        return len(self) if self.months is None else self.months

    def randomised(self, rng: np.random.Generator) -> Floats:
        return np.clip(self.below + rng.random(len(self)) * (self.at_most - self.below), _CLIP, 1 - _CLIP)

    @property
    def bars(self) -> int:
        if self.count >= 100:
            return 10
        return 5 if self.count >= 30 else 4

    def histogram(self, bars: int | None = None) -> Floats:
        """Each bar's share, without randomising (Czado, Gneiting and Held 2009)."""
        edges = np.linspace(0, 1, (bars or self.bars) + 1)[1:-1, None]
        spread = np.clip((edges - self.below) / np.maximum(self.at_most - self.below, 1e-300), 0, 1)
        return np.diff(np.concatenate([[0.0], spread.mean(axis=1), [1.0]]))

    def chance_band(self) -> tuple[float, float]:
        """The shares between which a bar falls 19 times in 20 when the forecasts are right."""
        count = self.count
        cumulative = special.bdtr(np.arange(count + 1), count, 1 / self.bars)
        low, high = np.searchsorted(cumulative, [0.025, 0.975])
        return float(low / count), float(high / count)

    def verdict(self) -> Verdict:
        if self.count >= FEWEST_FOR_VERDICT:
            return self._shape()
        if self.months is not None and self.months >= _FEWEST_TO_WARN and self._shape().too_narrow:
            return self._shape()
        return Verdict.TOO_FEW

    def _shape(self) -> Verdict:
        """Reads the PIT's mean and variance."""
        count = self.count
        middles = (self.below + self.at_most) / 2
        variance = middles.var() + np.mean((self.at_most - self.below) ** 2) / 12
        # Two z statistics. A uniform's variance is 1/12, and that of its squared deviations is 1/180.
        shared = (self.overlap + 1) / 2
        for_centre = count / shared**_CENTRE_DISCOUNT
        for_spread = count / shared**_SPREAD_DISCOUNT
        centre = (middles.mean() - 0.5) * np.sqrt(12 * for_centre)
        spread = (variance - (1 - 1 / for_centre) / 12) * np.sqrt(180 * for_spread)
        if max(abs(centre), abs(spread)) < _CRITICAL:
            return self._by_the_band(for_spread)
        shifted = Verdict.RUNS_LOW if centre > 0 else Verdict.RUNS_HIGH
        # Skewed counts alone move the mean a little, so a fault of width hides only a small shift.
        is_one_sided = abs(middles.mean() - 0.5) > _ONE_SIDED_SHIFT
        if abs(centre) <= abs(spread) and not is_one_sided:
            return Verdict.TOO_NARROW if spread > 0 else Verdict.TOO_WIDE
        # Forecasts that miss on one side bunch the PIT, which hides narrow bands and would pass for wide ones.
        # Its normal scores keep their variance under a shift: 1, with a standard error of sqrt(2 / count).
        scores = special.ndtri(np.clip(middles, _CLIP, 1 - _CLIP))
        is_narrow = max(spread, (scores.var() - 1) * np.sqrt(for_spread / 2)) > _CRITICAL
        return shifted.and_too_narrow if is_narrow else shifted

    def _by_the_band(self, count: float) -> Verdict:
        """Tests the share of counts inside the 80% band, on the arcsine scale, where its variance is 1 / (4 count)."""
        held = self.histogram(bars=10)[1:-1].sum().clip(0, 1)
        excess = 2 * np.sqrt(count) * (np.arcsin(np.sqrt(held)) - np.arcsin(np.sqrt(_BAND)))
        if abs(excess) < _CRITICAL_FOR_THE_BAND:
            return Verdict.ABOUT_RIGHT
        return Verdict.TOO_WIDE if excess > 0 else Verdict.TOO_NARROW
