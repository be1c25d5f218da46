"""Exact Markov chain sampling of a posterior of few dimensions, given its density for many points at once.

Independence chains use a Student-t proposal that is fitted at the mode and adapted once. If they give too few effective
draws, or one proposal weighs too much, it becomes a mixture fitted to the tails. If that fails too, random walks are
tried.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from malariacast.arrays import Floats
from malariacast.kernels import metropolis
from malariacast.language import _
from malariacast.models.base import Note, Parameter
from malariacast.models.sampling.curvature import Density
from malariacast.models.sampling.proposals import ProposalMixture, normalised

# The first sampler: independence chains, after PILOT draws that adapt the proposal.
CHAINS = 4
STEPS = 4000
WARM_UP = 100
PILOT = 2048
# The second: the same from a mixture, which is refitted this many times first.
MIXTURE_ROUNDS = 3
MIXTURE_STEPS = 12_000
# The third: random walks.
WALKS = 32
WALK_STEPS = 2400
_WALK_SCALE = 2.4
"""Over the root of the number of parameters, the usual best length of a random walk's step, in SDs."""
_LOG_STEP_RANGE = (-1.5, 0.5)
"""Each step's length is multiplied by a random factor with a log in this range."""

ENOUGH_DRAWS = 1000
"""The effective sample size below which the next sampler is tried."""
FEWEST_DRAWS = 200
"""The effective sample size below which the user is warned."""
LARGEST_RHAT = 1.05
HEAVIEST_WEIGHT = 15
"""A proposal this many times the mean weight shows a tail that the proposals seldom reach."""


def diagnose(draws: Floats) -> tuple[float, float]:
    """Effective sample size and split R-hat of one parameter, a row for each chain."""
    return metropolis.diagnose(np.ascontiguousarray(draws).reshape(2 * len(draws), -1))


@dataclass(frozen=True)
class Chains:
    draws: Floats
    """Indexed by parameter, chain and step."""
    log_density: Floats

    @property
    def points(self) -> Floats:
        """A column for each draw."""
        return self.draws.reshape(len(self.draws), -1)

    def spread_out(self, count: int) -> Floats:
        """Draws at even intervals."""
        return self.points.take(np.linspace(0, self.points.shape[1] - 1, count).astype(np.int64), axis=1)

    @cached_property
    def worst(self) -> tuple[float, float]:
        """The smallest effective sample size and the largest R-hat."""
        sizes, rhats = zip(*map(diagnose, self.draws), strict=True)
        return min(sizes), max(rhats)

    def reaches(self, effective_draws: int) -> bool:
        smallest_size, largest_rhat = self.worst
        return smallest_size >= effective_draws and largest_rhat <= LARGEST_RHAT

    def named(self, names: list[str], rows: list[Floats]) -> dict[str, Floats]:
        """Functions of the points, each again with a row for each chain."""
        return {name: row.reshape(self.log_density.shape) for name, row in zip(names, rows, strict=True)}

    def statistics(self, mean_log_likelihood: float, at_mean: float, observations: int) -> dict[str, float]:
        """`at_mean` is the log-likelihood at the posterior mean."""
        return {
            "n": observations,
            "parameters": len(self.draws),
            "loglik": at_mean,
            "deviance": -2 * mean_log_likelihood,
            "effective_parameters": 2 * (at_mean - mean_log_likelihood),
            "dic": 2 * at_mean - 4 * mean_log_likelihood,
            "smallest_ess": self.worst[0],
            "largest_rhat": self.worst[1],
        }

    def notes(self) -> list[Note]:
        if self.reaches(FEWEST_DRAWS):
            return []
        size, rhat = self.worst
        text = _(
            "The sampler did not settle (effective sample size {size:.0f}, R-hat {rhat:.2f}), so the bands are "
            "uncertain. Try fewer lags or terms."
        )
        return [Note(text.format(size=size, rhat=rhat), warning=True)]


def summarise(name: str, draws: Floats) -> Parameter:
    lower, upper = np.quantile(draws, [0.025, 0.975])
    ess, rhat = diagnose(draws)
    return Parameter(
        name, estimate=float(draws.mean()), se=float(draws.std(ddof=1)), lower=lower, upper=upper, ess=ess, rhat=rhat
    )


def sample(density: Density, mode: Floats, covariance: Floats, rng: np.random.Generator) -> Chains:
    """Three exact samplers, each tried only if the one before shows that it does not suit the posterior.

    1. Independence chains from one Student-t, fitted at the mode and adapted once.
    2. The same from a mixture of them, which can follow a long or bent tail.
    3. Many random walks.
    """
    proposal = ProposalMixture.single(mode, covariance)
    points, log_weights, _values = _weighed(density, proposal, PILOT, rng)
    proposal = proposal.adapted(points, log_weights)
    chains, points, log_weights = _independence_chains(density, proposal, STEPS, rng)
    if chains.reaches(ENOUGH_DRAWS) and normalised(log_weights).max() * len(log_weights) < HEAVIEST_WEIGHT:
        return chains
    for _round in range(MIXTURE_ROUNDS):
        proposal = proposal.as_mixture(points, log_weights, rng)
        points, log_weights, _values = _weighed(density, proposal, 2 * PILOT, rng)
    proposal = proposal.as_mixture(points, log_weights, rng)
    chains = _independence_chains(density, proposal, MIXTURE_STEPS, rng)[0]
    if chains.reaches(ENOUGH_DRAWS):
        return chains
    starts = chains.spread_out(WALKS)
    starts[:, ~np.isfinite(density(starts))] = mode[:, None]
    walks = _random_walks(density, starts, proposal.covariance, rng)
    return max(chains, walks, key=lambda candidate: candidate.worst[0])


def _weighed(density: Density, proposal: ProposalMixture, count: int, rng: np.random.Generator) -> tuple[Floats, ...]:
    """Proposed points, their log importance weights, and their log densities."""
    points, proposed = proposal.draw(count, rng)
    values = density(points)
    return points, values - proposed, values


def _independence_chains(
    density: Density, proposal: ProposalMixture, steps: int, rng: np.random.Generator
) -> tuple[Chains, Floats, Floats]:
    points, log_weights, values = _weighed(density, proposal, CHAINS * (WARM_UP + steps), rng)
    held = metropolis.independence_chains(log_weights, CHAINS, rng)[:, WARM_UP:]
    return Chains(points.take(held, axis=1), values[held]), points, log_weights


def _random_walks(density: Density, points: Floats, covariance: Floats, rng: np.random.Generator) -> Chains:
    """Chains side by side, with steps of random length. Their shape is learned in the warm-up rounds, then fixed."""
    rows, chains = points.shape
    values = density(points)
    for steps in (WALK_STEPS // 8, WALK_STEPS // 8, WALK_STEPS):
        lengths = np.exp(rng.uniform(*_LOG_STEP_RANGE, (steps, 1, chains))) * _WALK_SCALE / np.sqrt(rows)
        moves = lengths * (np.linalg.cholesky(covariance) @ rng.standard_normal((steps, rows, chains)))
        thresholds = -rng.standard_exponential((steps, chains))
        result = Chains(np.empty((rows, chains, steps)), np.empty((chains, steps)))
        for step in range(steps):
            moved = points + moves[step]
            metropolis.accept(points, values, moved, density(moved), thresholds[step])
            result.draws[:, :, step] = points
            result.log_density[:, step] = values
        # A little of the old covariance keeps the new one positive definite.
        covariance = np.atleast_2d(np.cov(result.points)) + 0.01 * covariance
    return result
