"""The GSARIMA recursion, run for a block of parameter points at once so that it vectorises across them.

`points` has a column for each point. Its rows are the regression coefficients, the free ARMA values, and last the
free size.
"""

import math
from typing import NamedTuple

import numpy as np

from malariacast.arrays import Floats, Ints
from malariacast.kernels import bfgs
from malariacast.kernels.compiling import allocating, helper, kernel
from malariacast.kernels.counts import FLAT, Prior, draw_counts, size_from, size_log_prior
from malariacast.kernels.elementary import STIRLING_FROM, clip, exp, fill, log, log_gamma, log_gamma_of_large
from malariacast.kernels.polynomials import Orders, constrain, expand

ZQ1, ZQ2, IDENTITY = 0, 1, 2
_BLOCK = 128
_LINK_LIMIT = 40.0
_SMALLEST_MEAN = 1e-3


class GsarimaProblem(NamedTuple):
    counts: Floats
    columns: Floats
    """For `simulate`, these and the offset are of the last `skipped` periods and those to come."""
    offset: Floats
    orders: Orders
    ar_lags: Ints
    """The powers of B that the expanded polynomials hold."""
    ma_lags: Ints
    skipped: int
    """The periods that the likelihood is conditional on. They hold no blank."""
    variant: int
    constant: float
    negbin: bool
    prior: Prior
    distinct: Floats
    """The positive counts in the likelihood, each once, and how often each occurs."""
    repeats: Floats


class WorkingArrays(NamedTuple):
    """Working arrays, each with a column for every point."""

    arma: Floats
    ar: Floats
    ma: Floats
    size: Floats
    log_prior: Floats
    base: Floats
    link: Floats
    mean: Floats
    level: Floats
    """The current count on the link's scale."""
    gaps: Floats
    """Each period's level less its regression part."""
    residuals: Floats


@allocating
def _new_block(problem: GsarimaProblem, width: int) -> WorkingArrays:
    orders, periods = problem.orders, len(problem.offset)
    return WorkingArrays(
        np.empty((len(orders.lags), width)),
        np.empty((orders.ar_degree + 1, width)),
        np.empty((orders.ma_degree + 1, width)),
        np.empty(width),
        np.empty(width),
        np.empty(width),
        np.empty(width),
        np.empty(width),
        np.empty(width),
        np.empty((periods, width)),
        np.empty((periods, width)),
    )


@allocating
def _load(problem: GsarimaProblem, points: Floats, block: WorkingArrays) -> None:
    """Set the block's polynomials, size and log prior from its points."""
    width, first, prior = points.shape[1], problem.columns.shape[1], problem.prior
    log_prior, size, distance, kind, last = block.log_prior, block.size, block.base, prior.kind, len(points) - 1
    fill(log_prior, 0.0)
    constrain(problem.orders, points[first:], block.arma, log_prior)
    expand(problem.orders, block.arma, block.ar, block.ma)
    if kind == FLAT:
        for i in range(width):
            log_prior[i] = 0.0 if log_prior[i] > -np.inf else -np.inf
    for row in range(len(prior.root)):
        fill(distance, -prior.centre[row])
        for j in range(first):
            weight = prior.root[row, j]
            for i in range(width):
                distance[i] += weight * points[j, i]
        for i in range(width):
            log_prior[i] -= 0.5 * distance[i] * distance[i]
    if problem.negbin:
        for i in range(width):
            size[i] = size_from(points[last, i], kind)
            log_prior[i] += size_log_prior(points[last, i], kind)
    else:
        fill(size, np.inf)


