"""Learns from the filters' earlier misses, over all districts, how to correct a forecast and how wide its band must be.

Everything is on the scale log(y + 1), and arrays are by origin and district. The last origin's are the forecasts.
A "miss" is the observed value less the forecast, and a "spread" is the mean size of a miss.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from malariacast.arrays import Floats, Ints, delayed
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

_MOST_DISTRICTS = 200
"""A larger panel learns from a sample of this many. Districts move together, so the rest would add almost nothing."""
_ALL = slice(None)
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


class Prediction(NamedTuple):
    """For one step ahead."""

    centres: Floats
    spreads: Floats
    log_rates: Floats
    rate_spreads: Floats
    """The same two for the log of a Poisson count's mean."""


@dataclass(frozen=True)
class Lesson:
    """What the earlier misses say about forecasts of one step ahead."""

    ahead: int
    centre_coefficients: Floats
    spread_coefficients: Floats
    rate_correction: float
    rate_widening: float
    shape: Floats
    """The quantiles of the scaled misses, at NORMAL_SCORES."""
    prediction: Prediction
    """For the districts that were learned from."""
    misses: Floats
    """Theirs, in spreads; NaN where a row could not be learned from."""


class _History(NamedTuple):
    """What was known of each district at each origin."""

    log_cases: Floats
    usual_level: Floats
    last_miss: Floats
    others_miss: Floats
    recent_volatility: Floats
    lasting_volatility: Floats
    others_volatility: Floats


class _Uncorrected:
    """The filters' forecasts of one step ahead, for some origins and districts, and what may improve them."""

    def __init__(self, filtered: Filtered, history: _History, ahead: int, per_year: int, index: Any) -> None:
        self._history = _History(*[field[index] for field in history])
        self._same_season_before = _earlier(history.log_cases, -ahead % per_year)[index]
        self._disagreement = filtered.disagreement[ahead - 1][index]
        self.means = filtered.means[ahead - 1][index]
        variances = filtered.variances[ahead - 1][index]
        self.centres, self.sds = on_log1p(self.means, variances)
        self.rate_spreads = _SPREAD_PER_SD * np.sqrt(np.minimum(variances, _LARGEST_RATE_VARIANCE))

    def centre_predictors(self) -> Floats:
        def gap_to(level: Floats) -> Floats:
            return np.clip(level - self.centres, -_LARGEST_GAP, _LARGEST_GAP)

        slope = log_scale_slope(self.centres)
        return _design(
            gap_to(self._history.log_cases),
            gap_to(self._same_season_before),
            gap_to(self._history.usual_level),
            self._history.last_miss,
            slope * self._history.others_miss,
            slope * (_DISAGREEMENT_SCALE * self._disagreement),
            slope * self.sds,
        )

    def corrected(self, predictors: Floats, coefficients: Floats) -> Floats:
        return np.maximum(self.centres + _combined(coefficients, predictors), 0)

    def spread_predictors(self, centres: Floats) -> Floats:
        return _design(
            np.ones_like(centres),
            np.log(self.sds) + 1,
            np.exp(-centres / 2),  # About the SD that counting alone gives.
            centres - self._history.usual_level,
            self._history.recent_volatility,
            self._history.lasting_volatility,
            self._history.others_volatility,
        )

    def spreads(self, centres: Floats, predictors: Floats, coefficients: Floats) -> Floats:
        poisson_spreads = _LEAST_SPREAD + _SPREAD_PER_SD * np.sqrt(np.expm1(centres)) * np.exp(-centres)
        spreads = _SPREAD_PER_SD * self.sds * np.exp(_combined(coefficients, predictors))
        return np.clip(spreads, poisson_spreads, _LARGEST_SPREAD)


