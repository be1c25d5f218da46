"""Learns from the filters' earlier misses, over all districts, how to correct a forecast and how wide its band must be.

Everything is on the scale log(y + 1), and arrays are by origin and district. The last origin's are the forecasts.
A "miss" is the observed value less the forecast, and a "spread" is the mean size of a miss.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from malariacast.arrays import Floats, delayed
from malariacast.models.auto import few_cases
from malariacast.models.auto.filters import Filtered
from malariacast.models.auto.scale import DISTRICTS_CORRELATION, NORMAL_SCORES, PRIOR_SHAPE, log_scale_slope, on_log1p

# How much evidence it takes to move the centre, the spread and the shape from where they start. Benchmarked.
_CENTRE_STRENGTH = 400.0
_SPREAD_STRENGTH = 100.0
_SHAPE_STRENGTH = 1500.0
_MEMORY_IN_MONTHS = 60
"""A miss of this age has 1/e of the weight of a new one. Benchmarked."""
_LOWER_TAIL_STRETCH = 0.1
"""By this share, for each normal score below the median, the shape starts out longer below than above.

Counts fall suddenly more often than they rise: a campaign works, tests run short, or part of a report is missing. A few
calm years do not show it. Benchmarked.
"""

_REPORTS_TO_LEARN = 10
"""A district's forecasts are learned from once it has this many reports. Before that its filters are still settling."""
_REPORTS_TO_TRACK = 7
"""From this report on, its misses count towards its last miss and its volatility."""
_RATES_LEARN_BELOW = 2.2
"""About eight cases. The rates' correction learns from forecasts below this."""
_BANDS_LEARN_ABOVE = 0.7
"""About one case. The spreads and the shape learn from forecasts above this."""

_SPREAD_PER_SD = 0.8
"""The mean size of a normal error, in SDs: the square root of 2 / pi. Spreads start from it."""
_LARGEST_RATE_VARIANCE = 1.5
# The limits of a spread. It is also never below a Poisson count's.
_LEAST_SPREAD = 0.01
_LARGEST_SPREAD = 1.2

# The memory, in months, of a district's usual level and of its recent and lasting volatility.
_USUAL_LEVEL_MONTHS = 10
_RECENT_MONTHS = 4
_LASTING_MONTHS = 24
# Each volatility starts as if this many months had had misses of the expected size.
_RECENT_PRIOR_MONTHS = 2
_LASTING_PRIOR_MONTHS = 8
_OTHERS_PRIOR_WEIGHT = 2
"""The other districts' mean is drawn towards zero, as if by this many more districts."""

_LARGEST_GAP = 1
"""As a predictor of the correction, a gap or a miss counts as a factor of e at most."""
_LARGEST_MISS_IN_SDS = 3
"""The most that one miss counts for in the volatility."""
_LARGEST_MISS_IN_SPREADS = 5
"""The most that one miss counts for in the regression of the spreads."""
_DISAGREEMENT_SCALE = 2
"""Ridge regression shrinks a predictor less when it is scaled up."""
_LEAST_SD = 0.15
"""Added in quadrature to the filters' SD, so that no very sure forecast decides the correction."""
_HUBER_STEEPNESS = 1.5
"""A residual loses weight once it passes 1 / 1.5 SDs."""
_REWEIGHTING_ROUNDS = 3


@dataclass(frozen=True)
class Prediction:
    """For one step ahead."""

    centres: Floats
    spreads: Floats
    log_rates: Floats
    rate_spreads: Floats
    """The same two for the log of a Poisson count's mean."""
    shape: Floats
    """The quantiles of the scaled misses, at NORMAL_SCORES."""
    misses: Floats
    """In spreads; NaN where a row could not be learned from."""


