"""Learns from the filters' earlier misses, over all districts, how to correct a forecast and how wide its band must be.

Everything is on the scale log(y + 1), and arrays are by origin and district. The last origin's are the forecasts.
"""

from dataclasses import dataclass

import numpy as np
from scipy import signal, special

from malariacast.arrays import Floats
from malariacast.models.auto.filters import Filtered

SCORES = np.linspace(-3.6, 3.6, 37)
"""The normal scores at which every quantile function is kept."""
_FEW_CASES, _SOME_CASES = 2.2, 0.7
"""About eight cases, and one. Rates learn from forecasts below the first, and bands from those above the second."""
COUNTS_JOIN, COUNTS_ALONE = 3.0, 1.5
"""A count distribution joins in below about 19 cases, and takes over below 3 or 4."""
_CENTRE_STRENGTH, _SPREAD_STRENGTH, _SHAPE_STRENGTH, _RATE_STRENGTH = 400.0, 200.0, 1500.0, 15.0
"""How much evidence it takes to move each part from where it starts."""
_FIRST_SPREAD = 0.8
"""The mean size of a miss, in the filters' SDs."""
_WIDENINGS = np.linspace(-0.6, 0.6, 7)
_FIRST_WIDENING, _WIDENING_SD = 1.25, 0.2
"""What a rate's spread is multiplied by before any evidence. The others are the logs of changes to that."""
_MOST_COUNTS_WEIGHED = 2000
FIRST_SHAPE = 1.1 * special.stdtrit(7, special.ndtr(SCORES))
"""Student's t, with a mean size of 1."""
_MEMORY_IN_MONTHS = 150


def room(level: Floats) -> Floats:
    """How much of a change by some factor shows on this scale: all of it at high counts, none at zero."""
    return np.asarray(1 - np.exp(-np.maximum(level, 0)))


@dataclass(frozen=True)
class Prediction:
    """For one step ahead."""

    centres: Floats
    spreads: Floats
    log_rates: Floats
    rate_spreads: Floats
    """The same two for the log of a Poisson count's mean."""
    shape: Floats
    misses: Floats
    """In spreads; NaN where a row could not be learned from."""


def _fading(values: Floats, memory: float, strength: float) -> Floats:
    """Each district's mean so far, with older values fading, drawn towards zero."""
    sums, counts = signal.lfilter([1], [1, -np.exp(-1 / memory)], [np.nan_to_num(values), ~np.isnan(values)], axis=1)
    return np.asarray(sums / (counts + strength))


def _of_others(values: Floats, weights: Floats) -> Floats:
    """The other districts' mean; near 0 where there are few others."""
    weights, values = np.where(np.isnan(values), 0, weights), np.nan_to_num(values * weights)
    return np.asarray((values.sum(axis=1, keepdims=True) - values) / (weights.sum(axis=1, keepdims=True) - weights + 2))


def _earlier(values: Floats, periods: int) -> Floats:
    return np.pad(values, ((periods, 0), (0, 0)), constant_values=np.nan)[: len(values)]


def _stacked(*columns: Floats) -> Floats:
    return np.nan_to_num(np.stack(columns, axis=-1, dtype=float), copy=False)


def _ridge(columns: Floats, weights: Floats, target: Floats, strength: float) -> Floats:
    weighted = columns.T * weights
    return np.linalg.solve(weighted @ columns + strength * np.eye(columns.shape[1]), weighted @ target)


def _on_log1p(means: Floats, variances: Floats) -> tuple[Floats, Floats]:
    """A count's median and SD, from those of the log of its mean."""
    centres = np.log1p(np.maximum(np.exp(np.minimum(means, 30), dtype=float) - 0.15, 0))
    return centres, np.sqrt(variances + 2.4 * np.exp(-np.maximum(means, 0))) * np.maximum(room(centres), 0.3)


