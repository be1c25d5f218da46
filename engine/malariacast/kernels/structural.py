"""A bank of Kalman filters for the log of a Poisson count's mean. docs/automatic.md gives the model.

The state is a level, its slope, a passing departure from it, a loading on a given series, and the season's waves.
Each count is weighed under four explanations, whose results are merged into one normal state.
An array's last axis runs over the filters, so that the inner loops vectorise.
"""

import math
from typing import NamedTuple

import numpy as np

from malariacast.arrays import Floats
from malariacast.kernels.compiling import helper, kernel
from malariacast.kernels.elementary import clip, dot, exp, fill, log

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


class Bank(NamedTuple):
    """Everything is per period."""

    first_variances: Floats
    step_variances: Floats
    noise_variances: Floats
    clustering: Floats
    """Few cases come in clusters: their variance passes a Poisson count's by about this many times the mean."""
    damping: Floats
    persistence: Floats
    memory: float
    """The share of its past log likelihood that a filter keeps."""


class _State(NamedTuple):
    means: Floats
    covariances: Floats
    """The upper triangle only."""
    gains: Floats
    """The state's covariance with the log of this period's mean count."""


class _Evidence(NamedTuple):
    """What a count says. The first four have a row for each explanation."""

    chances: Floats
    pulls: Floats
    precisions: Floats
    moves: Floats
    expected: Floats
    variances: Floats
    shift_variances: Floats
    misses: Floats
    strayed: Floats
    scores: Floats
    weights: Floats


@helper
def _add(total: Floats, factor: float, values: Floats) -> None:
    for k in range(len(total)):
        total[k] += factor * values[k]


@helper
def _add_product(total: Floats, left: Floats, right: Floats) -> None:
    for k in range(len(total)):
        total[k] += left[k] * right[k]


@helper
def _shrink(state: _State, part: int, factors: Floats) -> None:
    for other in range(_SIZE):
        row = state.covariances[min(part, other), max(part, other)]
        for k in range(len(factors)):
            row[k] *= factors[k]
    for k in range(len(factors)):
        state.means[part, k] *= factors[k]
        state.covariances[part, part, k] *= factors[k]


@helper
def _advance(bank: Bank, state: _State) -> None:
    means, covariances = state.means, state.covariances
    _add(means[_LEVEL], 1.0, means[_SLOPE])
    _add(covariances[_LEVEL, _LEVEL], 2.0, covariances[_LEVEL, _SLOPE])
    _add(covariances[_LEVEL, _LEVEL], 1.0, covariances[_SLOPE, _SLOPE])
    for j in range(_SLOPE, _SIZE):
        _add(covariances[_LEVEL, j], 1.0, covariances[_SLOPE, j])
    for part in range(_SLOPE, _LOADING):
        _shrink(state, part, bank.damping if part == _SLOPE else bank.persistence)
    for j in range(_SIZE):
        _add(covariances[j, j], 1.0, bank.step_variances[j])


@helper
def _expect(bank: Bank, state: _State, design: Floats, evidence: _Evidence) -> None:
    expected, variances = evidence.expected, evidence.variances
    fill(expected, 0.0)
    fill(variances, 0.0)
    for i in range(_SIZE):
        fill(state.gains[i], 0.0)
        for j in range(_SIZE):
            _add(state.gains[i], design[j], state.covariances[min(i, j), max(i, j)])
        _add(expected, design[i], state.means[i])
        _add(variances, design[i], state.gains[i])
    for k in range(len(expected)):
        clustering = bank.clustering[k] * exp(-clip(expected[k], 0.0, 50.0))
        variances[k] += bank.noise_variances[k] + clustering
        expected[k] -= clustering / 2


@helper
def _explain(evidence: _Evidence, reason: int, count: float) -> None:
    """By Laplace's method. Every likelihood leaves out the same factor, which is exp(-1/2) at a count of zero."""
    log_count, shifted, stray = math.log(count + 0.5), 1.0 * (reason == SHIFTED), 1.0 * (reason == STRAY)
    chances, pulls, precisions = evidence.chances[reason], evidence.pulls[reason], evidence.precisions[reason]
    for k in range(len(chances)):
        mean = evidence.expected[k] + shifted * evidence.misses[k]
        # A stray count's variance grows with its miss, as in a heavy tail.
        wider = stray * max(_STRAY_VARIANCE, 0.25 * (log_count - mean) ** 2)
        tight = 1 / (evidence.variances[k] + shifted * evidence.shift_variances[k] + wider)
        mode = clip((mean * tight + (count + 0.5) * log_count) / (tight + count + 0.5), -50.0, 50.0)
        rate = exp(mode)
        for _round in range(3):
            mode = clip(mode + (count - rate - (mode - mean) * tight) / (rate + tight), -50.0, 50.0)
            rate = exp(mode)
        fit = count * (mode - log_count) - (rate - count - 0.5) - 0.5 * (mode - mean) ** 2 * tight
        spread = 1 / (rate + tight)
        chances[k] = exp(clip(fit, -300.0, 300.0)) * math.sqrt(spread * tight)
        # The posterior leans to the left, so its mean lies below its mode.
        pulls[k], precisions[k] = (mode - 0.5 * rate * spread * spread - mean) * tight, rate * spread * tight


