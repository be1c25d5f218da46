"""Follows each district through time, on its own and as a departure from the course that all districts share.

Nothing recorded for an origin depends on a later period.
"""

from dataclasses import dataclass
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from malariacast.arrays import Floats
from malariacast.dataset.panel import Panel
from malariacast.kernels import structural
from malariacast.kernels.structural import HARMONICS, LOADED, LOST, MEAN, SHIFTED, STRAY, VARIANCE, Bank
from malariacast.models.base import Mapper

_FILTERS = 64
_RANGES = {
    "size": (0.06, 0.55),
    "noise": (0.15, 1.0),
    "level": (0.15, 0.8),
    "passing": (0.3, 1.0),
    "persistence": (0.5, 0.88),
    "slope": (0.003, 0.02),
    "season": (0.12, 1.3),
    "smoothness": (0.8, 2.4),
    "drift": (0.07, 0.4),
    "clustering": (0.2, 1.5),
}
"""For a month. `size` is the SD of a change, which noise, level and passing share in their proportions."""
_SMALL_SEASON = (0.05, 0.6)
"""What is left of a district's season once the shared course has taken its part."""
_LARGE_COUNT = 9.0
"""On the log scale. The shared course is filtered as counts so large that they have no counting noise."""


@cache
def _bank(per_year: int, season: tuple[float, float]) -> Bank:
    """Filters spread evenly over the ranges, on the log scale."""
    from scipy.stats import qmc

    ranges, months = _RANGES | {"season": season}, 12 / per_year
    *places, kind = (qmc.Sobol(len(ranges) + 1, scramble=False).random(_FILTERS) + 0.5 / _FILTERS).T
    one = {name: low * (high / low) ** place for (name, (low, high)), place in zip(ranges.items(), places, strict=True)}
    parts = np.array([one["noise"], one["level"], one["passing"]]) ** 2
    noise, level, passing = one["size"] ** 2 * parts / parts.sum(axis=0)
    # Half of the filters have no lasting trend: their level gathers pace instead, for a month or two.
    damping, persistence = np.where(kind < 0.5, 0.5, 0.97) ** months, one["persistence"] ** months
    slope = np.where(kind < 0.5, 0.36 * level, one["slope"] ** 2) * months**2
    passing /= 1 - one["persistence"] ** 2
    waves = (one["season"] * (np.arange(2 * HARMONICS)[:, None] // 2 + 1) ** -one["smoothness"]) ** 2
    first = [np.full(_FILTERS, 4.0), slope, passing, np.full(_FILTERS, 0.3**2), *waves]
    steps = [
        np.where(kind < 0.5, 0.09, 1) * level * months,
        slope * (1 - damping**2),
        passing * (1 - persistence**2),
        np.zeros(_FILTERS),
        *(waves * one["drift"] ** 2 / per_year),
    ]
    return Bank(
        np.array(first), np.array(steps), noise / months**0.5, one["clustering"], damping, persistence, 0.98**months
    )


def _shared_course(cases: Floats) -> tuple[Floats, Floats]:
    """The log of a factor common to the districts, chained so that one that starts or stops does not move it.

    Also, by district and period, how much the other districts say about it.
    """
    logs = np.log(cases + 0.5)
    course, voices = np.full(cases.shape[1], np.nan), np.zeros(cases.shape)
    (offsets, sizes), last = np.full((2, len(cases)), np.nan), 0.0
    for t, now in enumerate(logs.T):
        heard = ~np.isnan(now - offsets)
        moves, weights = (now - offsets)[heard], 1 / (np.exp(-sizes[heard]) + 0.1)
        voices[heard, t] = weights
        for _round in range(4 if heard.any() else 0):
            huber = weights / np.maximum(np.abs(moves - last) * np.sqrt(weights) / 1.5, 1)
            course[t] = last = huber @ moves / huber.sum()
        for means, values in ((offsets, now - last), (sizes, now)):
            means[:] = np.where(np.isnan(means), values, means + 0.2 * np.nan_to_num(values - means))
    voices = np.cumsum(voices, axis=1)
    others = voices.sum(axis=0) - voices
    return course, others / np.maximum(np.cumsum(~np.isnan(course)), 1)


class Track(NamedTuple):
    """One district's. The forecasts are by origin, then MEAN, VARIANCE and LOADED, then step ahead."""

    alone: Floats
    departure: Floats
    strays: Floats
    shifts: Floats


def _track(per_year: int, course: Floats, waves: Floats, first: int, cases: Floats) -> Track:
    alone, chances = structural.run_bank(_bank(per_year, _RANGES["season"]), cases, 0 * course, waves, first)
    departure = structural.run_bank(_bank(per_year, _SMALL_SEASON), cases, course, waves, first)[0]
    parts = (alone, departure, chances[:, STRAY] + chances[:, LOST], chances[:, SHIFTED])
    return Track(*(part.astype(np.float32) for part in parts))


@dataclass(frozen=True)
class Filtered:
    """The log of the mean count. The first three are by step ahead, origin from `first`, and district."""

    means: Floats
    variances: Floats
    disagreement: Floats
    """How far the forecast with the other districts lies above that without, times its share."""
    shares: Floats
    """By origin and district, the say of the forecast with the other districts."""
    strays: Floats
    shifts: Floats
    """By period and district, the chance that a count was a stray one, and that it confirmed a new level."""
    first: int

    def until(self, origin: int, kept: int) -> "Filtered":
        """As filters that stopped at an earlier origin would have left it."""
        rows = slice(max(origin + 1 - kept - self.first, 0), origin + 1 - self.first)
        return Filtered(
            self.means[:, rows], self.variances[:, rows], self.disagreement[:, rows], self.shares[rows],
            self.strays[: origin + 1], self.shifts[: origin + 1], self.first + rows.start,
        )  # fmt: skip


def run_filters(panel: Panel, horizon: int, kept: int, mapper: Mapper) -> Filtered:
    """Only the last `kept` origins are recorded."""
    year, first = panel.calendar.per_year, max(panel.cases.shape[1] - kept, 0)
    angles = np.outer(
        panel.calendar.seasons(np.arange(panel.start, panel.end + horizon + 1)), np.arange(1, HARMONICS + 1)
    )
    waves = np.exp(2j * np.pi * angles / year).view(float)
    course, others = _shared_course(panel.cases)
    bank, given = _bank(year, _RANGES["season"]), np.nan_to_num(course)
    common = structural.run_bank(bank, np.exp(course + _LARGE_COUNT), 0 * given, waves, first)[0]
    common_mean, common_variance = np.nan_to_num(common[:, MEAN] - _LARGE_COUNT), np.nan_to_num(common[:, VARIANCE])
    shares = (0.55 * others / (others + 3)).T[first:]
    means, variances, disagreement = np.empty((3, horizon, *shares.shape), np.float32)
    strays, shifts = np.empty((2, *panel.cases.T.shape), np.float32)
    for row, track in enumerate(mapper(partial(_track, year, given, waves, first), list(panel.cases))):
        (alone, departure), share = track[:2], shares[:, [row]]
        apart = departure[:, MEAN] + departure[:, LOADED] * common_mean - alone[:, MEAN]
        variance = departure[:, VARIANCE] + departure[:, LOADED] ** 2 * common_variance
        means[..., row], disagreement[..., row] = (alone[:, MEAN] + share * apart).T, (share * apart).T
        variances[..., row] = ((1 - share) * alone[:, VARIANCE] + share * (variance + (1 - share) * apart**2)).T
        strays[:, row], shifts[:, row] = track.strays, track.shifts
    return Filtered(means, variances, disagreement, shares, strays, shifts, first)
