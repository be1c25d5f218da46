"""Metropolis-Hastings steps and chain diagnostics. Points are columns."""

import math

import numpy as np

from malariacast.arrays import Floats, Ints
from malariacast.kernels.compiling import kernel
from malariacast.kernels.elementary import dot

DEGREES_OF_FREEDOM = 8


@kernel
def propose(centres: Floats, roots: Floats, parts: Ints, rng: np.random.Generator) -> Floats:
    """A Student-t point from each part named in `parts`. `roots` holds the parts' lower-triangular scales."""
    rows = centres.shape[1]
    points, normal = np.empty((rows, len(parts))), np.empty(rows)
    for i in range(len(parts)):
        part, chi_square = parts[i], 0.0
        for _ in range(DEGREES_OF_FREEDOM // 2):
            chi_square += 2 * rng.standard_exponential()
        stretch = math.sqrt(DEGREES_OF_FREEDOM / chi_square)
        for row in range(rows):
            normal[row] = rng.standard_normal()
            shift = 0.0
            for j in range(row + 1):
                shift += roots[part, row, j] * normal[j]
            points[row, i] = centres[part, row] + stretch * shift
    return points


@kernel
def independence_chains(log_weights: Floats, chains: int, rng: np.random.Generator) -> Ints:
    """Run chains over equal shares of the proposals. Gives the proposal that each holds at each step."""
    length = len(log_weights) // chains
    held = np.empty((chains, length), np.int64)
    for chain in range(chains):
        current = chain * length
        for step in range(length):
            proposal = chain * length + step
            if not log_weights[proposal] + rng.standard_exponential() <= log_weights[current]:
                current = proposal
            held[chain, step] = current
    return held


@kernel
def accept(points: Floats, density: Floats, proposals: Floats, proposed: Floats, threshold: Floats) -> None:
    """Move each chain whose log density would rise by more than its threshold."""
    for i in range(len(density)):
        if proposed[i] - density[i] > threshold[i]:
            density[i] = proposed[i]
            for row in range(len(points)):
                points[row, i] = proposals[row, i]


@kernel
def diagnose(draws: Floats) -> tuple[float, float]:
    """Effective sample size (Geyer's initial monotone sequence) and R-hat of one parameter, a row for each chain."""
    chains, length = draws.shape
    centred = np.empty((chains, length))
    within = total = squares = 0.0
    for chain in range(chains):
        mean = 0.0
        for step in range(length):
            mean += draws[chain, step] - draws[0, 0]
        mean /= length
        for step in range(length):
            centred[chain, step] = draws[chain, step] - draws[0, 0] - mean
        within += dot(centred[chain], centred[chain]) / (chains * (length - 1))
        total += mean
        squares += mean * mean
    if not within > 0:
        return 0.0, np.inf
    pooled = within * (length - 1) / length + (squares - total * total / chains) / (chains - 1)
    correlation_time, previous = -1.0, 2.0
    for lag in range(0, length - 1, 2):
        covariances = 0.0
        for chain in range(chains):
            covariances += dot(centred[chain, lag:], centred[chain]) + dot(centred[chain, lag + 1 :], centred[chain])
        pair = min(previous, 2 - (2 * within - covariances / (chains * length)) / pooled)
        if pair <= 0:
            break
        correlation_time += 2 * pair
        previous = pair
    return chains * length / max(correlation_time, 1.0), math.sqrt(pooled / within)
