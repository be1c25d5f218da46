"""The lessons' numbers. Seeds are fixed, so a whole room sees the same picture, and shares the cached fits."""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special

from malariacast.arrays import Floats
from malariacast.dataset.panel import Series
from malariacast.dataset.periods import Months
from malariacast.dataset.places import Place
from malariacast.evaluation.pit import Pit
from malariacast.models.base import Z_95, Future
from malariacast.models.catalogue import parse_model
from malariacast.surveillance.rule import Rule
from malariacast.surveillance.thresholds import baseline

CALENDAR = Months()
START = CALENDAR.period(2001, 1)
SEED = 1
_SIZE = 25
"""The negative binomial's: large counts vary by about a fifth from their mean."""


class HeldOut(NamedTuple):
    """A model fitted to the first `seen` months of a series, and its forecast of the rest."""

    series: Series
    seen: int
    fitted: Floats
    paths: Floats

    @property
    def unseen(self) -> Floats:
        return self.series.cases[self.seen :]

    @property
    def point(self) -> Floats:
        return np.asarray(np.median(self.paths, axis=0))

    def band(self, width: int) -> tuple[Floats, Floats]:
        low, high = np.quantile(self.paths, [0.5 - width / 200, 0.5 + width / 200], axis=0, method="inverted_cdf")
        return low, high

    def errors(self) -> tuple[float, float]:
        """The mean absolute error on the seen months, and on the unseen."""
        seen = np.abs(self.fitted - self.series.cases[: self.seen]).mean()
        return float(seen), float(np.abs(self.point - self.unseen).mean())


class Alarms(NamedTuple):
    """The months that have a threshold, and which of them were epidemics."""

    series: Series
    threshold: Floats
    epidemic: Floats

    @property
    def raised(self) -> Floats:
        return (self.series.cases > self.threshold).astype(float)

    @property
    def caught(self) -> int:
        return int(self.raised @ self.epidemic)

    @property
    def false(self) -> int:
        return int(self.raised.sum()) - self.caught


def pattern(months: int, season: float = 0.6, trend: float = 0.0) -> Floats:
    """Expected cases, peaking in July at `season` above the level, which changes by `trend` each year."""
    time = np.arange(months)
    return np.asarray(200 * (1 + trend) ** (time / 12) * (1 + season * np.cos(2 * np.pi * (time - 6) / 12)))


def district(means: Floats, seed: int = SEED) -> Series:
    counts = np.random.default_rng(seed).negative_binomial(_SIZE, _SIZE / (_SIZE + means))
    return Series(Place.alone(""), CALENDAR, START, counts.astype(float))


def count_chances(mean: float) -> tuple[Floats, Floats]:
    """Counts, and the Poisson chance of each."""
    counts = np.arange(int(mean + 4 * mean**0.5) + 3, dtype=float)
    return counts, np.diff(special.pdtr(counts, mean), prepend=0.0)


def bell_curve(mean: float) -> tuple[Floats, Floats]:
    """The Gaussian density with the Poisson's mean and variance."""
    z = np.linspace(-4, 4, 161)
    return mean + z * mean**0.5, np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi * mean)


def bell_band(mean: float) -> tuple[float, float]:
    return mean - Z_95 * mean**0.5, mean + Z_95 * mean**0.5


def count_band(mean: float) -> tuple[float, float]:
    counts, chances = count_chances(mean)
    low, high = counts[np.searchsorted(chances.cumsum(), [0.025, 0.975])]
    return float(low), float(high)


@cache
def held_out(seen: int, unseen: int, waves: int, seed: int = SEED) -> HeldOut:
    """By the GLM. The true season is one wave, so any more can only follow chance."""
    series = district(pattern(seen + unseen), seed)
    rng = np.random.default_rng(seed)
    model = parse_model(f"glm trend=no season={f'harmonics{waves}' if waves else 'none'}")
    fit = model.fit(series.until(START + seen - 1), rng)
    paths = fit.simulate(Future(series.periods[seen:]), 2000, rng).paths
    return HeldOut(series, seen, fit.one_step.distribution.centre(), paths)


def pit_of(shift: float, width: float) -> Pit:
    """Of 200 forecasts that are `shift` too high and `width` times as wide as they should be, on the log scale."""
    truth = pattern(200)
    spread = 0.25
    counts = np.round(truth * np.exp(spread * np.random.default_rng(SEED).standard_normal(len(truth))))
    below, at_most = (
        special.ndtr(np.log((counts + edge) / (truth * (1 + shift))) / (spread * width)) for edge in (-0.5, 0.5)
    )
    return Pit(below, at_most)


def alarms(deviations: float) -> Alarms:
    """Five years with two epidemics, against the mean + so many SD of five earlier years that had none."""
    factor = np.ones(120)
    factor[77:81] = (1.4, 1.9, 2.0, 1.4)
    factor[105:109] = (1.4, 1.7, 1.7, 1.4)
    series = district(pattern(120) * factor)
    earlier = np.tile(baseline(series, Rule(), series.periods[60:72]), (5, 1))
    threshold = earlier.mean(axis=1) + deviations * earlier.std(axis=1, ddof=1)
    return Alarms(
        Series(Place.alone(""), CALENDAR, START + 60, series.cases[60:]), threshold, (factor[60:] > 1).astype(float)
    )
