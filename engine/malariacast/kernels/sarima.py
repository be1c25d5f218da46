"""The exact Gaussian ARMA likelihood of a differenced series with regressors and blanks.

The filter is the Kalman filter in its fast (Chandrasekhar) form, which needs no state covariance matrix. That form
cannot skip a period, so each blank gets a regressor of its own that is integrated out: the likelihood is the same.
"""

import math
from typing import NamedTuple

import numpy as np

from malariacast.arrays import Floats
from malariacast.kernels import bfgs
from malariacast.kernels.compiling import allocating, helper, kernel
from malariacast.kernels.elementary import dot, fill
from malariacast.kernels.polynomials import Orders, constrain, expand, step_down

DIFFUSE = 1e7
"""The prior variance of a blank, in innovation variances."""
_NEGLIGIBLE = 1e-100
"""Decaying terms are cut here, because arithmetic on subnormal numbers is very slow."""


class SarimaProblem(NamedTuple):
    rows: Floats
    """Differenced: an indicator for each blank, then the regressors, then the series."""
    blanks: int
    orders: Orders


class _Filter(NamedTuple):
    """Windows that slide along `change` and the rows of `ahead` stand in for shifting the state."""

    backwards: Floats
    """The AR coefficients, the longest lag first."""
    gain: Floats
    change: Floats
    ahead: Floats


