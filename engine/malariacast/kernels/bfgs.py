"""A quasi-Newton minimiser that its caller drives, because numba cannot cache a function passed to another.

search = begin(start, inverse_hessian)
while advance(search, objective(search.trial, gradient), gradient): ...
"""

import math
from typing import NamedTuple

import numpy as np

from malariacast.arrays import Floats
from malariacast.kernels.compiling import allocating
from malariacast.kernels.elementary import clip, dot

VALUE, _STEP, _ITERATIONS = 0, 1, 2
_MOST_ITERATIONS = 400
_LONGEST_STEP = 1.0


class Search(NamedTuple):
    trial: Floats
    best: Floats
    gradient: Floats
    direction: Floats
    inverse_hessian: Floats
    progress: Floats
    tolerance: float

    @property
    def value(self) -> float:
        return float(self.progress[VALUE])


def begin(start: Floats, inverse_hessian: Floats, tolerance: float = 1e-10) -> Search:
    """The search ends when a Newton step promises less than `tolerance`."""
    gradient, direction = np.zeros((2, len(start)))
    progress = np.array([np.inf, 0.0, 0.0])
    return Search(start.copy(), start.copy(), gradient, direction, inverse_hessian.copy(), progress, tolerance)


@allocating
def advance(search: Search, value: float, gradient: Floats) -> bool:
    """Take the objective at `search.trial` and set the next trial. False when the search is over."""
    trial, best, direction, progress = search.trial, search.best, search.direction, search.progress
    step = progress[_STEP]
    promised = step * dot(search.gradient, direction)
    usable = math.isfinite(value) and math.isfinite(dot(gradient, gradient))
    if usable and value <= progress[VALUE] + 1e-4 * promised:
        if progress[_ITERATIONS] > 0:
            _learn_curvature(search, gradient)
        progress[VALUE] = value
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
        step *= clip(-0.5 * promised / (value - progress[VALUE] - promised), 0.1, 0.5) if usable else 0.2
    progress[_STEP] = step
    for i in range(len(best)):
        trial[i] = best[i] + step * direction[i]
    return True


@allocating
def _learn_curvature(search: Search, gradient: Floats) -> None:
    inverse, size = search.inverse_hessian, len(gradient)
    moved, change, mapped = np.empty(size), np.empty(size), np.empty(size)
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