@helper
def _weigh(bank: Bank, evidence: _Evidence, count: float, zeros: int) -> None:
    """Sets each explanation's chance, and each filter's weight. `zeros` is how many came just before this count."""
    chances, scores, weights, misses = evidence.chances, evidence.scores, evidence.weights, evidence.misses
    for k in range(len(scores)):
        evidence.shift_variances[k] = evidence.variances[k] + 0.15 * misses[k] ** 2
    for reason in range(LOST):
        _explain(evidence, reason, count)
    if_lost, log_count, best = math.exp(0.5) * (count == 0), math.log(count + 0.5), -np.inf
    for k in range(len(scores)):
        # The further the fall, the more zeros it takes to believe that the cases have stopped, and not the reports.
        believed = (zeros / max(2 * (-misses[k] - _PLAUSIBLE_FALL), zeros)) ** 4 if zeros else 1.0
        shift = _SHIFT_CHANCE * evidence.strayed[k] * believed
        lost = if_lost * (_LOST_CHANCE + _LOST_AGAIN_CHANCE * chances[LOST, k] * (1 - believed))
        chances[USUAL, k] *= 1 - shift
        chances[STRAY, k] *= _STRAY_CHANCE
        chances[SHIFTED, k] *= shift
        chances[LOST, k] = lost
        total = chances[USUAL, k] + chances[STRAY, k] + chances[SHIFTED, k] + lost
        for reason in range(_REASONS):
            chances[reason, k] *= 1 / total
        evidence.moves[SHIFTED, k] = misses[k] + evidence.shift_variances[k] * evidence.pulls[SHIFTED, k]
        evidence.strayed[k], misses[k] = chances[STRAY, k] + chances[LOST, k], log_count - evidence.expected[k]
        scores[k] = bank.memory * scores[k] + _TEMPER * log(total)
        best = max(best, scores[k])
    total = 0.0
    for k in range(len(scores)):
        weights[k] = exp(max(scores[k] - best, -50.0))
        total += weights[k]
    for k in range(len(scores)):
        weights[k] /= total


@helper
def _merge(state: _State, evidence: _Evidence, work: Floats) -> None:
    """The mixture's mean and covariance. Each explanation moves the state along the gain; a shift, the level too."""
    pull, along, across, scaled = work[0], work[1], work[2], work[3]
    for k in range(len(pull)):
        first = second = 0.0
        for reason in range(LOST):
            first += evidence.chances[reason, k] * evidence.pulls[reason, k]
            second += evidence.chances[reason, k] * (evidence.pulls[reason, k] ** 2 - evidence.precisions[reason, k])
        chance, move, doubt = evidence.chances[SHIFTED, k], evidence.moves[SHIFTED, k], evidence.shift_variances[k]
        settled = doubt * evidence.precisions[SHIFTED, k]
        pull[k], along[k] = first, second - first * first
        across[k] = chance * (move * (evidence.pulls[SHIFTED, k] - first) - settled)
        state.means[_LEVEL, k] += chance * move
        state.covariances[_LEVEL, _LEVEL, k] += chance * ((1 - chance) * move * move + doubt * (1 - settled))
    _add_product(state.covariances[_LEVEL, _LEVEL], across, state.gains[_LEVEL])
    for i in range(_SIZE):
        _add_product(state.means[i], pull, state.gains[i])
        _add_product(state.covariances[_LEVEL, i], across, state.gains[i])
        fill(scaled, 0.0)
        _add_product(scaled, along, state.gains[i])
        for j in range(i, _SIZE):
            _add_product(state.covariances[i, j], scaled, state.gains[j])


