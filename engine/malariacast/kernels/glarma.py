"""The GLARMA recursion, which is the GLM's when there are no lags.

A parameter point holds the regression coefficients, the AR and MA coefficients, and last the free size.
"""

import math
from typing import NamedTuple

import numpy as np

from malariacast.arrays import Floats, Ints
from malariacast.kernels import bfgs
from malariacast.kernels.compiling import helper, kernel
from malariacast.kernels.counts import WEAK, Prior, size_from, size_log_prior
from malariacast.kernels.elementary import clip, digamma, dot, fill, log_gamma

_LINK_LIMIT = 40.0
MEAN, STATE, RESIDUAL, BY_LINK, BY_DISPERSION = range(5)


class GlarmaProblem(NamedTuple):
    counts: Floats
    columns: Floats
    offset: Floats
    lags: Ints
    """The AR lags, then the MA lags."""
    ar_count: int
    negbin: bool
    power: float
    """Residuals are divided by the variance to this power: 1/2 for Pearson's, 1 for the score's."""
    prior: Prior
    lag_precision: float = 0.0
    """Of a normal penalty on the AR and MA coefficients."""


@helper
def _carried(problem: GlarmaProblem, point: Floats, states: Floats, residuals: Floats, t: int) -> float:
    """Z_t."""
    first, total = problem.columns.shape[1], 0.0
    for i in range(len(problem.lags)):
        earlier = t - problem.lags[i]
        if earlier >= 0:
            total += point[first + i] * (residuals[earlier] + (states[earlier] if i < problem.ar_count else 0.0))
    return total


@kernel
def run_filter(problem: GlarmaProblem, point: Floats) -> Floats:
    """Rows MEAN, STATE and RESIDUAL, and the residual's derivatives BY_LINK and BY_DISPERSION (1/size)."""
    trace = np.zeros((5, len(problem.counts)))
    _forwards(problem, point, trace)
    return trace


@helper
def _forwards(problem: GlarmaProblem, point: Floats, trace: Floats) -> None:
    states, residuals = trace[STATE], trace[RESIDUAL]
    dispersion = 1 / size_from(point[-1], problem.prior.kind) if problem.negbin else 0.0
    for t in range(len(problem.counts)):
        states[t] = _carried(problem, point, states, residuals, t)
        link = problem.offset[t] + dot(problem.columns[t], point) + states[t]
        mean = trace[MEAN, t] = math.exp(clip(link, -_LINK_LIMIT, _LINK_LIMIT))
        if not math.isnan(problem.counts[t]):
            variance = mean + dispersion * mean * mean
            scale = 1 / (variance if problem.power == 1 else math.sqrt(variance))
            residuals[t] = (problem.counts[t] - mean) * scale
            by_variance = -problem.power * residuals[t] / variance
            trace[BY_LINK, t] = -mean * scale + by_variance * (mean + 2 * dispersion * mean * mean)
            trace[BY_DISPERSION, t] = by_variance * mean * mean


@kernel
def objective(problem: GlarmaProblem, point: Floats, gradient: Floats) -> float:
    """Minus the (penalised) log-likelihood, less the log y! terms; the gradient comes from one backward pass."""
    return _backwards(problem, point, run_filter(problem, point), np.zeros((2, len(problem.counts))), gradient)


