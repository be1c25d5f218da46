"""Learns from the filters' earlier residuals, over all districts, how to correct a forecast and how wide its band is.

Everything is on the scale log(y + 1), and arrays are by origin and district. The last origin's are the forecasts.
A "residual" is the observed value less the forecast, and a "spread" is the mean size of a residual.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from malariacast.arrays import Floats, Ints, delayed, spread_by_size
from malariacast.models.auto import few_cases
from malariacast.models.auto.filters import Filtered, Moments
from malariacast.models.auto.predictors import SPREAD_PER_SD, Uncorrected, history_of
from malariacast.models.auto.scale import DISTRICTS_CORRELATION, NORMAL_SCORES, PRIOR_SHAPE

# How much evidence it takes to move the centre, the spread and the shape from where they start. Benchmarked.
_CENTRE_STRENGTH = 400.0
_SPREAD_STRENGTH = 100.0
_SHAPE_STRENGTH = 1500.0
_MEMORY_IN_MONTHS = 60
"""A residual of this age has 1/e of the weight of a new one. Benchmarked."""
_LOWER_TAIL_STRETCH = 0.1
"""By this share, for each normal score below the median, the shape starts out longer below than above.

Counts fall suddenly more often than they rise: a campaign works, tests run short, or part of a report is missing. A few
calm years do not show it. Benchmarked.
"""

MOST_DISTRICTS = 200
"""A larger panel learns from a sample of this many. Districts move together, so the rest would add almost nothing."""
_ALL = slice(None)
_REPORTS_TO_LEARN = 10
"""A district's forecasts are learned from once it has this many reports. Before that its filters are still settling."""
_RATES_LEARN_BELOW = 2.2
"""About eight cases. The rates' correction learns from forecasts below this."""
_BANDS_LEARN_ABOVE = 0.7
"""About one case. The spreads and the shape learn from forecasts above this."""

_LARGEST_RESIDUAL_IN_SPREADS = 5
"""The most that one residual counts for in the regression of the spreads."""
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
class BiasCorrection:
    """What the earlier residuals say about forecasts of one step ahead."""

    ahead: int
    centre_coefficients: Floats
    spread_coefficients: Floats
    rate_correction: float
    rate_widening: float
    shape: Floats
    """The quantiles of the scaled residuals, at NORMAL_SCORES."""
    prediction: Prediction
    """For the districts that were learned from."""
    residuals: Floats
    """Theirs, in spreads; NaN where a row could not be learned from."""


class Calibration:
    def __init__(self, filtered: Filtered, cases: Floats, per_year: int) -> None:
        """`cases` is by district and period, and ends at the last origin."""
        self._filtered = filtered
        self._per_year = per_year
        per_month = per_year / 12
        reports_so_far = np.cumsum(~np.isnan(cases), axis=1).T[filtered.first_origin :]
        log_cases = np.log1p(cases.T[filtered.first_origin :])
        self._history = history_of(filtered.next_period, log_cases, reports_so_far, per_month)

        self.learned_from, stands_for = _to_learn_from(reports_so_far[-1], self._history.usual_level[-1])
        self._log_cases = self._history.log_cases[:, self.learned_from]
        self._settled = (reports_so_far[:, self.learned_from] >= _REPORTS_TO_LEARN) & ~np.isnan(self._log_cases)
        self._evidence = np.broadcast_to(stands_for * _evidence(reports_so_far, per_month), self._settled.shape)

    @cached_property
    def _forecasts_learned_from(self) -> Moments:
        return self._filtered.of_districts(self.learned_from)

    def learn(self, ahead: int) -> BiasCorrection:
        forecasts = self._forecasts_learned_from.select(ahead - 1)
        raw = Uncorrected(forecasts, self._history, ahead, self._per_year, np.s_[:, self.learned_from])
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
        size_ratios = np.abs(observed - centres) / (SPREAD_PER_SD * raw.sds)
        spread_coefficients = _spread_regression(_where(predictors, banded), size_ratios[banded], evidence[banded])
        spreads = raw.spreads(centres, predictors, spread_coefficients)
        residuals = np.where(banded, (observed - centres) / spreads, np.nan)
        return BiasCorrection(
            ahead=ahead,
            centre_coefficients=centre_coefficients,
            spread_coefficients=spread_coefficients,
            rate_correction=correction,
            rate_widening=widening,
            shape=_shape(residuals[banded], evidence[banded]),
            prediction=Prediction(centres, spreads, log_rates, raw.rate_spreads * widening),
            residuals=residuals,
        )

    def predict(self, correction: BiasCorrection, origins: int | slice) -> Prediction:
        """For every district: from the last origin, -1, or else one step ahead from a slice of them."""
        if self.learned_from is _ALL:
            return Prediction(*[field[origins] for field in correction.prediction])
        if isinstance(origins, slice):
            forecasts = self._filtered.next_period.select(origins)
        else:
            forecasts = self._filtered.coming.select(correction.ahead - 1)
        raw = Uncorrected(forecasts, self._history, correction.ahead, self._per_year, origins)
        centres = raw.corrected(raw.centre_predictors(), correction.centre_coefficients)
        return Prediction(
            centres=centres,
            spreads=raw.spreads(centres, raw.spread_predictors(centres), correction.spread_coefficients),
            log_rates=raw.means + correction.rate_correction,
            rate_spreads=raw.rate_spreads * correction.rate_widening,
        )