class Calibration:
    def __init__(self, filtered: Filtered, cases: Floats, per_year: int) -> None:
        """`cases` is by district and period, and ends at the last origin."""
        self._filtered = filtered
        self._per_year = per_year
        per_month = per_year / 12

        self._log_cases = np.log1p(cases.T[filtered.first_origin :])
        reports_so_far = np.cumsum(~np.isnan(cases), axis=1).T[filtered.first_origin :]
        self._settled = (reports_so_far >= _REPORTS_TO_LEARN) & ~np.isnan(self._log_cases)
        self._evidence = _evidence(reports_so_far, per_month)
        # The tiny prior weight only avoids dividing by zero before the first report.
        self._usual_level = _fading_mean(self._log_cases, _USUAL_LEVEL_MONTHS * per_month, prior_weight=1e-9)

        # The rest describes how each origin's own count was missed, by the forecast made one period before it.
        next_centres, next_sds = on_log1p(filtered.means[0], filtered.variances[0])
        centres = _earlier(next_centres, 1)
        sds = _earlier(next_sds, 1)
        misses = np.where(reports_so_far >= _REPORTS_TO_TRACK, self._log_cases - centres, np.nan)
        district_weights = np.nan_to_num(log_scale_slope(centres))
        self._last_miss = np.clip(misses, -_LARGEST_GAP, _LARGEST_GAP)
        self._others_miss = _mean_of_others(self._last_miss, district_weights)

        # Volatility is how much larger the misses have been than the filters expected.
        excess = np.minimum(np.abs(misses) / sds, _LARGEST_MISS_IN_SDS) - _SPREAD_PER_SD
        self._recent_volatility = _fading_mean(excess, _RECENT_MONTHS * per_month, _RECENT_PRIOR_MONTHS * per_month)
        self._lasting_volatility = _fading_mean(excess, _LASTING_MONTHS * per_month, _LASTING_PRIOR_MONTHS * per_month)
        self._others_volatility = _mean_of_others(self._recent_volatility, district_weights)

    def predict(self, ahead: int) -> Prediction:
        means = self._filtered.means[ahead - 1]
        variances = self._filtered.variances[ahead - 1]
        uncorrected, sds = on_log1p(means, variances)
        observed = _later(self._log_cases, ahead)
        usable = self._settled & ~np.isnan(observed)

        centres = np.maximum(uncorrected + self._correction(ahead, uncorrected, sds, observed, usable), 0)

        counts = np.expm1(observed)
        rate_spreads = _SPREAD_PER_SD * np.sqrt(np.minimum(variances, _LARGEST_RATE_VARIANCE))
        few = usable & (uncorrected < _RATES_LEARN_BELOW)
        log_rates = means + few_cases.rate_correction(means[few], rate_spreads[few], counts[few], self._evidence[few])
        counted = usable & (centres < few_cases.COUNTS_JOIN_BELOW)
        widening = few_cases.rate_widening(
            log_rates[counted], rate_spreads[counted], counts[counted], self._evidence[counted]
        )

        banded = usable & (centres > _BANDS_LEARN_ABOVE)
        spreads = self._spreads(centres, sds, np.abs(observed - centres), banded)
        misses = np.where(banded, (observed - centres) / spreads, np.nan)
        return Prediction(
            centres=centres,
            spreads=spreads,
            log_rates=log_rates,
            rate_spreads=rate_spreads * widening,
            shape=_shape(misses[banded], self._evidence[banded]),
            misses=misses,
        )

    def _correction(self, ahead: int, uncorrected: Floats, sds: Floats, observed: Floats, usable: np.ndarray) -> Floats:
        """Ridge regression by Huber's loss, so that a lost report or an epidemic counts as one miss and not as many."""

        def gap_to(level: Floats) -> Floats:
            return np.clip(level - uncorrected, -_LARGEST_GAP, _LARGEST_GAP)

        same_season_before = _earlier(self._log_cases, -ahead % self._per_year)
        slope = log_scale_slope(uncorrected)
        predictors = _design(
            gap_to(self._log_cases),
            gap_to(same_season_before),
            gap_to(self._usual_level),
            self._last_miss,
            slope * self._others_miss,
            slope * (_DISAGREEMENT_SCALE * self._filtered.disagreement[ahead - 1]),
            slope * sds,
        )
        columns = _where(predictors, usable)
        evidence = self._evidence[usable]
        misses = (observed - uncorrected)[usable]
        scales = np.hypot(sds, _LEAST_SD)[usable]
        coefficients: Floats = np.zeros(len(columns))
        for _round in range(_REWEIGHTING_ROUNDS):
            residuals = misses - coefficients @ columns
            huber_weights = 1 / (scales * np.maximum(_HUBER_STEEPNESS * np.abs(residuals), scales))
            coefficients = _ridge(columns, evidence * huber_weights, _CENTRE_STRENGTH)(misses)
        return np.tensordot(coefficients, predictors, 1)

    def _spreads(self, centres: Floats, sds: Floats, miss_sizes: Floats, usable: np.ndarray) -> Floats:
        """A gamma regression with a log link, of the misses' sizes over those that the filters expected."""
        predictors = _design(
            np.ones_like(centres),
            np.log(sds) + 1,
            np.exp(-centres / 2),  # About the SD that counting alone gives.
            centres - self._usual_level,
            self._recent_volatility,
            self._lasting_volatility,
            self._others_volatility,
        )
        expected_sizes = _SPREAD_PER_SD * sds
        columns = _where(predictors, usable)
        regress = _ridge(columns, self._evidence[usable], _SPREAD_STRENGTH)
        ratios = (miss_sizes / expected_sizes)[usable]
        coefficients: Floats = np.zeros(len(columns))
        for _round in range(_REWEIGHTING_ROUNDS):
            linear = coefficients @ columns
            working_response = linear + np.minimum(ratios * np.exp(-linear), _LARGEST_MISS_IN_SPREADS) - 1
            coefficients = regress(working_response)
        poisson_spreads = _LEAST_SPREAD + _SPREAD_PER_SD * np.sqrt(np.expm1(centres)) * np.exp(-centres)
        spreads = expected_sizes * np.exp(np.tensordot(coefficients, predictors, 1))
        return np.clip(spreads, poisson_spreads, _LARGEST_SPREAD)