@helper
def _backwards(problem: GlarmaProblem, point: Floats, trace: Floats, slopes: Floats, gradient: Floats) -> float:
    """`slopes` starts at zero, and gathers the derivatives by each period's state and residual."""
    periods, first = problem.columns.shape
    size = size_from(point[-1], problem.prior.kind) if problem.negbin else 1.0
    gamma_of_size, digamma_of_size = log_gamma(size), digamma(size)
    by_state, by_residual = slopes[0], slopes[1]
    fill(gradient, 0.0)
    total = by_size = 0.0
    for t in range(periods - 1, -1, -1):
        count, mean = problem.counts[t], trace[MEAN, t]
        by_link = by_residual[t] * trace[BY_LINK, t]
        if math.isnan(count):
            pass
        elif problem.negbin:
            excess = math.log1p(mean / size)
            total += count * math.log(mean / size) - (count + size) * excess
            by_link += size * (count - mean) / (size + mean)
            by_size += (mean - count) / (size + mean) - excess - by_residual[t] * trace[BY_DISPERSION, t] / size**2
            if count > 0:
                total += log_gamma(count + size) - gamma_of_size
                by_size += digamma(count + size) - digamma_of_size
        else:
            total += count * math.log(mean) - mean
            by_link += count - mean
        for j in range(first):
            gradient[j] -= by_link * problem.columns[t, j]
        by_state[t] += by_link
        for i in range(len(problem.lags)):
            earlier = t - problem.lags[i]
            if earlier >= 0:
                gradient[first + i] -= by_state[t] * trace[RESIDUAL, earlier]
                by_residual[earlier] += by_state[t] * point[first + i]
                if i < problem.ar_count:
                    gradient[first + i] -= by_state[t] * trace[STATE, earlier]
                    by_state[earlier] += by_state[t] * point[first + i]
    if problem.negbin:
        gradient[-1] = -by_size * math.exp(point[-1])
    return _penalty(problem, point, gradient) - total


@helper
def _penalty(problem: GlarmaProblem, point: Floats, gradient: Floats) -> float:
    prior, first, total = problem.prior, problem.columns.shape[1], 0.0
    for i in range(first, first + len(problem.lags)):
        total += 0.5 * point[i] * point[i] * problem.lag_precision
        gradient[i] += point[i] * problem.lag_precision
    if prior.kind != WEAK:
        return total
    for row in range(len(prior.root)):
        distance = dot(prior.root[row], point) - prior.centre[row]
        total += 0.5 * distance * distance
        for j in range(first):
            gradient[j] += distance * prior.root[row, j]
    if problem.negbin:
        size = size_from(point[-1], prior.kind)
        total -= size_log_prior(point[-1], prior.kind)
        gradient[-1] -= 1 + math.exp(point[-1]) * (0.5 / math.sqrt(size) - 1.5) / size
    return total


@kernel
def minimise(problem: GlarmaProblem, search: bfgs.SearchState, patience: int) -> bool:
    """False if it was given up, because the filter did not contract at one of the checks, `patience` trials apart."""
    gradient = np.empty(len(search.trial))
    trials = 0
    while bfgs.advance(search, objective(problem, search.trial, gradient), gradient):
        trials += 1
        if trials % patience == 0 and len(problem.lags) and amplification(problem, search.best) > 0:
            return False
    return True


@kernel
def hessian(problem: GlarmaProblem, point: Floats) -> Floats:
    """By central differences of the exact gradient."""
    size, step = len(point), 1e-5
    result, above, below, moved = np.empty((size, size)), np.empty(size), np.empty(size), point.copy()
    for i in range(size):
        moved[i] = point[i] + step
        objective(problem, moved, above)
        moved[i] = point[i] - step
        objective(problem, moved, below)
        moved[i] = point[i]
        for j in range(size):
            result[i, j] = (above[j] - below[j]) / (2 * step)
    return result


@helper
def _memory(problem: GlarmaProblem) -> int:
    longest = 1
    for lag in problem.lags:
        longest = max(longest, lag)
    return longest


@kernel
def amplification(problem: GlarmaProblem, point: Floats) -> float:
    """The mean log growth, a period, of a small change in the filter's state. Below 0 the filter contracts."""
    trace = run_filter(problem, point)
    periods, memory = len(problem.counts), _memory(problem)
    states, residuals = np.zeros(periods), np.zeros(periods)
    growth = 0.0
    for t in range(periods):
        states[t] = math.cos(t) if t < memory else _carried(problem, point, states, residuals, t)
        residuals[t] = trace[BY_LINK, t] * states[t]
        if t >= memory:
            norm = 1e-300
            for earlier in range(t - memory + 1, t + 1):
                norm = max(norm, abs(states[earlier]))
            for earlier in range(t - memory + 1, t + 1):
                states[earlier] /= norm
                residuals[earlier] /= norm
            growth += math.log(norm)
    return growth / periods
