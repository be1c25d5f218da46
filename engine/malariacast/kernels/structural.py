"""A bank of Kalman filters for the log of a Poisson count's mean. docs/automatic.md gives the model.

The state is a level, its slope, a passing departure from it, a loading on a given series, and the season's waves.
Each count is weighed under four explanations, whose results are merged into one normal state.
An array's last axis runs over the filters, so that the inner loops vectorise.
"""

import math
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from malariacast.arrays import Floats
from malariacast.kernels.compiling import helper, inlined, kernel, summing
from malariacast.kernels.elementary import clip, dot, exp, fill, log

FILTERS = 64
HARMONICS = 6
MEAN, VARIANCE, LOADED = range(3)
USUAL, STRAY, SHIFTED, LOST, _REASONS = range(5)
_LEVEL, _SLOPE, _PASSING, _LOADING, _WAVES = range(5)
_SIZE = _WAVES + 2 * HARMONICS

_STRAY_CHANCE, _STRAY_VARIANCE = 0.006, 2.0
_SHIFT_CHANCE = 0.15
"""That a stray count was the first of a new level."""
_LOST_CHANCE, _LOST_AGAIN_CHANCE = 0.01, 0.3
"""That a report is lost and entered as zero, and that the next one is too."""
_PLAUSIBLE_FALL = 3.0
"""On the log scale: from about ten cases to none."""
_TEMPER = 0.8
"""No filter is the truth, so the likelihoods that weigh them are softened."""
_NEWTON_ROUNDS = 3
_LARGEST_LOG_RATE = 50.0
_LEAST_LOG_WEIGHT = -30.0
_CACHE_LINE = 64
"""In bytes."""


class Bank(NamedTuple):
    """Everything is per period. An array has a value for each of the FILTERS, or one for all."""

    first_variances: Floats
    step_variances: Floats
    noise_variances: Floats
    clustering: Floats
    """Few cases come in clusters: their variance passes a Poisson count's by about this many times the mean."""
    damping: Floats
    persistence: Floats
    memory: float
    """The share of its past log likelihood that a filter keeps."""


# All that the filters hold is one record, because a record's shapes are known when the kernel is compiled. That makes
# its short loops several times faster. The state is in single precision, so that it fits the processor's first cache.
_Single = np.float32
_BY_FILTER = (FILTERS,)
_BY_PART = (_SIZE, FILTERS)
_BY_REASON = (_REASONS, FILTERS)
_FILTERS = np.dtype(
    [
        # From the bank.
        ("step_variances", _Single, _BY_PART),
        ("damping", _Single, _BY_FILTER),
        ("persistence", _Single, _BY_FILTER),
        ("noise_variances", float, _BY_FILTER),
        ("clustering", float, _BY_FILTER),
        # The state. Only the covariances' upper triangle is used.
        ("means", _Single, _BY_PART),
        ("covariances", _Single, (_SIZE, *_BY_PART)),
        # How the parts add up to the log of a period's mean count, and the state's covariance with that.
        ("design", _Single, (_SIZE,)),
        ("gains", _Single, _BY_PART),
        # What a count says under each explanation.
        ("chances", float, _BY_REASON),
        ("pulls", float, _BY_REASON),
        ("precisions", float, _BY_REASON),
        # What was expected of the last count, and how it was missed.
        ("expected", float, _BY_FILTER),
        ("variances", float, _BY_FILTER),
        ("shift_variances", float, _BY_FILTER),
        ("shift_moves", float, _BY_FILTER),
        ("misses", float, _BY_FILTER),
        ("strayed", float, _BY_FILTER),
        # How well each filter has done.
        ("scores", float, _BY_FILTER),
        ("weights", float, _BY_FILTER),
        # The weighted mean of their waves' covariances.
        ("mixed", float, (_SIZE, _SIZE)),
        # Room for a step's own work.
        ("work", float, (4, FILTERS)),
        ("single_work", _Single, (4, FILTERS)),
    ]
)
_Filters: TypeAlias = Any
"""A record of the type above."""


@inlined
def _add(total: Floats, factor: float, values: Floats) -> None:
    for k in range(FILTERS):
        total[k] += factor * values[k]


@inlined
def _in_season(design: Floats, parts: Floats, k: int) -> _Single:
    """One filter's waves, or their covariances with another part, summed for a time of year."""
    total = _Single(0)
    for j in range(_WAVES, _SIZE):
        total += design[j] * parts[j, k]
    return total


