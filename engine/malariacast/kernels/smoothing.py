"""Additive exponential smoothing, in error-correction form, and sums whose older terms fade."""

import math
from typing import NamedTuple

import numpy as np

from malariacast.arrays import Floats
from malariacast.kernels import bfgs
from malariacast.kernels.compiling import kernel


class SmoothingProblem(NamedTuple):
    values: Floats
    level: float
    slope: float
    season: Floats
    """The states before the first value. Without a season, one zero."""


@kernel
def gains(problem: SmoothingProblem, free: Floats) -> tuple[float, float, float]:
    """The share of an error that goes to the level, the slope and the season, within the usual bounds."""
    level = 1 / (1 + math.exp(-free[0]))
    season = (1 - level) / (1 + math.exp(-free[2])) if len(problem.season) > 1 else 0.0
    return level, level / (1 + math.exp(-free[1])), season


@kernel
def run_filter(problem: SmoothingProblem, free: Floats) -> Floats:
    """Rows: the one-step error (0 at a blank), then the level, the slope and that period's season after it."""
    to_level, to_slope, to_season = gains(problem, free)
    year, level, slope = len(problem.season), problem.level, problem.slope
    trace = np.zeros((4, len(problem.values)))
    for t in range(len(problem.values)):
        season = problem.season[t] if t < year else trace[3, t - year]
        error = 0.0 if math.isnan(problem.values[t]) else problem.values[t] - level - slope - season
        level += slope + to_level * error
        slope += to_slope * error
        trace[0, t], trace[1, t], trace[2, t], trace[3, t] = error, level, slope, season + to_season * error
    return trace


@kernel
def objective(problem: SmoothingProblem, free: Floats) -> float:
    total = 1e-20
    for error in run_filter(problem, free)[0]:
        total += error * error
    return 0.5 * len(problem.values) * math.log(total)


@kernel
def minimise(problem: SmoothingProblem, search: bfgs.SearchState) -> None:
    while bfgs.advance_by_differences(search, objective(problem, search.trial)):
        pass


@kernel
def fading_sums(values: Floats, decay: float) -> Floats:
    """Down each column: every value, plus a share of the sum before it."""
    sums = values.copy()
    for row in range(1, len(sums)):
        for column in range(sums.shape[1]):
            sums[row, column] += decay * sums[row - 1, column]
    return sums
