"""Tests of randomised PIT values, which are uniform and independent when the model is right.

Every fit runs these, so they use scipy.special: scipy.stats takes longer to import than a panel takes to fit.

The Ljung-Box and Durbin-Watson tests skip blanks, as if the periods on either side were adjacent. Fitting makes three
tests conservative. That is always so for Kolmogorov-Smirnov, for the dispersion test once a size or variance is fitted,
and for Durbin-Watson once lag 1 is fitted.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy import special

from malariacast.arrays import Floats

FEWEST_RESIDUALS = 8
_FEWEST_FOR_DEVIANCE = 5
"""Below this median count, the deviance is far from chi-squared."""
LEVEL = 0.05
"""Of every test, of residuals or of a series."""


class ResidualTest(NamedTuple):
    statistic: float = math.nan
    p: float = math.nan


def kolmogorov_smirnov(uniform: Floats) -> ResidualTest:
    """The C-R curve's largest distance from the diagonal. The p-value has Vrbik's (2018) small-sample correction."""
    count = len(uniform)
    ordered = np.sort(uniform)
    steps = np.arange(count + 1) / count
    distance = float(max((steps[1:] - ordered).max(), (ordered - steps[:-1]).max()))
    scale, shift = _correction(count)
    return ResidualTest(distance, float(special.kolmogorov(scale * distance + shift)))


def _correction(count: int) -> tuple[float, float]:
    root = math.sqrt(count)
    return root + 1 / (4 * root), 1 / (6 * root) - 1 / (4 * count)


def curve_bound(count: int) -> float:
    """The distance from the diagonal that a right model's whole C-R curve keeps within 19 times in 20."""
    scale, shift = _correction(count)
    return (float(special.kolmogi(LEVEL)) - shift) / scale


def point_bounds(count: int, levels: Floats) -> tuple[Floats, Floats]:
    """The 95% binomial bounds of the curve at each level alone. A right curve often leaves them somewhere."""
    cumulative = special.bdtr(np.arange(count + 1), count, levels[:, None])
    return (cumulative < LEVEL / 2).sum(axis=1) / count, (cumulative < 1 - LEVEL / 2).sum(axis=1) / count


def dispersion(residuals: Floats, estimated: int) -> ResidualTest:
    """The quantile residuals' sum of squares over its degrees of freedom, with a two-sided chi-squared test."""
    freedom = len(residuals) - estimated
    total = float(residuals @ residuals)
    if freedom < 1:
        return ResidualTest()
    return ResidualTest(total / freedom, 2 * float(min(special.chdtr(freedom, total), special.chdtrc(freedom, total))))


def durbin_watson(residuals: Floats) -> ResidualTest:
    """Of the centred residuals. The p-value is two-sided, from a normal with the exact mean and variance."""
    count = len(residuals)
    centred = residuals - residuals.mean()
    if not np.ptp(residuals):
        return ResidualTest()
    statistic = float(np.sum(np.diff(centred) ** 2) / (centred @ centred))
    deviation = math.sqrt(4 * (count - 2) / (count**2 - 1))
    return ResidualTest(statistic, 2 * float(special.ndtr(-abs(statistic - 2) / deviation)))


def seasonal_correlation(residuals: Floats, year: int) -> ResidualTest:
    """The autocorrelation at a lag of one year, with a two-sided normal test. A blank keeps its place."""
    known = ~np.isnan(residuals)
    count = int(known.sum())
    pairs = int(np.sum(known[year:] & known[:-year]))
    if pairs < FEWEST_RESIDUALS or not np.ptp(residuals[known]):
        return ResidualTest()
    centred = np.nan_to_num(residuals - residuals[known].mean())
    correlation = float(centred[year:] @ centred[:-year] / (centred @ centred))
    return ResidualTest(
        correlation, 2 * float(special.ndtr(-abs(correlation) * math.sqrt(count * (count + 2) / pairs)))
    )


def residual_statistics(uniform: Floats, estimated: int, year: int) -> dict[str, float]:
    """Each test's statistic and p-value, or NaN where there are too few periods.

    `uniform` has NaN for a blank, `estimated` counts all the fitted parameters, and `year` is the periods in a year.
    """
    residuals = special.ndtri(uniform)
    known = ~np.isnan(uniform)
    outcomes = dict.fromkeys(("ks", "dispersion", "durbin_watson", "seasonal_acf"), ResidualTest())
    if known.sum() >= FEWEST_RESIDUALS:
        outcomes["ks"] = kolmogorov_smirnov(uniform[known])
        outcomes["dispersion"] = dispersion(residuals[known], estimated)
        outcomes["durbin_watson"] = durbin_watson(residuals[known])
        outcomes["seasonal_acf"] = seasonal_correlation(residuals, year)
    result: dict[str, float] = {}
    for name, outcome in outcomes.items():
        result |= {name: outcome.statistic, f"{name}_p": outcome.p}
    return result


def deviance_excess(statistics: Mapping[str, float], median_count: float) -> int | None:
    """Gives 1 if the deviance is higher than chance allows, -1 if lower, and else 0. None where it cannot tell."""
    freedom = statistics.get("deviance_df", 0)
    if freedom < 1 or median_count < _FEWEST_FOR_DEVIANCE:
        return None
    excess = statistics["deviance"] - freedom
    if abs(excess) <= 2 * (2 * freedom) ** 0.5:
        return 0
    return 1 if excess > 0 else -1
