"""Seasonal ARMA polynomials, for many parameter points at once: a column for each point."""

from typing import NamedTuple

import numpy as np

from malariacast.arrays import Floats, Ints
from malariacast.kernels.compiling import helper, kernel
from malariacast.kernels.elementary import clip, exp, fill, log

_FURTHEST = 7.0
"""Keeps partial autocorrelations a little inside (-1, 1), where the autocovariances still have digits."""


class Orders(NamedTuple):
    """The factors are, in order: AR, seasonal AR, MA, seasonal MA."""

    lags: Ints
    """Every coefficient's lag within its own factor."""
    starts: Ints
    """Where each factor's coefficients begin in `lags`, and where the last ends."""
    season: int
    differences: Floats
    """(1 - B)^d (1 - B^s)^D, to be multiplied into the AR side."""
    ar_degree: int
    ma_degree: int


@helper
def step_down(coefficients: Floats) -> bool:
    """Turn the a_j of 1 - sum(a_j B^j) into partial autocorrelations, in place. False if not stationary."""
    for order in range(len(coefficients) - 1, -1, -1):
        partial = coefficients[order]
        if not abs(partial) < 1:
            return False
        scale = 1 / (1 - partial * partial)
        for low in range((order + 1) // 2):
            high = order - 1 - low
            first, second = coefficients[low], coefficients[high]
            coefficients[low] = (first + partial * second) * scale
            coefficients[high] = (second + partial * first) * scale
    return True


@kernel
def constrain(orders: Orders, free: Floats, coefficients: Floats, log_prior: Floats) -> None:
    """Map free values to stationary, invertible coefficients, and add the log density of the uniform prior on those.

    A full run of lags goes through its partial autocorrelations (Jones 1987). With lags left out there is no such
    map: the coefficients are the free values, and the density is -inf outside the region.
    """
    points = free.shape[1]
    for factor in range(4):
        first, last = orders.starts[factor], orders.starts[factor + 1]
        full = True
        for row in range(first, last):
            full = full and orders.lags[row] == (row - first + 1) * orders.lags[first]
        for row in range(first, last):
            order = row - first + 1
            if not full:
                for point in range(points):
                    coefficients[row, point] = free[row, point]
                continue
            upper, lower = float((order + 1) // 2), float(order // 2 + 1)
            for point in range(points):
                doubled = 2 * clip(free[row, point], -_FURTHEST, _FURTHEST)
                coefficients[row, point] = 1 - 2 / (1 + exp(doubled))
                doubled = 2 * clip(free[row, point], -300.0, 300.0)
                log_prior[point] += upper * doubled - (upper + lower) * log(1 + exp(doubled))
            for low in range(first, first + order // 2):
                high = row - 1 - (low - first)
                for point in range(points):
                    near, far = coefficients[low, point], coefficients[high, point]
                    coefficients[low, point] = near - coefficients[row, point] * far
                    coefficients[high, point] = far - coefficients[row, point] * near
        if not full:
            dense = np.empty(orders.lags[last - 1])
            for point in range(points):
                fill(dense, 0.0)
                for row in range(first, last):
                    dense[orders.lags[row] - 1] = coefficients[row, point]
                if not step_down(dense):
                    log_prior[point] = -np.inf
        if factor >= 2:
            for row in range(first, last):
                for point in range(points):
                    coefficients[row, point] = -coefficients[row, point]


@helper
def expand(orders: Orders, coefficients: Floats, ar: Floats, ma: Floats) -> None:
    """Multiply the factors out. Row j of `ar` and `ma` is the coefficient of B^j, so row 0 is 1."""
    points = coefficients.shape[1]
    for lag in range(len(ar)):
        for point in range(points):
            ar[lag, point] = orders.differences[lag] if lag < len(orders.differences) else 0.0
    for lag in range(len(ma)):
        for point in range(points):
            ma[lag, point] = 1.0 if lag == 0 else 0.0
    for factor in range(4):
        product, sign = (ar, -1.0) if factor < 2 else (ma, 1.0)
        spacing = orders.season if factor % 2 else 1
        for power in range(len(product) - 1, 0, -1):
            for row in range(orders.starts[factor], orders.starts[factor + 1]):
                earlier = power - spacing * orders.lags[row]
                if earlier >= 0:
                    for point in range(points):
                        product[power, point] += sign * coefficients[row, point] * product[earlier, point]