@helper
def _advance(filters: _Filters) -> None:
    means = filters.means
    covariances = filters.covariances
    for k in range(FILTERS):
        means[_LEVEL, k] += means[_SLOPE, k]
        means[_SLOPE, k] *= filters.damping[k]
        means[_PASSING, k] *= filters.persistence[k]
    for k in range(FILTERS):
        damping = filters.damping[k]
        persistence = filters.persistence[k]
        with_slope = covariances[_LEVEL, _SLOPE, k] + covariances[_SLOPE, _SLOPE, k]
        with_passing = covariances[_LEVEL, _PASSING, k] + covariances[_SLOPE, _PASSING, k]
        covariances[_LEVEL, _LEVEL, k] += covariances[_LEVEL, _SLOPE, k] + with_slope
        covariances[_LEVEL, _SLOPE, k] = with_slope * damping
        covariances[_LEVEL, _PASSING, k] = with_passing * persistence
        covariances[_SLOPE, _SLOPE, k] *= damping * damping
        covariances[_SLOPE, _PASSING, k] *= damping * persistence
        covariances[_PASSING, _PASSING, k] *= persistence * persistence
    for j in range(_LOADING, _SIZE):
        for k in range(FILTERS):
            covariances[_LEVEL, j, k] += covariances[_SLOPE, j, k]
            covariances[_SLOPE, j, k] *= filters.damping[k]
            covariances[_PASSING, j, k] *= filters.persistence[k]
    for j in range(_SIZE):
        for k in range(FILTERS):
            covariances[j, j, k] += filters.step_variances[j, k]


@helper
def _expect(filters: _Filters) -> None:
    design = filters.design
    for i in range(_SIZE):
        fill(filters.gains[i], 0.0)
        for j in range(_SIZE):
            _add(filters.gains[i], design[j], filters.covariances[min(i, j), max(i, j)])
    mean, variance = filters.single_work[0], filters.single_work[1]
    fill(mean, 0.0)
    fill(variance, 0.0)
    for i in range(_SIZE):
        _add(mean, design[i], filters.means[i])
        _add(variance, design[i], filters.gains[i])
    for k in range(FILTERS):
        clustering = filters.clustering[k] * exp(-clip(np.float64(mean[k]), 0.0, _LARGEST_LOG_RATE))
        filters.variances[k] = variance[k] + filters.noise_variances[k] + clustering
        filters.expected[k] = mean[k] - clustering / 2


@helper
def _explain(filters: _Filters, reason: int, count: float, log_count: float) -> None:
    """By Laplace's method. Every likelihood leaves out the same factor, which is exp(-1/2) at a count of zero."""
    shifted = 1.0 * (reason == SHIFTED)
    stray = 1.0 * (reason == STRAY)
    means, tightness, modes, rates = filters.work[0], filters.work[1], filters.work[2], filters.work[3]
    for k in range(FILTERS):
        mean = filters.expected[k] + shifted * filters.misses[k]
        # A stray count's variance grows with its miss, as in a heavy tail.
        wider = stray * max(_STRAY_VARIANCE, 0.25 * (log_count - mean) ** 2)
        tight = 1 / (filters.variances[k] + shifted * filters.shift_variances[k] + wider)
        means[k] = mean
        tightness[k] = tight
        modes[k] = (mean * tight + (count + 0.5) * log_count) / (tight + count + 0.5)
    for newton_round in range(_NEWTON_ROUNDS + 1):
        for k in range(FILTERS):
            modes[k] = clip(modes[k], -_LARGEST_LOG_RATE, _LARGEST_LOG_RATE)
            rates[k] = exp(modes[k])
        if newton_round < _NEWTON_ROUNDS:
            for k in range(FILTERS):
                modes[k] += (count - rates[k] - (modes[k] - means[k]) * tightness[k]) / (rates[k] + tightness[k])
    for k in range(FILTERS):
        mode, rate, tight = modes[k], rates[k], tightness[k]
        fit = count * (mode - log_count) - (rate - count - 0.5) - 0.5 * (mode - means[k]) ** 2 * tight
        spread = 1 / (rate + tight)
        filters.chances[reason, k] = exp(clip(fit, -300.0, 300.0)) * math.sqrt(spread * tight)
        # The posterior leans to the left, so its mean lies below its mode.
        filters.pulls[reason, k] = (mode - 0.5 * rate * spread * spread - means[k]) * tight
        filters.precisions[reason, k] = rate * spread * tight