def _to_learn_from(reports: np.ndarray, usual_levels: Floats) -> tuple[Ints | slice, float]:
    """The districts, spread evenly from the smallest to the largest, and for how many each of them stands."""
    reporting = np.flatnonzero(reports)
    if len(reporting) <= MOST_DISTRICTS:
        return _ALL, 1.0
    return reporting[spread_by_size(usual_levels[reporting], MOST_DISTRICTS)], len(reporting) / MOST_DISTRICTS


def _centre_regression(columns: Floats, residuals: Floats, sds: Floats, evidence: Floats) -> Floats:
    """Ridge regression by Huber's loss, so that a lost report or an epidemic counts as one residual and not as many."""
    scales = np.sqrt(sds**2 + _LEAST_SD**2)
    coefficients: Floats = np.zeros(len(columns))
    for _round in range(_REWEIGHTING_ROUNDS):
        left = residuals - coefficients @ columns
        huber_weights = 1 / (scales * np.maximum(_HUBER_STEEPNESS * np.abs(left), scales))
        coefficients = _ridge(columns, evidence * huber_weights, _CENTRE_STRENGTH)(residuals)
    return coefficients


def _spread_regression(columns: Floats, size_ratios: Floats, evidence: Floats) -> Floats:
    """A gamma regression with a log link, of the residuals' sizes over those that the filters expected."""
    regress = _ridge(columns, evidence, _SPREAD_STRENGTH)
    coefficients: Floats = np.zeros(len(columns))
    for _round in range(_REWEIGHTING_ROUNDS):
        linear = coefficients @ columns
        working_response = linear + np.minimum(size_ratios * np.exp(-linear), _LARGEST_RESIDUAL_IN_SPREADS) - 1
        coefficients = regress(working_response)
    return coefficients


def _shape(residuals: Floats, evidence: Floats) -> Floats:
    """The quantiles of the scaled residuals, drawn towards the prior. One further out takes more to move."""
    prior = PRIOR_SHAPE * (1 + _LOWER_TAIL_STRETCH * np.maximum(-NORMAL_SCORES, 0))
    if not len(residuals):
        return prior
    levels = special.ndtr(NORMAL_SCORES)
    order = np.argsort(residuals)
    cumulative = (np.cumsum(evidence[order]) - evidence[order] / 2) / evidence.sum()
    empirical = np.interp(levels, cumulative, residuals[order])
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


def _later(values: Floats, periods: int) -> Floats:
    return delayed(values[::-1], periods, np.nan)[::-1]


def _where(design: Floats, usable: np.ndarray) -> Floats:
    """A column for each usable origin and district."""
    return design.reshape(len(design), -1).compress(usable.ravel(), axis=1)


def _ridge(columns: Floats, weights: Floats, strength: float) -> Callable[[Floats], Floats]:
    """From a response to its coefficients."""
    weighted = columns * weights
    information = weighted @ columns.T + strength * np.eye(len(columns))
    return lambda response: np.linalg.solve(information, weighted @ response)