class Calibration:
    def __init__(self, filtered: Filtered, cases: Floats, year: int) -> None:
        """`cases` is by district and period, and ends at the last origin."""
        self._filtered, self._year, month = filtered, year, year / 12
        self._logs, reports = (
            np.log1p(cases.T[filtered.first :]),
            np.cumsum(~np.isnan(cases), axis=1).T[filtered.first :],
        )
        self._settled = (reports >= 10) & ~np.isnan(self._logs)
        # Districts move together, and so do neighbouring weeks: more of either is less evidence than it looks.
        alike = np.sqrt(max(int(np.count_nonzero(reports[-1])), 1) * month)
        ages = np.arange(len(reports))[::-1, None] / month
        self._evidence = np.broadcast_to(np.exp(-ages / _MEMORY_IN_MONTHS) / alike, reports.shape)
        centres, deviations = (_earlier(part, 1) for part in _on_log1p(filtered.means[0], filtered.variances[0]))
        misses, shown = np.where(reports > 6, self._logs - centres, np.nan), np.nan_to_num(room(centres))
        sizes = np.minimum(np.abs(misses) / deviations, 3) - _FIRST_SPREAD
        self._last_miss, self._usual = np.clip(misses, -1, 1), _fading(self._logs, 10 * month, 1e-9)
        self._others_miss = _of_others(self._last_miss, shown)
        recent = _fading(sizes, 4 * month, 2 * month)
        self._restless = recent, _fading(sizes, 24 * month, 8 * month), _of_others(recent, shown)

    def predict(self, ahead: int) -> Prediction:
        means, variances = self._filtered.means[ahead - 1], self._filtered.variances[ahead - 1]
        first, deviations = _on_log1p(means, variances)
        observed = _earlier(self._logs[::-1], ahead)[::-1]
        usable = self._settled & ~np.isnan(observed)
        centres = np.maximum(first + self._correction(ahead, first, deviations, observed, usable), 0)
        rate_spreads = _FIRST_SPREAD * np.sqrt(np.minimum(variances, 1.5))
        rates = means + self._rate_correction(means, rate_spreads, np.expm1(observed), usable & (first < _FEW_CASES))
        counted = usable & (centres < COUNTS_JOIN)
        rate_spreads = rate_spreads * _widening(
            rates[counted], rate_spreads[counted], np.expm1(observed[counted]), self._evidence[counted]
        )
        usable &= centres > _SOME_CASES
        spreads = self._spreads(centres, deviations, np.abs(observed - centres), usable)
        misses = np.where(usable, (observed - centres) / spreads, np.nan)
        return Prediction(centres, spreads, rates, rate_spreads, _shape(misses[usable], self._evidence[usable]), misses)

    def _rate_correction(self, means: Floats, spreads: Floats, counts: Floats, usable: np.ndarray) -> float:
        """The log of the few cases that came over those expected. One flare-up counts for no more than a few."""
        expected = np.exp(means + 0.75 * spreads**2)[usable]
        weights, came = self._evidence[usable] / (1 + expected / 2), np.minimum(counts[usable], 4 * expected + 3)
        return float(np.log((weights @ came + _RATE_STRENGTH) / (weights @ expected + _RATE_STRENGTH)))

    def _correction(
        self, ahead: int, first: Floats, deviations: Floats, observed: Floats, usable: np.ndarray
    ) -> Floats:
        """By Huber's loss, so that a lost report or an epidemic counts as one miss and not as many."""
        a_year_before = _earlier(self._logs, -ahead % self._year)
        columns = _stacked(
            *(np.clip(anchor - first, -1, 1) for anchor in (self._logs, a_year_before, self._usual)),
            self._last_miss,
            *(room(first) * one for one in (self._others_miss, 2 * self._filtered.disagreement[ahead - 1], deviations)),
        )
        rows, target, scales = columns[usable], (observed - first)[usable], np.hypot(deviations, 0.15)[usable]
        weights = np.zeros(rows.shape[1])
        for _round in range(3):
            huber = 1 / (scales * np.maximum(1.5 * np.abs(target - rows @ weights), scales))
            weights = _ridge(rows, self._evidence[usable] * huber, target, _CENTRE_STRENGTH)
        return columns @ weights

    def _spreads(self, centres: Floats, deviations: Floats, sizes: Floats, usable: np.ndarray) -> Floats:
        """The mean size of a miss, never below a Poisson count's. One miss counts as at most five times its due."""
        columns = _stacked(
            np.ones_like(centres), np.log(deviations) + 1, np.exp(-centres / 2), centres - self._usual, *self._restless
        )
        first, rows = _FIRST_SPREAD * deviations, columns[usable]
        target, weights = (sizes / first)[usable], np.zeros(rows.shape[1])
        for _round in range(3):
            linear = rows @ weights
            working = linear + np.minimum(target * np.exp(-linear), 5) - 1
            weights = _ridge(rows, self._evidence[usable], working, _SPREAD_STRENGTH)
        poisson = 0.01 + 0.8 * np.sqrt(np.expm1(centres)) * np.exp(-centres)
        return np.clip(first * np.exp(columns @ weights), poisson, 1.2)


def _widening(log_rates: Floats, spreads: Floats, counts: Floats, weights: Floats) -> float:
    """The factor on the rates' spreads that earlier counts favour. A wild count is as unlikely under every factor."""
    every = len(counts) // _MOST_COUNTS_WEIGHED + 1
    log_rates, spreads, counts = (part[::every, None, None] for part in (log_rates, spreads, counts))
    factors, nodes = _FIRST_WIDENING * np.exp(_WIDENINGS[:, None]), np.exp(-(SCORES[4:-4:2] ** 2) / 2)
    logs = log_rates + spreads * factors * FIRST_SHAPE[4:-4:2]
    chances = np.exp(counts * logs - np.exp(logs) - special.gammaln(counts + 1)) @ (nodes / nodes.sum())
    scores = every * weights[::every] @ np.log(chances + 1e-4) - 0.5 * (_WIDENINGS / _WIDENING_SD) ** 2
    return float(_FIRST_WIDENING * np.exp(special.softmax(scores) @ _WIDENINGS))


def _shape(misses: Floats, weights: Floats) -> Floats:
    """The quantiles of the scaled misses. The further out, the more it takes to move one."""
    order, levels = np.argsort(misses), special.ndtr(SCORES)
    if not len(misses):
        return FIRST_SHAPE
    own = np.interp(levels, (np.cumsum(weights[order]) - weights[order] / 2) / weights.sum(), misses[order])
    evidence = weights.sum() * np.sqrt(4 * levels * (1 - levels))
    return np.sort(FIRST_SHAPE + (own - FIRST_SHAPE) * evidence / (evidence + _SHAPE_STRENGTH))
