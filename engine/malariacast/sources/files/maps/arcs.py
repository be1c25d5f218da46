"""Circular arcs, as short straight lines."""

import cmath
import math

import numpy as np

_STEP = math.radians(4)
_NEARLY_STRAIGHT = 1e-8
"""The sine of the angle under which three points are taken to lie on a line."""


def points_along(first: complex, middle: complex, last: complex) -> np.ndarray:
    """Gives the points of the arc through these three, after the first. A point is written as x + iy."""
    to_middle = middle - first
    to_last = last - first
    turn = (to_middle.conjugate() * to_last).imag
    if first == last:
        # This is a whole circle, and the middle point lies opposite.
        centre = first + to_middle / 2
        sweep = math.tau
    elif abs(turn) <= _NEARLY_STRAIGHT * abs(to_middle) * abs(to_last):
        return np.array([middle, last])
    else:
        centre = first + (abs(to_middle) ** 2 * to_last - abs(to_last) ** 2 * to_middle) / (2j * turn)
        anticlockwise = (cmath.phase(last - centre) - cmath.phase(first - centre)) % math.tau
        sweep = anticlockwise if turn > 0 else anticlockwise - math.tau
    angles = np.linspace(0, sweep, math.ceil(abs(sweep) / _STEP) + 1)[1:-1]
    return np.append(centre + (first - centre) * np.exp(1j * angles), last)