@helper
def _weigh(filters: _Filters, memory: float, count: float, zeros: int) -> None:
    """Sets each explanation's chance, and each filter's weight. `zeros` is how many came just before this count."""
    chances, scores, weights, misses = filters.chances, filters.scores, filters.weights, filters.misses
    log_count = math.log(count + 0.5)
    for k in range(FILTERS):
        filters.shift_variances[k] = filters.variances[k] + 0.15 * misses[k] ** 2
    for reason in range(LOST):
        _explain(filters, reason, count, log_count)
    if_lost = math.exp(0.5) * (count == 0)
    for k in range(FILTERS):
        # The further the fall, the more zeros it takes to believe that the cases have stopped, and not the reports.
        believed = (zeros / max(2 * (-misses[k] - _PLAUSIBLE_FALL), zeros)) ** 4 if zeros else 1.0
        shift = _SHIFT_CHANCE * filters.strayed[k] * believed
        lost = if_lost * (_LOST_CHANCE + _LOST_AGAIN_CHANCE * chances[LOST, k] * (1 - believed))
        chances[USUAL, k] *= 1 - shift
        chances[STRAY, k] *= _STRAY_CHANCE
        chances[SHIFTED, k] *= shift
        chances[LOST, k] = lost
        total = chances[USUAL, k] + chances[STRAY, k] + chances[SHIFTED, k] + lost
        for reason in range(_REASONS):
            chances[reason, k] *= 1 / total
        filters.shift_moves[k] = misses[k] + filters.shift_variances[k] * filters.pulls[SHIFTED, k]
        filters.strayed[k] = chances[STRAY, k] + chances[LOST, k]
        misses[k] = log_count - filters.expected[k]
        scores[k] = memory * scores[k] + _TEMPER * log(total)
    best = -np.inf
    for k in range(FILTERS):
        best = max(best, scores[k])
    for k in range(FILTERS):
        weights[k] = exp(max(scores[k] - best, _LEAST_LOG_WEIGHT))
    total = 0.0
    for k in range(FILTERS):
        total += weights[k]
    for k in range(FILTERS):
        weights[k] *= 1 / total


@helper
def _merge(filters: _Filters) -> None:
    """The mixture's mean and covariance. Each explanation moves the state along the gain; a shift, the level too."""
    means, covariances, gains = filters.means, filters.covariances, filters.gains
    pull, along, across = filters.single_work[0], filters.single_work[1], filters.single_work[2]
    for k in range(FILTERS):
        first = second = 0.0
        for reason in range(LOST):
            first += filters.chances[reason, k] * filters.pulls[reason, k]
            second += filters.chances[reason, k] * (filters.pulls[reason, k] ** 2 - filters.precisions[reason, k])
        chance, move, doubt = filters.chances[SHIFTED, k], filters.shift_moves[k], filters.shift_variances[k]
        settled = doubt * filters.precisions[SHIFTED, k]
        pull[k] = first
        along[k] = second - first * first
        across[k] = chance * (move * (filters.pulls[SHIFTED, k] - first) - settled)
        means[_LEVEL, k] += chance * move
        covariances[_LEVEL, _LEVEL, k] += chance * ((1 - chance) * move * move + doubt * (1 - settled))
        covariances[_LEVEL, _LEVEL, k] += across[k] * gains[_LEVEL, k]
    scaled = filters.single_work[3]
    for i in range(_SIZE):
        for k in range(FILTERS):
            means[i, k] += pull[k] * gains[i, k]
            covariances[_LEVEL, i, k] += across[k] * gains[i, k]
            scaled[k] = along[k] * gains[i, k]
        for j in range(i, _SIZE):
            for k in range(FILTERS):
                covariances[i, j, k] += scaled[k] * gains[j, k]


@summing
def _weighted(weights: Floats, values: Floats) -> _Single:
    total = _Single(0)
    for k in range(FILTERS):
        total += weights[k] * values[k]
    return total


@helper
def _season_variances(filters: _Filters, designs: Floats, out: Floats) -> None:
    """At each step ahead, the weighted filters' doubt about the season, which drifts meanwhile."""
    weights = filters.single_work[0]
    for k in range(FILTERS):
        weights[k] = filters.weights[k]
    drift = np.float64(0)
    for i in range(_WAVES, _SIZE):
        drift += _weighted(weights, filters.step_variances[i]) / 2
        for j in range(i, _SIZE):
            filters.mixed[i, j] = filters.mixed[j, i] = _weighted(weights, filters.covariances[i, j])
    for step in range(len(out)):
        variance = (step + 1) * drift
        for i in range(_WAVES, _SIZE):
            variance += designs[step, i] * dot(filters.mixed[i], designs[step])
        out[step] = variance