class Calibration:
    def __init__(self, filtered: Filtered, cases: Floats, per_year: int) -> None:
        """`cases` is by district and period, and ends at the last origin."""
        self._filtered = filtered
        self._per_year = per_year
        per_month = per_year / 12
        reports_so_far = np.cumsum(~np.isnan(cases), axis=1).T[filtered.first_origin :]
        self._history = _history(filtered, np.log1p(cases.T[filtered.first_origin :]), reports_so_far, per_month)

        self.learned_from, stands_for = _to_learn_from(reports_so_far[-1], self._history.usual_level[-1])
        self._log_cases = self._history.log_cases[:, self.learned_from]
        self._settled = (reports_so_far[:, self.learned_from] >= _REPORTS_TO_LEARN) & ~np.isnan(self._log_cases)
        self._evidence = np.broadcast_to(stands_for * _evidence(reports_so_far, per_month), self._settled.shape)

    def _uncorrected(self, ahead: int, index: Any) -> _Uncorrected:
        return _Uncorrected(self._filtered, self._history, ahead, self._per_year, index)

    def learn(self, ahead: int) -> Lesson:
        raw = self._uncorrected(ahead, np.s_[:, self.learned_from])
        evidence = self._evidence
        observed = _later(self._log_cases, ahead)
        usable = self._settled & ~np.isnan(observed)

        predictors = raw.centre_predictors()
        centre_coefficients = _centre_regression(
            _where(predictors, usable), (observed - raw.centres)[usable], raw.sds[usable], evidence[usable]
        )
        centres = raw.corrected(predictors, centre_coefficients)

        counts = np.expm1(observed)
        few = usable & (raw.centres < _RATES_LEARN_BELOW)
        correction = few_cases.rate_correction(raw.means[few], raw.rate_spreads[few], counts[few], evidence[few])
        log_rates = raw.means + correction
        few = usable & (centres < few_cases.COUNTS_JOIN_BELOW)
        widening = few_cases.rate_widening(log_rates[few], raw.rate_spreads[few], counts[few], evidence[few])

        banded = usable & (centres > _BANDS_LEARN_ABOVE)
        predictors = raw.spread_predictors(centres)
        size_ratios = np.abs(observed - centres) / (_SPREAD_PER_SD * raw.sds)
        spread_coefficients = _spread_regression(_where(predictors, banded), size_ratios[banded], evidence[banded])
        spreads = raw.spreads(centres, predictors, spread_coefficients)
        misses = np.where(banded, (observed - centres) / spreads, np.nan)
        return Lesson(
            ahead=ahead,
            centre_coefficients=centre_coefficients,
            spread_coefficients=spread_coefficients,
            rate_correction=correction,
            rate_widening=widening,
            shape=_shape(misses[banded], evidence[banded]),
            prediction=Prediction(centres, spreads, log_rates, raw.rate_spreads * widening),
            misses=misses,
        )

    def predict(self, lesson: Lesson, origins: int | slice) -> Prediction:
        """For every district."""
        if self.learned_from is _ALL:
            return Prediction(*[field[origins] for field in lesson.prediction])
        raw = self._uncorrected(lesson.ahead, origins)
        centres = raw.corrected(raw.centre_predictors(), lesson.centre_coefficients)
        return Prediction(
            centres=centres,
            spreads=raw.spreads(centres, raw.spread_predictors(centres), lesson.spread_coefficients),
            log_rates=raw.means + lesson.rate_correction,
            rate_spreads=raw.rate_spreads * lesson.rate_widening,
        )


def _to_learn_from(reports: np.ndarray, usual_levels: Floats) -> tuple[Ints | slice, float]:
    """The districts, spread evenly from the smallest to the largest, and for how many each of them stands."""
    reporting = np.flatnonzero(reports)
    if len(reporting) <= _MOST_DISTRICTS:
        return _ALL, 1.0
    by_size = reporting[np.argsort(usual_levels[reporting], kind="stable")]
    stands_for = len(reporting) / _MOST_DISTRICTS
    ranks = ((np.arange(_MOST_DISTRICTS) + 0.5) * stands_for).astype(int)
    return np.sort(by_size[ranks]), stands_for