@helper
def _predict(problem: GsarimaProblem, points: Floats, block: WorkingArrays, t: int, ceiling: float) -> None:
    """Set the block's base, link and mean for period t. `ceiling` bounds the log of the mean."""
    width, constant = points.shape[1], problem.constant
    base, link, mean, ar, ma, gaps, residuals = (
        block.base, block.link, block.mean, block.ar, block.ma, block.gaps, block.residuals
    )  # fmt: skip
    fill(link, problem.offset[t])
    for j in range(problem.columns.shape[1]):
        value = problem.columns[t, j]
        for i in range(width):
            link[i] += value * points[j, i]
    if problem.variant == ZQ2:
        for i in range(width):
            base[i] = log(exp(clip(link[i], -_LINK_LIMIT, _LINK_LIMIT)) + constant)
    else:
        for i in range(width):
            base[i] = link[i]
    if t < problem.skipped:
        return
    for lag in problem.ar_lags:
        earlier = max(t - lag, 0)
        for i in range(width):
            link[i] -= ar[lag, i] * gaps[earlier, i]
    for lag in problem.ma_lags:
        earlier = max(t - lag, 0)
        for i in range(width):
            link[i] += ma[lag, i] * residuals[earlier, i]
    if problem.variant == IDENTITY:
        highest = math.exp(ceiling)
        for i in range(width):
            mean[i] = clip(link[i], _SMALLEST_MEAN, highest)
            link[i] = log(mean[i])
    else:
        for i in range(width):
            link[i] = clip(link[i], -_LINK_LIMIT, ceiling)
            mean[i] = exp(link[i])


@helper
def _level_of(count: float, variant: int, constant: float) -> float:
    if variant == IDENTITY:
        return count
    return math.log(count + constant if variant == ZQ2 else max(count, constant))


@helper
def _remember(problem: GsarimaProblem, block: WorkingArrays, t: int, has_residual: bool) -> None:
    """Store period t's gap and residual, from the block's level."""
    level, base, link, mean, gaps, residuals = (
        block.level, block.base, block.link, block.mean, block.gaps, block.residuals
    )  # fmt: skip
    width, constant = len(level), problem.constant
    for i in range(width):
        gaps[t, i] = level[i] - base[i]
    if len(problem.ma_lags) == 0:
        return
    if not has_residual:
        for i in range(width):
            residuals[t, i] = 0.0
    elif problem.variant == ZQ2:
        for i in range(width):
            residuals[t, i] = level[i] - log(mean[i] + constant)
    else:
        expected = link if problem.variant == ZQ1 else mean
        for i in range(width):
            residuals[t, i] = level[i] - expected[i]


@helper
def _filter_period(problem: GsarimaProblem, points: Floats, block: WorkingArrays, t: int) -> None:
    _predict(problem, points, block, t, _LINK_LIMIT)
    count = problem.counts[t]
    if math.isnan(count):
        for i in range(points.shape[1]):
            block.level[i] = _level_of(block.mean[i], problem.variant, problem.constant)
    else:
        fill(block.level, _level_of(count, problem.variant, problem.constant))
    _remember(problem, block, t, t >= problem.skipped and not math.isnan(count))


@helper
def _filter(problem: GsarimaProblem, points: Floats, block: WorkingArrays) -> None:
    for t in range(len(problem.counts)):
        _filter_period(problem, points, block, t)


@helper
def _block_likelihood(problem: GsarimaProblem, points: Floats, block: WorkingArrays, total: Floats) -> None:
    width, size, link, mean = points.shape[1], block.size, block.link, block.mean
    fill(total, 0.0)
    observed = positive = 0.0
    for t in range(len(problem.counts)):
        _filter_period(problem, points, block, t)
        count = problem.counts[t]
        if t < problem.skipped or math.isnan(count):
            continue
        observed += 1
        if problem.negbin:
            for i in range(width):
                total[i] += count * link[i] - (count + size[i]) * log(size[i] + mean[i])
        else:
            for i in range(width):
                total[i] += count * link[i] - mean[i]
    if not problem.negbin:
        return
    for j in range(len(problem.distinct)):
        count, repeats = problem.distinct[j], problem.repeats[j]
        positive += repeats
        if count >= STIRLING_FROM:
            for i in range(width):
                total[i] += repeats * log_gamma_of_large(count + size[i])
        else:
            for i in range(width):
                total[i] += repeats * log_gamma(count + size[i])
    for i in range(width):
        total[i] += observed * size[i] * log(size[i]) - positive * log_gamma(size[i])


