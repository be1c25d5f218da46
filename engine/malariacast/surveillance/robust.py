"""The `robust` rule: a negative binomial's upper limit, from earlier years without their epidemics and errors.

It works on `windows`, whose last three axes are a year's periods, the earlier years, and the periods pooled with each.
The middle of the last axis is the period itself.

One dispersion is estimated from all the year's periods. One under 0.1 is raised half way to 0.1, since five years can
be alike by chance. The variance is widened by 1 + 1/n for the n years kept. Nothing of a calendar year is used for that
year's thresholds, so its whole line is known in January.
"""

import numpy as np
from scipy import special

from malariacast.arrays import Floats, Ints, known_medians
from malariacast.surveillance.rule import FEWEST_YEARS

POOLED = {"month": 0, "week": 2}
"""The periods on each side. One week alone would give a jagged line."""
LOWEST_THRESHOLD = 2
_LEVEL = 0.97
_TIMES_THE_MEDIAN = 2
_POISSON_SDS = 3
_USUAL_DISPERSION = 0.1
"""In variance = mean + dispersion × mean². Five years that happen to be alike would give a line that is too low."""
_ROUNDS = 3
_LEAST_MEAN = 1e-6


def _stands_out(counts: Floats, median: Floats) -> np.ndarray:
    return np.asarray(counts > _TIMES_THE_MEDIAN * median + _POISSON_SDS * np.sqrt(median + 1))


def _means(values: Floats, axis: int | tuple[int, ...]) -> Floats:
    known = (~np.isnan(values)).sum(axis=axis)
    return np.asarray(np.nansum(values, axis=axis) / np.where(known > 0, known, np.nan))


def _own(windows: np.ndarray) -> np.ndarray:
    return windows[..., windows.shape[-1] // 2]


def _is_dropped(windows: Floats) -> np.ndarray:
    """A year goes if its total stands out, as in an epidemic. So does a single count, as with a typing error."""
    width = windows.shape[-1]
    totals = width * _means(windows, -1)
    median = known_medians(totals)[..., None]
    return _stands_out(totals, median)[..., None] | _stands_out(windows, median[..., None] / width)


def is_left_out(windows: Floats) -> np.ndarray:
    """Says, for each period and earlier year, whether the rule leaves that year's count out."""
    return _own(_is_dropped(windows) & ~np.isnan(windows))


def _dispersion(counts: Floats, means: Floats) -> Floats:
    """Gives one for the whole year, by the method of moments. Each period is weighed by how much it can tell."""
    freedom = (~np.isnan(counts)).sum(axis=-1) - 1
    is_telling = (freedom > 0) & (means > 0)
    means = np.where(is_telling, means, 1)
    variances = np.nansum((counts - means[..., None]) ** 2, axis=-1) / np.maximum(freedom, 1)
    by_period = (variances - means) / means**2
    dispersion = np.full((*means.shape[:-1], 1), _USUAL_DISPERSION)
    for _round in range(_ROUNDS):
        weights = np.where(is_telling, freedom / (1 / means + dispersion) ** 2, 0)
        total = weights.sum(axis=-1, keepdims=True)
        found = np.maximum((weights * by_period).sum(axis=-1, keepdims=True) / np.where(total > 0, total, 1), 0)
        dispersion = np.maximum(found, (found + _USUAL_DISPERSION) / 2)
    return dispersion


def robust_thresholds(windows: Floats, seasons: Ints) -> Floats:
    """Gives the thresholds of these periods of the year, counted from 0. They are blank under three earlier years."""
    kept = np.where(_is_dropped(windows), np.nan, windows)
    means = _means(kept, (-2, -1))
    dispersion = _dispersion(_own(kept), means)

    years = (~np.isnan(windows[..., seasons, :, :])).any(axis=-1).sum(axis=-1)
    years_kept = (~np.isnan(kept[..., seasons, :, :])).any(axis=-1).sum(axis=-1)
    mean = np.fmax(means[..., seasons], _LEAST_MEAN)
    # The mean is itself only an estimate, from a few years.
    variance = (mean + dispersion * mean**2) * (1 + 1 / np.maximum(years_kept, 1))
    # The negative binomial's quantile. scipy.stats has it too, but takes a third of a second to import.
    limits = np.ceil(special.nbdtrik(_LEVEL, mean**2 / (variance - mean), mean / variance))
    return np.where(years >= FEWEST_YEARS, np.maximum(limits, LOWEST_THRESHOLD), np.nan)