def _history(filtered: Filtered, log_cases: Floats, reports_so_far: np.ndarray, per_month: float) -> _History:
    # Most of it describes how each origin's own count was missed, by the forecast made one period before it.
    next_centres, next_sds = on_log1p(filtered.means[0], filtered.variances[0])
    centres = _earlier(next_centres, 1)
    sds = _earlier(next_sds, 1)
    misses = np.where(reports_so_far >= _REPORTS_TO_TRACK, log_cases - centres, np.nan)
    district_weights = np.nan_to_num(log_scale_slope(centres))
    last_miss = np.clip(misses, -_LARGEST_GAP, _LARGEST_GAP)

    # Volatility is how much larger the misses have been than the filters expected.
    excess = np.minimum(np.abs(misses) / sds, _LARGEST_MISS_IN_SDS) - _SPREAD_PER_SD
    recent_volatility = _fading_mean(excess, _RECENT_MONTHS * per_month, _RECENT_PRIOR_MONTHS * per_month)
    return _History(
        log_cases=log_cases,
        # The tiny prior weight only avoids dividing by zero before the first report.
        usual_level=_fading_mean(log_cases, _USUAL_LEVEL_MONTHS * per_month, prior_weight=1e-9),
        last_miss=last_miss,
        others_miss=_mean_of_others(last_miss, district_weights),
        recent_volatility=recent_volatility,
        lasting_volatility=_fading_mean(excess, _LASTING_MONTHS * per_month, _LASTING_PRIOR_MONTHS * per_month),
        others_volatility=_mean_of_others(recent_volatility, district_weights),
    )


def _centre_regression(columns: Floats, misses: Floats, sds: Floats, evidence: Floats) -> Floats:
    """Ridge regression by Huber's loss, so that a lost report or an epidemic counts as one miss and not as many."""
    scales = np.sqrt(sds**2 + _LEAST_SD**2)
    coefficients: Floats = np.zeros(len(columns))
    for _round in range(_REWEIGHTING_ROUNDS):
        residuals = misses - coefficients @ columns
        huber_weights = 1 / (scales * np.maximum(_HUBER_STEEPNESS * np.abs(residuals), scales))
        coefficients = _ridge(columns, evidence * huber_weights, _CENTRE_STRENGTH)(misses)
    return coefficients


def _spread_regression(columns: Floats, size_ratios: Floats, evidence: Floats) -> Floats:
    """A gamma regression with a log link, of the misses' sizes over those that the filters expected."""
    regress = _ridge(columns, evidence, _SPREAD_STRENGTH)
    coefficients: Floats = np.zeros(len(columns))
    for _round in range(_REWEIGHTING_ROUNDS):
        linear = coefficients @ columns
        working_response = linear + np.minimum(size_ratios * np.exp(-linear), _LARGEST_MISS_IN_SPREADS) - 1
        coefficients = regress(working_response)
    return coefficients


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
    """The weight of one district in what is learned, in a row for each origin."""
    # Districts move together, and so do neighbouring weeks: more of either is less evidence than it looks.
    # Hundreds of facilities have all had the same few years, and say little more about the next than a dozen would.
    districts = max(int(np.count_nonzero(reports_so_far[-1])), 1)
    design_effect = (1 + (districts - 1) * DISTRICTS_CORRELATION) * np.sqrt(per_month)
    ages_in_months = np.arange(len(reports_so_far))[::-1, None] / per_month
    return np.asarray(np.exp(-ages_in_months / _MEMORY_IN_MONTHS) / design_effect)


def _fading_mean(values: Floats, memory: float, prior_weight: float) -> Floats:
    """Each district's mean so far, with older values fading, drawn towards zero."""
    decay = np.exp(-1 / memory)
    known = ~np.isnan(values)
    running = np.empty((len(values), 2, values.shape[1]))
    running[:, 0] = np.where(known, values, 0)
    running[:, 1] = known
    for origin in range(1, len(running)):
        running[origin] += decay * running[origin - 1]
    sums, counts = running[:, 0], running[:, 1]
    return np.asarray(sums / (counts + prior_weight))


def _mean_of_others(values: Floats, weights: Floats) -> Floats:
    """For each district, the weighted mean of the others; near 0 where there are few."""
    known = ~np.isnan(values)
    weighted = np.where(known, values * weights, 0)
    weights = known * weights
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


def _combined(coefficients: Floats, design: Floats) -> Floats:
    return np.asarray(coefficients @ design.reshape(len(design), -1)).reshape(design.shape[1:])


def _where(design: Floats, usable: np.ndarray) -> Floats:
    """A column for each usable origin and district."""
    return design.reshape(len(design), -1).compress(usable.ravel(), axis=1)


def _ridge(columns: Floats, weights: Floats, strength: float) -> Callable[[Floats], Floats]:
    """From a response to its coefficients."""
    weighted = columns * weights
    information = weighted @ columns.T + strength * np.eye(len(columns))
    return lambda response: np.linalg.solve(information, weighted @ response)