@helper
def _take(points: Floats, start: int, chunk: Floats) -> int:
    """Copy as many points as the chunk holds or as are left, and say how many."""
    used = min(chunk.shape[1], points.shape[1] - start)
    for row in range(len(points)):
        for i in range(used):
            chunk[row, i] = points[row, start + i]
    return used


@kernel
def evaluate(problem: GsarimaProblem, points: Floats) -> tuple[Floats, Floats]:
    """The log-likelihood (less the log y! terms) and the log prior of each point."""
    rows, count = points.shape
    width = min(count, _BLOCK)
    block, chunk, total = _new_block(problem, width), np.zeros((rows, width)), np.empty(width)
    likelihood, prior = np.empty(count), np.empty(count)
    for start in range(0, count, width):
        used = _take(points, start, chunk)
        _load(problem, chunk, block)
        _block_likelihood(problem, chunk, block, total)
        for i in range(used):
            likelihood[start + i] = total[i] if math.isfinite(total[i]) else -np.inf
            prior[start + i] = block.log_prior[i]
    return likelihood, prior


@kernel
def find_mode(problem: GsarimaProblem, search: bfgs.SearchState) -> None:
    """Maximise likelihood times prior, with the gradient's central differences as one block."""
    rows, step = len(search.trial), 1e-4
    points, gradient = np.empty((rows, 2 * rows + 1)), np.empty(rows)
    while True:
        for row in range(rows):
            for i in range(2 * rows + 1):
                points[row, i] = search.trial[row]
            points[row, 2 * row] += step
            points[row, 2 * row + 1] -= step
        likelihood, prior = evaluate(problem, points)
        for row in range(rows):
            above, below = 2 * row, 2 * row + 1
            gradient[row] = (likelihood[below] + prior[below] - likelihood[above] - prior[above]) / (2 * step)
        if not bfgs.advance(search, -likelihood[-1] - prior[-1], gradient):
            return


@kernel
def one_step_means(problem: GsarimaProblem, points: Floats) -> Floats:
    """A row for each period after those skipped, a column for each point."""
    width = points.shape[1]
    block, means = _new_block(problem, width), np.empty((len(problem.counts) - problem.skipped, width))
    _load(problem, points, block)
    for t in range(len(problem.counts)):
        _filter_period(problem, points, block, t)
        if t >= problem.skipped:
            for i in range(width):
                means[t - problem.skipped, i] = block.mean[i]
    return means


@kernel
def last_states(problem: GsarimaProblem, points: Floats) -> Floats:
    """All that the future takes from the past: the last `skipped` gaps and residuals, by period and point."""
    rows, count = points.shape
    width, first = min(count, _BLOCK), len(problem.counts) - problem.skipped
    block, chunk = _new_block(problem, width), np.zeros((rows, width))
    states = np.empty((2, problem.skipped, count))
    for start in range(0, count, width):
        used = _take(points, start, chunk)
        _load(problem, chunk, block)
        _filter(problem, chunk, block)
        for t in range(problem.skipped):
            for i in range(used):
                states[0, t, start + i] = block.gaps[first + t, i]
                states[1, t, start + i] = block.residuals[first + t, i]
    return states


@kernel
def simulate(
    problem: GsarimaProblem, points: Floats, states: Floats, ceiling: float, rng: np.random.Generator
) -> Floats:
    """One path of future counts for each point, from its `last_states`: a row for each step, a column for each path.

    All the paths take a step before any takes the next, so that a step's draws do not depend on the horizon.
    """
    width, first = points.shape[1], problem.skipped
    block, paths = _new_block(problem, width), np.empty((len(problem.offset) - first, width))
    _load(problem, points, block)
    for t in range(first):
        for i in range(width):
            block.gaps[t, i] = states[0, t, i]
            block.residuals[t, i] = states[1, t, i]
    for t in range(first, len(problem.offset)):
        _predict(problem, points, block, t, ceiling)
        drawn, level = paths[t - first], block.level
        draw_counts(rng, block.mean, block.size, drawn)
        for i in range(width):
            level[i] = _level_of(drawn[i], problem.variant, problem.constant)
        _remember(problem, block, t, True)
    return paths