@allocating
def _autocovariances(ar: Floats, ma: Floats, result: Floats) -> bool:
    """Of the process with unit innovations: the pure AR's by Levinson's recursion, filtered by the MA."""
    p, q = len(ar) - 1, len(ma) - 1
    partials, current, pure = np.empty(p), np.zeros(p), np.zeros(max(len(result) + q, p + 1))
    for j in range(p):
        partials[j] = -ar[j + 1]
    if not step_down(partials):
        return False
    variance = 1.0
    for partial in partials:
        variance /= 1 - partial * partial
    pure[0] = variance
    for lag in range(1, len(pure)):
        for j in range(min(lag - 1, p)):
            pure[lag] += current[j] * pure[lag - 1 - j]
        if lag <= p:
            partial = current[lag - 1] = partials[lag - 1]
            pure[lag] += partial * variance
            variance *= 1 - partial * partial
            for low in range(lag // 2):
                near, far = current[low], current[lag - 2 - low]
                current[low], current[lag - 2 - low] = near - partial * far, far - partial * near
    fill(result, 0.0)
    for shift in range(q + 1):
        weight = dot(ma[shift:], ma) * (0.5 if shift == 0 else 1.0)
        if weight != 0:
            for lag in range(len(result)):
                result[lag] += weight * (pure[lag + shift] + pure[abs(lag - shift)])
    return True


@kernel
def whiten(orders: Orders, free: Floats, rows: Floats) -> tuple[Floats, Floats]:
    """Each row's standardised innovations, and the innovations' SDs. The SDs are NaN if the point is not allowed."""
    count, length = rows.shape
    white, deviations = np.zeros((count, length)), np.empty(length)
    fill(deviations, np.nan)
    coefficients, log_prior = np.empty((len(free), 1)), np.zeros(1)
    ar_column, ma_column = np.empty((orders.ar_degree + 1, 1)), np.empty((orders.ma_degree + 1, 1))
    constrain(orders, free.reshape(len(free), 1), coefficients, log_prior)
    expand(orders, coefficients, ar_column, ma_column)
    ar, ma = ar_column.reshape(len(ar_column)), ma_column.reshape(len(ma_column))
    p, reach = len(ar) - 1, max(len(ar) - 1, len(ma))
    covariances = np.empty(reach + 1)
    if log_prior[0] == -np.inf or not _autocovariances(ar, ma, covariances):
        return white, deviations
    filter_ = _Filter(np.empty(p), np.empty(reach), np.zeros(length + reach + 1), np.zeros((count, length + reach + 1)))
    for i in range(reach):
        filter_.gain[i] = filter_.change[i] = covariances[i + 1]
    for j in range(p):
        filter_.backwards[j] = -ar[p - j]
    _run_filter(filter_, covariances[0], rows, white, deviations)
    return white, deviations


@helper
def _run_filter(filter_: _Filter, variance: float, rows: Floats, white: Floats, deviations: Floats) -> None:
    """Fills `white` and `deviations`. It stands apart because a helper's windows cost no reference counts."""
    backwards, gain, change, ahead = filter_
    p, reach = len(backwards), len(gain)
    for t in range(len(deviations)):
        deviation = deviations[t] = math.sqrt(variance)
        for row in range(len(rows)):
            error = rows[row, t] - ahead[row, t]
            white[row, t] = error / deviation
            if p:
                ahead[row, t + reach] = dot(backwards, ahead[row, t + reach - p :])
            if abs(error) > _NEGLIGIBLE:
                window, weight = ahead[row, t + 1 :], error / variance
                for i in range(reach):
                    window[i] += gain[i] * weight
        change[t + reach] = dot(backwards, change[t + reach - p :])
        window, weight = change[t + 1 :], change[t] / variance
        if abs(weight) > _NEGLIGIBLE:
            for i in range(reach):
                gain[i], window[i] = gain[i] - window[i] * weight, window[i] - gain[i] * weight
        else:
            for i in range(reach):
                window[i] = window[i] if abs(window[i]) > _NEGLIGIBLE else 0.0
        variance -= change[t] * weight


@kernel
def profile(problem: SarimaProblem, free: Floats) -> tuple[float, float, int]:
    """Minus the log-likelihood at the best regression and variance; that variance; and the values it counts."""
    white, deviations = whiten(problem.orders, free, problem.rows)
    count, used = white.shape
    log_determinant = 0.0
    for deviation in deviations:
        log_determinant += 2 * math.log(deviation)
    for row in range(count - 1):
        pivot = white[row]
        length = dot(pivot, pivot)
        if length < 1e-12:
            continue
        if row < problem.blanks:
            log_determinant += math.log(length)
            used -= 1
        for later in range(row + 1, count):
            target = white[later]
            weight = dot(pivot, target) / length
            for t in range(len(pivot)):
                target[t] -= weight * pivot[t]
    variance = max(dot(white[-1], white[-1]) / used, 1e-20)
    return 0.5 * (used * (math.log(2 * math.pi * variance) + 1) + log_determinant), variance, used


@kernel
def minimise(problem: SarimaProblem, search: bfgs.SearchState) -> None:
    while bfgs.advance_by_differences(search, profile(problem, search.trial)[0]):
        pass


@kernel
def resolve_blanks(white: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Recursive least squares of the last whitened row on the others, which are the blanks' indicators.

    Gives each period's prediction error from the past alone and its variance, then the indicators' final
    coefficients and their covariance.
    """
    blanks, length = len(white) - 1, white.shape[1]
    errors, variances = np.empty(length), np.empty(length)
    estimate, covariance = np.zeros(blanks), np.zeros((blanks, blanks))
    indicators, spread = np.empty(blanks), np.empty(blanks)
    for i in range(blanks):
        covariance[i, i] = DIFFUSE
    for t in range(length):
        for i in range(blanks):
            indicators[i] = white[i, t]
        for i in range(blanks):
            spread[i] = dot(covariance[i], indicators)
        errors[t] = white[blanks, t] - dot(indicators, estimate)
        variance = variances[t] = 1 + dot(indicators, spread)
        for i in range(blanks):
            weight = spread[i] / variance
            estimate[i] += weight * errors[t]
            for j in range(blanks):
                covariance[i, j] -= weight * spread[j]
    return errors, variances, estimate, covariance


@kernel
def log_likelihoods(problem: SarimaProblem, points: Floats) -> Floats:
    """For each column of regression coefficients, free ARMA values and, last, the log of the innovations' SD."""
    rows, blanks, length = problem.rows, problem.blanks, problem.rows.shape[1]
    terms = len(rows) - blanks - 1
    reduced, free = np.empty((blanks + 1, length)), np.empty(len(points) - terms - 1)
    result = np.empty(points.shape[1])
    for row in range(blanks):
        for t in range(length):
            reduced[row, t] = rows[row, t]
    for i in range(len(result)):
        for t in range(length):
            reduced[blanks, t] = rows[-1, t]
            for term in range(terms):
                reduced[blanks, t] -= points[term, i] * rows[blanks + term, t]
        for j in range(len(free)):
            free[j] = points[terms + j, i]
        value, best_variance, used = profile(SarimaProblem(reduced, blanks, problem.orders), free)
        ratio = best_variance / math.exp(2 * points[-1, i])
        result[i] = 0.5 * used * (math.log(ratio) + 1 - ratio) - value if math.isfinite(value) else -np.inf
    return result
