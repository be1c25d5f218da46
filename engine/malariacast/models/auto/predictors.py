"""What may improve the filters' forecasts: the predictors of a correction, and those of a band's width.

Everything is on the scale log(y + 1), and arrays are by origin and district. A row holds only what its origin knew.
"""

from typing import Any, NamedTuple

import numpy as np

from malariacast.arrays import Floats, delayed
from malariacast.kernels.smoothing import fading_sums
from malariacast.models.auto.filters import Moments
from malariacast.models.auto.scale import log_scale_slope, on_log1p

_REPORTS_TO_TRACK = 7
"""From this report on, its residuals count towards its last residual and its volatility."""

SPREAD_PER_SD = 0.8
"""The mean size of a normal error, in SDs: the square root of 2 / pi. Spreads start from it."""
_LARGEST_RATE_VARIANCE = 1.5
# The limits of a spread. It is also never below a Poisson count's.
_LEAST_SPREAD = 0.01
_LARGEST_SPREAD = 1.2

# The memory, in months, of a district's usual level and of its recent and lasting volatility.
_USUAL_LEVEL_MONTHS = 10
_RECENT_MONTHS = 4
_LASTING_MONTHS = 24
# Each volatility starts as if this many months had had residuals of the expected size.
_RECENT_PRIOR_MONTHS = 2
_LASTING_PRIOR_MONTHS = 8
_OTHERS_PRIOR_WEIGHT = 2
"""The other districts' mean is drawn towards zero, as if by this many more districts."""

_LARGEST_GAP = 1
"""As a predictor of the correction, a gap or a residual counts as a factor of e at most."""
_LARGEST_RESIDUAL_IN_SDS = 3
"""The most that one residual counts for in the volatility."""
_DISAGREEMENT_SCALE = 2
"""Ridge regression shrinks a predictor less when it is scaled up."""


class History(NamedTuple):
    """What was known of each district at each origin."""

    log_cases: Floats
    usual_level: Floats
    last_residual: Floats
    others_residual: Floats
    recent_volatility: Floats
    lasting_volatility: Floats
    others_volatility: Floats


class Uncorrected:
    """The filters' forecasts of one step ahead, for some origins and districts, and what may improve them."""

    def __init__(self, forecasts: Moments, history: History, ahead: int, per_year: int, index: Any) -> None:
        """`index` picks from the history the origins and districts that the forecasts are of."""
        self._history = History(*[field[index] for field in history])
        self._same_season_before = _earlier(history.log_cases, -ahead % per_year)[index]
        self.means, variances, self._disagreement = forecasts
        self.centres, self.sds = on_log1p(self.means, variances)
        self.rate_spreads = SPREAD_PER_SD * np.sqrt(np.minimum(variances, _LARGEST_RATE_VARIANCE))

    def centre_predictors(self) -> Floats:
        def gap_to(level: Floats) -> Floats:
            return np.clip(level - self.centres, -_LARGEST_GAP, _LARGEST_GAP)

        slope = log_scale_slope(self.centres)
        return _design(
            gap_to(self._history.log_cases),
            gap_to(self._same_season_before),
            gap_to(self._history.usual_level),
            self._history.last_residual,
            slope * self._history.others_residual,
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
        poisson_spreads = _LEAST_SPREAD + SPREAD_PER_SD * np.sqrt(np.expm1(centres)) * np.exp(-centres)
        spreads = SPREAD_PER_SD * self.sds * np.exp(_combined(coefficients, predictors))
        return np.clip(spreads, poisson_spreads, _LARGEST_SPREAD)


def history_of(next_period: Moments, log_cases: Floats, reports_so_far: np.ndarray, per_month: float) -> History:
    # Most of it describes how each origin's own count was missed, by the forecast made one period before it.
    next_centres, next_sds = on_log1p(next_period.means, next_period.variances)
    centres = _earlier(next_centres, 1)
    sds = _earlier(next_sds, 1)
    residuals = np.where(reports_so_far >= _REPORTS_TO_TRACK, log_cases - centres, np.nan)
    district_weights = np.nan_to_num(log_scale_slope(centres))
    last_residual = np.clip(residuals, -_LARGEST_GAP, _LARGEST_GAP)

    # Volatility is how much larger the residuals have been than the filters expected.
    excess = np.minimum(np.abs(residuals) / sds, _LARGEST_RESIDUAL_IN_SDS) - SPREAD_PER_SD
    recent_volatility = _fading_mean(excess, _RECENT_MONTHS * per_month, _RECENT_PRIOR_MONTHS * per_month)
    return History(
        log_cases=log_cases,
        # The tiny prior weight only avoids dividing by zero before the first report.
        usual_level=_fading_mean(log_cases, _USUAL_LEVEL_MONTHS * per_month, prior_weight=1e-9),
        last_residual=last_residual,
        others_residual=_mean_of_others(last_residual, district_weights),
        recent_volatility=recent_volatility,
        lasting_volatility=_fading_mean(excess, _LASTING_MONTHS * per_month, _LASTING_PRIOR_MONTHS * per_month),
        others_volatility=_mean_of_others(recent_volatility, district_weights),
    )


def _fading_mean(values: Floats, memory: float, prior_weight: float) -> Floats:
    """Each district's mean so far, with older values fading, drawn towards zero."""
    decay = np.exp(-1 / memory)
    known = ~np.isnan(values)
    sums = fading_sums(np.ascontiguousarray(np.where(known, values, 0), float), decay)
    counts = fading_sums(np.ascontiguousarray(known, float), decay)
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


def _design(*predictors: Floats) -> Floats:
    """The predictors along a first axis. One that is not known is 0, and so has no effect."""
    design = np.array(predictors, dtype=float)
    design[np.isnan(design)] = 0
    return design


def _combined(coefficients: Floats, design: Floats) -> Floats:
    return np.asarray(coefficients @ design.reshape(len(design), -1)).reshape(design.shape[1:])