@helper
def _forecast(bank: Bank, state: _State, evidence: _Evidence, designs: Floats, work: Floats, out: Floats) -> None:
    """The weighted filters' first two moments at each step ahead, with the given series at zero."""
    means, covariances, steps, weights = state.means, state.covariances, bank.step_variances, evidence.weights
    trend, left, lean, gathered, season, with_wave = work[0], work[1], work[2], work[3], work[4], work[5:]
    for k in range(len(weights)):
        # Until the next count settles it, a stray one widens the band and is partly believed: less, the wilder it is.
        miss = evidence.misses[k]
        lean[k] = 0.35 * evidence.chances[STRAY, k] * miss / (1 + (miss / 1.5) ** 4)
        gathered[k] = bank.noise_variances[k] + 0.25 * evidence.strayed[k] * min(miss * miss, 1.0)
        trend[k], left[k] = 0.0, 1.0
    loading, drift = dot(weights, means[_LOADING]), 0.0
    for step in range(out.shape[1]):
        out[MEAN, step], out[VARIANCE, step], out[LOADED, step] = 0.0, 0.0, loading
    for i in range(_WAVES, _SIZE):
        drift += dot(weights, steps[i]) / 2
        for j in range(i, _SIZE):
            mixed = dot(weights, covariances[i, j]) * (1 if i == j else 2)
            for step in range(out.shape[1]):
                out[VARIANCE, step] += mixed * designs[step, i] * designs[step, j]
    for step in range(out.shape[1]):
        for row in range(4, len(work)):
            fill(work[row], 0.0)
        for j in range(_WAVES, _SIZE):
            _add(season, designs[step, j], means[j])
            for i in range(_LOADING):
                _add(with_wave[i], designs[step, j], covariances[i, j])
        first = second = 0.0
        for k in range(len(weights)):
            gathered[k] += steps[_LEVEL, k] + trend[k] ** 2 * steps[_SLOPE, k] + left[k] ** 2 * steps[_PASSING, k]
            trend[k], left[k] = 1 + bank.damping[k] * trend[k], bank.persistence[k] * left[k]
            design, mean, variance = (1.0, trend[k], left[k]), season[k] + lean[k], gathered[k]
            for i in range(_LOADING):
                mean += design[i] * means[i, k]
                variance += design[i] * (design[i] * covariances[i, i, k] + 2 * with_wave[i, k])
                for j in range(i):
                    variance += 2 * design[i] * design[j] * covariances[j, i, k]
            first += weights[k] * mean
            second += weights[k] * (variance + mean * mean)
        out[MEAN, step] = first
        out[VARIANCE, step] += second - first * first + (step + 1) * drift


@kernel
def _follow(
    bank: Bank, state: _State, evidence: _Evidence, counts: Floats, designs: Floats, forecasts: Floats, chances: Floats
) -> None:
    work, unrecorded, zeros = np.empty((8, len(bank.damping))), len(counts) - len(forecasts), 0
    for t in range(len(counts)):
        _advance(bank, state)
        if counts[t] >= 0:
            _expect(bank, state, designs[t], evidence)
            _weigh(bank, evidence, counts[t], zeros)
            zeros = zeros + 1 if counts[t] == 0 else 0
            _merge(state, evidence, work)
            for reason in range(_REASONS):
                chances[t, reason] = dot(evidence.weights, evidence.chances[reason])
        if t >= unrecorded:
            _forecast(bank, state, evidence, designs[t + 1 :], work, forecasts[t - unrecorded])


def run_bank(bank: Bank, counts: Floats, given: Floats, waves: Floats, first: int) -> tuple[Floats, Floats]:
    """`waves` runs past the counts as far as the forecasts do.

    Gives the forecasts by origin from `first`, by MEAN, VARIANCE and LOADED, and by step, which are NaN before the
    first count; then each explanation's chance in each period.
    """
    filters, length, known = len(bank.damping), len(counts), np.flatnonzero(counts >= 0)
    forecasts, chances = np.full((length - first, 3, len(waves) - length), np.nan), np.zeros((length, _REASONS))
    if not len(known):
        return forecasts, chances
    start, designs = known[0], np.zeros((len(waves), _SIZE))
    designs[:, [_LEVEL, _PASSING]], designs[:length, _LOADING], designs[:, _WAVES:] = 1, given, waves
    state = _State(
        np.zeros((_SIZE, filters)), np.eye(_SIZE)[..., None] * bank.first_variances, np.empty((_SIZE, filters))
    )
    state.means[_LEVEL], state.means[_LOADING] = math.log(counts[start] + 0.5) - given[start], 1
    evidence = _Evidence(*np.zeros((4, _REASONS, filters)), *np.zeros((7, filters)))
    recorded = forecasts[max(start - first, 0) :]
    _follow(bank, state, evidence, np.array(counts[start:], dtype=float), designs[start:], recorded, chances[start:])
    return forecasts, chances
