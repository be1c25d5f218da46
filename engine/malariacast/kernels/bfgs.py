"""A quasi-Newton minimiser that its caller drives, because numba cannot cache a function passed to another.

search = begin(start, inverse_hessian)
while advance(search, objective(search.trial, gradient), gradient): ...

Without a gradient: while advance_by_differences(search, objective(search.trial)): ...
"""

import math
from typing import NamedTuple

import numpy as np

from malariacast.arrays import Floats
from malariacast.kernels.compiling import helper
from malariacast.kernels.elementary import clip, dot

# The places in a search's `progress`. The last three are for differences: how many coordinates have been nudged so
# far, the last one's value before its nudge, and the objective before any.
_VALUE, _STEP, _ITERATIONS, _NUDGED, _HELD, _UNNUDGED = range(6)
_NUDGE = 1e-6
_MOST_ITERATIONS = 400
_LONGEST_STEP = 1.0


class SearchState(NamedTuple):
    trial: Floats
    best: Floats
    gradient: Floats
    direction: Floats
    differences: Floats
    inverse_hessian: Floats
    scratch: Floats
    """Three rows to work in, so that no step has to make an array."""
    progress: Floats
    tolerance: float

    @property
    def value(self) -> float:
        return float(self.progress[_VALUE])


def begin(start: Floats, inverse_hessian: Floats, tolerance: float = 1e-10) -> SearchState:
    """The search ends when a Newton step promises less than `tolerance`."""
    size = len(start)
    progress = np.zeros(_UNNUDGED + 1)
    progress[_VALUE] = np.inf
    return SearchState(
        trial=start.copy(),
        best=start.copy(),
        gradient=np.zeros(size),
        direction=np.zeros(size),
        differences=np.zeros(size),
        inverse_hessian=inverse_hessian.copy(),
        scratch=np.empty((3, size)),
        progress=progress,
        tolerance=tolerance,
    )


@helper
def advance_by_differences(search: SearchState, value: float) -> bool:
    """As `advance`, but the gradient comes from further trials, each with one coordinate nudged."""
    trial, progress = search.trial, search.progress
    nudged = int(progress[_NUDGED])
    if nudged:
        search.differences[nudged - 1] = (value - progress[_UNNUDGED]) / _NUDGE
        trial[nudged - 1] = progress[_HELD]
    else:
        progress[_UNNUDGED] = value
    # A point that is worse than the best will be refused, so it needs no gradient.
    if nudged < len(trial) and progress[_UNNUDGED] <= progress[_VALUE]:
        progress[_NUDGED] = nudged + 1
        progress[_HELD] = trial[nudged]
        trial[nudged] += _NUDGE
        return True
    progress[_NUDGED] = 0
    return advance(search, progress[_UNNUDGED], search.differences)


@helper
def advance(search: SearchState, value: float, gradient: Floats) -> bool:
    """Take the objective at `search.trial` and set the next trial. False when the search is over."""
    trial, best, direction, progress = search.trial, search.best, search.direction, search.progress
    step = progress[_STEP]
    promised = step * dot(search.gradient, direction)
    usable = math.isfinite(value) and math.isfinite(dot(gradient, gradient))
    if usable and value <= progress[_VALUE] + 1e-4 * promised:
        if progress[_ITERATIONS] > 0:
            _learn_curvature(search, gradient)
        progress[_VALUE] = value
        progress[_ITERATIONS] += 1
        longest = _LONGEST_STEP
        for i in range(len(best)):
            best[i] = trial[i]
            search.gradient[i] = gradient[i]
            direction[i] = -dot(search.inverse_hessian[i], gradient)
            longest = max(longest, abs(direction[i]))
        if -dot(gradient, direction) < search.tolerance or progress[_ITERATIONS] > _MOST_ITERATIONS:
            return False
        step = _LONGEST_STEP / longest
    else:
        if not (-promised > 1e-3 * search.tolerance and step > 1e-30):
            return False
        step *= clip(-0.5 * promised / (value - progress[_VALUE] - promised), 0.1, 0.5) if usable else 0.2
    progress[_STEP] = step
    for i in range(len(best)):
        trial[i] = best[i] + step * direction[i]
    return True


@helper
def _learn_curvature(search: SearchState, gradient: Floats) -> None:
    inverse, size = search.inverse_hessian, len(gradient)
    moved, change, mapped = search.scratch[0], search.scratch[1], search.scratch[2]
    for i in range(size):
        moved[i] = search.trial[i] - search.best[i]
        change[i] = gradient[i] - search.gradient[i]
    for i in range(size):
        mapped[i] = dot(inverse[i], change)
    curvature = dot(moved, change)
    weight = (1 + dot(change, mapped) / curvature) / curvature
    for i in range(size):
        for j in range(size):
            if curvature > 1e-18:
                inverse[i, j] += (
                    weight * moved[i] * moved[j] - (mapped[i] * moved[j] + moved[i] * mapped[j]) / curvature
                )
            else:
                # The surface bends the wrong way here; longer steps leave the place sooner.
                inverse[i, j] *= 2
