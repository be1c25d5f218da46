"""Where few cases are expected, the forecast is a Poisson count whose mean, the "rate", is uncertain."""

from functools import cache

import numpy as np
from scipy import special

from malariacast.arrays import Floats
from malariacast.kernels.margins import mixed_rows
from malariacast.models.auto.scale import NORMAL_SCORES, PRIOR_SHAPE

COUNTS_JOIN_BELOW = 3.0
"""On the scale log(y + 1). The count distribution joins in below about 19 cases."""
COUNTS_ALONE_BELOW = 1.5
"""It takes over below 3 or 4 cases."""

_RATE_STRENGTH = 15.0
"""Cases added to both the observed and the expected, which draws the rates' correction towards none. Benchmarked."""
_MEAN_PER_SQUARED_SPREAD = 0.75
"""A log-normal's mean lies half a variance above its centre, and a variance is about 1.5 squared spreads."""
_HALF_WEIGHT_CASES = 2
"""A row with this many expected cases has half the weight, so that the larger counts do not decide the correction."""
# A flare-up counts as no more than this many times the expected cases, plus this many.
_FLARE_UP_FACTOR = 4
_FLARE_UP_CASES = 3

_PRIOR_WIDENING = 1.25
"""What a rate's spread is multiplied by before any evidence."""
_LOG_CHANGES = np.linspace(-0.6, 0.6, 7)
"""The logs of the changes to that factor which are tried."""
_LOG_CHANGE_SD = 0.2
"""Of the normal prior on those logs."""
_LEAST_LIKELIHOOD = 1e-4
"""Added to each count's, so that a wild count is as unlikely under every factor."""
_MOST_COUNTS_WEIGHED = 2000
"""For speed, more counts than this are thinned."""
_INTEGRATION_NODES = slice(4, -4, 2)
"""For speed too, the rate is integrated over every second normal score from -2.8 to 2.8."""

_TABULATED_COUNTS = np.concatenate([np.arange(10.0), np.geomspace(10, 2000, 30).round()])
"""Where the distribution function is worked out. It is interpolated between them."""
_TABULATED_LOG_RATES = np.linspace(-12, 8, 2001)
"""From a rate that gives no case to one that passes all those counts."""
_EDGES = np.log1p(np.append(-0.5, _TABULATED_COUNTS + 0.5))
_LEVELS = special.ndtr(NORMAL_SCORES)
_SCORE_WEIGHTS = special.softmax(-(NORMAL_SCORES**2) / 2)


def rate_correction(log_rates: Floats, spreads: Floats, counts: Floats, evidence: Floats) -> float:
    """The log of the cases that came over those expected."""
    expected = np.exp(log_rates + _MEAN_PER_SQUARED_SPREAD * spreads**2)
    observed = np.minimum(counts, _FLARE_UP_FACTOR * expected + _FLARE_UP_CASES)
    weights = evidence / (1 + expected / _HALF_WEIGHT_CASES)
    return float(np.log((weights @ observed + _RATE_STRENGTH) / (weights @ expected + _RATE_STRENGTH)))


def rate_widening(log_rates: Floats, spreads: Floats, counts: Floats, evidence: Floats) -> float:
    """The factor on the rates' spreads that earlier counts favour, from the posterior mean of its log."""
    stride = len(counts) // _MOST_COUNTS_WEIGHED + 1
    # The axes are the count, the factor that is tried, and the node of the integral.
    log_rates = log_rates[::stride, None, None]
    spreads = spreads[::stride, None, None]
    counts = counts[::stride, None, None]
    factors = _PRIOR_WIDENING * np.exp(_LOG_CHANGES[:, None])

    log_means = log_rates + spreads * factors * PRIOR_SHAPE[_INTEGRATION_NODES]
    poisson_chances = np.exp(counts * log_means - np.exp(log_means) - special.gammaln(counts + 1))
    likelihoods = poisson_chances @ special.softmax(-(NORMAL_SCORES[_INTEGRATION_NODES] ** 2) / 2)

    log_likelihood = stride * evidence[::stride] @ np.log(likelihoods + _LEAST_LIKELIHOOD)
    log_prior = -0.5 * (_LOG_CHANGES / _LOG_CHANGE_SD) ** 2
    posterior = special.softmax(log_likelihood + log_prior)
    return float(_PRIOR_WIDENING * np.exp(posterior @ _LOG_CHANGES))


def count_quantiles(log_rates: Floats, spreads: Floats) -> Floats:
    """Quantiles of log(y + 1) at NORMAL_SCORES, a row for each rate. A count y is spread from y - 0.5 to y + 0.5."""
    # Looking the chances up is thirty times faster than `pdtr`.
    lowest, next_lowest = _TABULATED_LOG_RATES[:2]
    nodes = (log_rates[:, None] + spreads[:, None] * PRIOR_SHAPE).clip(lowest, _TABULATED_LOG_RATES[-1])
    cumulative = mixed_rows(_poisson_table(), (nodes - lowest) / (next_lowest - lowest), _SCORE_WEIGHTS)
    return np.array([np.interp(_LEVELS, row, _EDGES) for row in cumulative])


@cache
def _poisson_table() -> Floats:
    """By rate, the chance of a count below each of _EDGES."""
    return np.pad(special.pdtr(_TABULATED_COUNTS, np.exp(_TABULATED_LOG_RATES)[:, None]), ((0, 0), (1, 0)))


def count_weight(centres: Floats) -> Floats:
    """The count distribution's weight in a forecast whose centre is below COUNTS_JOIN_BELOW."""
    return np.minimum((COUNTS_JOIN_BELOW - centres) / (COUNTS_JOIN_BELOW - COUNTS_ALONE_BELOW), 1)