@helper
def _forecast(filters: _Filters, designs: Floats, horizon: int, out: Floats) -> None:
    """The weighted filters' first two moments at each step ahead, with the given series at zero."""
    _season_variances(filters, designs, out[VARIANCE][:horizon])
    means, covariances, steps = filters.means, filters.covariances, filters.step_variances
    trend, left, lean = filters.single_work[0], filters.single_work[1], filters.single_work[2]
    gathered = filters.single_work[3]
    centres, squares = filters.work[0], filters.work[1]
    for k in range(FILTERS):
        # Until the next count settles it, a stray one widens the band and is partly believed: less, the wilder it is.
        miss = filters.misses[k]
        lean[k] = 0.35 * filters.chances[STRAY, k] * miss / (1 + (miss / 1.5) ** 4)
        gathered[k] = filters.noise_variances[k] + 0.25 * filters.strayed[k] * min(miss * miss, 1.0)
        trend[k] = 0
        left[k] = 1
    fill(out[LOADED][:horizon], dot(filters.weights, means[_LOADING]))
    design = filters.design
    for step in range(horizon):
        for j in range(_SIZE):
            design[j] = designs[step, j]
        for k in range(FILTERS):
            gathered[k] += steps[_LEVEL, k] + trend[k] * trend[k] * steps[_SLOPE, k]
            gathered[k] += left[k] * left[k] * steps[_PASSING, k]
            trend[k] = _Single(1) + filters.damping[k] * trend[k]
            left[k] *= filters.persistence[k]
        for k in range(FILTERS):
            unseasonal = means[_LEVEL, k] + trend[k] * means[_SLOPE, k] + left[k] * means[_PASSING, k]
            centres[k] = unseasonal + lean[k] + _in_season(design, means, k)
        for k in range(FILTERS):
            crossed = _in_season(design, covariances[_LEVEL], k)
            crossed += trend[k] * (covariances[_LEVEL, _SLOPE, k] + _in_season(design, covariances[_SLOPE], k))
            with_passing = covariances[_LEVEL, _PASSING, k] + trend[k] * covariances[_SLOPE, _PASSING, k]
            crossed += left[k] * (with_passing + _in_season(design, covariances[_PASSING], k))
            own = covariances[_LEVEL, _LEVEL, k] + trend[k] * trend[k] * covariances[_SLOPE, _SLOPE, k]
            own += left[k] * left[k] * covariances[_PASSING, _PASSING, k]
            squares[k] = gathered[k] + own + crossed + crossed + centres[k] ** 2
        mean = dot(filters.weights, centres)
        out[MEAN, step] = mean
        out[VARIANCE, step] += dot(filters.weights, squares) - mean * mean


@kernel
def _follow(
    filters: _Filters, memory: float, counts: Floats, designs: Floats, steps: int, forecasts: Floats, chances: Floats
) -> None:
    unrecorded = len(counts) - len(forecasts)
    zeros = 0
    for t in range(len(counts)):
        _advance(filters)
        if counts[t] >= 0:
            for j in range(_SIZE):
                filters.design[j] = designs[t, j]
            _expect(filters)
            _weigh(filters, memory, counts[t], zeros)
            zeros = zeros + 1 if counts[t] == 0 else 0
            _merge(filters)
            for reason in range(_REASONS):
                chances[t, reason] = dot(filters.weights, filters.chances[reason])
        if t >= unrecorded:
            horizon = steps if t + 1 < len(counts) else forecasts.shape[2]
            _forecast(filters, designs[t + 1 :], horizon, forecasts[t - unrecorded])


def _before_any_count(bank: Bank, level: float) -> _Filters:
    # The record starts where a line of the processor's cache does, so that no vector lies across two.
    room = np.zeros(_FILTERS.itemsize + _CACHE_LINE, np.uint8)
    first_byte = -room.ctypes.data % _CACHE_LINE
    filters = np.frombuffer(room, _FILTERS, count=1, offset=first_byte)[0]
    for name in ("step_variances", "damping", "persistence", "noise_variances", "clustering"):
        filters[name][:] = getattr(bank, name)
    parts = np.arange(_SIZE)
    filters["covariances"][parts, parts] = bank.first_variances
    filters["means"][_LEVEL] = level
    filters["means"][_LOADING] = 1
    return filters


def run_bank(bank: Bank, counts: Floats, given: Floats, waves: Floats, first: int, steps: int) -> tuple[Floats, Floats]:
    """`waves` runs past the counts as far as the last origin's forecast does. Earlier origins look `steps` ahead.

    Gives the forecasts by origin from `first`, by MEAN, VARIANCE and LOADED, and by step, which are NaN before the
    first count; then each explanation's chance in each period.
    """
    length = len(counts)
    known = np.flatnonzero(counts >= 0)
    forecasts = np.full((length - first, 3, len(waves) - length), np.nan)
    chances = np.zeros((length, _REASONS))
    if not len(known):
        return forecasts, chances
    start = known[0]
    designs = np.zeros((len(waves), _SIZE))
    designs[:, [_LEVEL, _PASSING]] = 1
    designs[:length, _LOADING] = given
    # A sine that should be zero is made so: its rounding error would leave numbers too small to multiply quickly.
    designs[:, _WAVES:] = waves.round(12)
    filters = _before_any_count(bank, level=math.log(counts[start] + 0.5) - given[start])
    recorded = forecasts[max(start - first, 0) :]
    _follow(
        filters, bank.memory, np.array(counts[start:], dtype=float), designs[start:], steps, recorded, chances[start:]
    )
    return forecasts, chances
