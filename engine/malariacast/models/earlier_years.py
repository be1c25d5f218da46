"""Runs of a covariate that is not yet known, made from the way it varied in earlier years.

A run is a stretch of the covariate's own past, taken as departures from the usual value. Each departure is measured
from the mean of the other years. It is then scaled to the covariate's spread within two months of the time of year that
it stands for. A month's mean is drawn towards the mean of all months, by the amount that best predicts the years left
out. All this is done on the square root, unless the covariate has negative values. Runs of `neighbours` start from its
last three periods. The runs do not continue a wet or dry spell that is under way.
"""

import numpy as np

from malariacast.arrays import Floats, Ints
from malariacast.dataset.panel import Covariate
from malariacast.dataset.periods import Calendar

RUNS = 200
"""The paths take these in turn."""
_RECENT_PERIODS = 3
"""Those that give the level of late, for a covariate that drifts."""
_NEXT_TO_NOTHING = 1e-12
_MONTHS_POOLED = 2
"""A few years say little of one month's spread, so this many months on each side count too."""


def runs_of(history: Covariate, calendar: Calendar, periods: Ints, first: int, drifts: bool) -> Floats:
    """A row for each run, a column for each of `periods`. Every run starts at the period `first`.

    Five years hold only five Junes, and a sixth falls outside them one time in three. So a run is any stretch of the
    past, as departures from the usual, scaled to the spread of the time of year that it stands for.
    """
    known = ~np.isnan(history.values)
    past = history.periods[known]
    # Rain is skewed and never negative, and its square root is nearly symmetric.
    rooted = not drifts and history.values[known].min() >= 0
    values = np.sqrt(history.values[known]) if rooted else history.values[known]
    seasons = calendar.seasons(past)
    usual, departures = _usual_and_departures(values, past, calendar)
    spreads = np.ones(calendar.per_year) if drifts else _spreads(departures, seasons, calendar.per_year)
    scores = np.divide(departures, spreads[seasons], out=np.zeros(len(seasons)), where=spreads[seasons] > 0)

    starts = np.arange(RUNS)[:, None] * len(scores) // RUNS
    drawn = scores.take(starts + periods - first, mode="wrap")
    if drifts:
        before = scores.take(starts - 1 - np.arange(_RECENT_PERIODS), mode="wrap")
        drawn += scores[-_RECENT_PERIODS:].mean() - before.mean(axis=1, keepdims=True)
    coming = calendar.seasons(periods)
    runs = usual[coming] + spreads[coming] * drawn
    return np.maximum(runs, 0) ** 2 if rooted else runs


def _usual_and_departures(values: Floats, periods: Ints, calendar: Calendar) -> tuple[Floats, Floats]:
    """The usual value in each season, and how far each value lies from the usual of the other years.

    A mean of a few years is partly chance, so it counts only as far as the other years foretell each year.
    """
    seasons = calendar.seasons(periods)
    level = values.mean()
    centred = values - level
    season_means = calendar.usual(periods, centred)
    years = np.bincount(seasons)[seasons]
    of_other_years = (years * season_means[seasons] - centred) / np.maximum(years - 1, 1)
    weight = np.clip(centred @ of_other_years / max(of_other_years @ of_other_years, _NEXT_TO_NOTHING), 0, 1)
    return level + weight * season_means, centred - weight * of_other_years


def _spreads(departures: Floats, seasons: Ints, per_year: int) -> Floats:
    """The root mean square departure about each time of year."""
    apart = np.abs(np.arange(per_year)[:, None] - seasons)
    near = np.minimum(apart, per_year - apart) <= _MONTHS_POOLED * per_year / 12
    return np.asarray(np.sqrt(near @ departures**2 / np.maximum(near.sum(axis=1), 1)))
