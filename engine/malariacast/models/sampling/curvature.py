"""Second derivatives of a log density, and the covariance that they imply."""

from collections.abc import Callable

import numpy as np

from malariacast.arrays import Floats

Density = Callable[[Floats], Floats]
"""The log density of each column."""
_STEP = 2e-3
"""Of the finite differences. Parameters are scaled to be near 1."""


def curvature(density: Density, point: Floats) -> Floats:
    """Minus the Hessian, by central differences in one call."""
    size = len(point)
    moves = _STEP * np.eye(size)
    pairs = (moves[:, :, None] + moves[:, None, :]).reshape(size, -1)
    shifts = np.hstack([pairs, moves])
    values = density(point[:, None] + np.hstack([shifts, -shifts, np.zeros((size, 1))]))
    forward = values[: shifts.shape[1]]
    backward = values[shifts.shape[1] : -1]
    second_differences = 2 * values[-1] - forward - backward
    of_pairs = second_differences[: size * size].reshape(size, size)
    of_one = second_differences[size * size :]
    return np.asarray((of_pairs - of_one[:, None] - of_one) / (2 * _STEP**2))


def positive_inverse(matrix: Floats, floor: float) -> Floats:
    """The inverse, after raising every eigenvalue's size to at least `floor`."""
    matrix = np.where(np.abs(matrix) < 1e100, matrix, 0.0)
    values, vectors = np.linalg.eigh((matrix + matrix.T) / 2)
    return np.ascontiguousarray((vectors / np.maximum(np.abs(values), floor)) @ vectors.T)


def smallest_eigenvalue(matrix: Floats) -> float:
    if not np.isfinite(matrix).all():
        return -np.inf
    return float(np.linalg.eigvalsh((matrix + matrix.T) / 2).min(initial=np.inf))