def _shape(misses: Floats, evidence: Floats) -> Floats:
    """The quantiles of the scaled misses, drawn towards the prior. The further out, the more it takes to move one."""
    prior = PRIOR_SHAPE * (1 + _LOWER_TAIL_STRETCH * np.maximum(-NORMAL_SCORES, 0))
    if not len(misses):
        return prior
    levels = special.ndtr(NORMAL_SCORES)
    order = np.argsort(misses)
    cumulative = (np.cumsum(evidence[order]) - evidence[order] / 2) / evidence.sum()
    empirical = np.interp(levels, cumulative, misses[order])
    # All of the evidence at the median, and less towards the tails.
    at_level = evidence.sum() * np.sqrt(4 * levels * (1 - levels))
    return np.sort(prior + (empirical - prior) * at_level / (at_level + _SHAPE_STRENGTH))


def _evidence(reports_so_far: np.ndarray, per_month: float) -> Floats:
    """The weight of each origin and district in what is learned."""
    # Districts move together, and so do neighbouring weeks: more of either is less evidence than it looks.
    # Hundreds of facilities have all had the same few years, and say little more about the next than a dozen would.
    districts = max(int(np.count_nonzero(reports_so_far[-1])), 1)
    design_effect = (1 + (districts - 1) * DISTRICTS_CORRELATION) * np.sqrt(per_month)
    ages_in_months = np.arange(len(reports_so_far))[::-1, None] / per_month
    return np.broadcast_to(np.exp(-ages_in_months / _MEMORY_IN_MONTHS) / design_effect, reports_so_far.shape)


def _fading_mean(values: Floats, memory: float, prior_weight: float) -> Floats:
    """Each district's mean so far, with older values fading, drawn towards zero."""
    decay = np.exp(-1 / memory)
    running = np.stack([np.nan_to_num(values), ~np.isnan(values)], axis=1).astype(float)
    for origin in range(1, len(running)):
        running[origin] += decay * running[origin - 1]
    sums, counts = running[:, 0], running[:, 1]
    return np.asarray(sums / (counts + prior_weight))


def _mean_of_others(values: Floats, weights: Floats) -> Floats:
    """For each district, the weighted mean of the others; near 0 where there are few."""
    weighted = np.nan_to_num(values * weights)
    weights = np.where(np.isnan(values), 0, weights)
    others_sum = weighted.sum(axis=1, keepdims=True) - weighted
    others_weight = weights.sum(axis=1, keepdims=True) - weights
    return np.asarray(others_sum / (others_weight + _OTHERS_PRIOR_WEIGHT))


def _earlier(values: Floats, periods: int) -> Floats:
    """At each origin, the value of so many periods before it; NaN where there is none."""
    return delayed(values, periods, np.nan)


def _later(values: Floats, periods: int) -> Floats:
    return _earlier(values[::-1], periods)[::-1]


def _design(*predictors: Floats) -> Floats:
    """The predictors along a first axis. One that is not known is 0, and so has no effect."""
    design = np.array(predictors, dtype=float)
    design[np.isnan(design)] = 0
    return design


def _where(design: Floats, usable: np.ndarray) -> Floats:
    """A column for each usable origin and district."""
    return design.reshape(len(design), -1).compress(usable.ravel(), axis=1)


def _ridge(columns: Floats, weights: Floats, strength: float) -> Callable[[Floats], Floats]:
    """From a response to its coefficients."""
    weighted = columns * weights
    information = weighted @ columns.T + strength * np.eye(len(columns))
    return lambda response: np.linalg.solve(information, weighted @ response)
