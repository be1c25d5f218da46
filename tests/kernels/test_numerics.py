import numba
import numpy as np
import pytest
from scipy import optimize, special, stats
from scipy.stats import qmc

from malariacast.kernels import bfgs, counts, elementary, polynomials
from malariacast.kernels.normal import normal_draws
from malariacast.models.arma import Arma
from malariacast.models.auto import sobol
from malariacast.models.auto.bank import RANGES
from malariacast.models.settings import Settings


@numba.njit
def special_functions(x):
    return elementary.exp(min(x, 600.0)), elementary.log(x), elementary.log_gamma(x), elementary.digamma(x)


@numba.njit
def advance(search, value, gradient):
    return bfgs.advance(search, value, gradient)


@numba.njit
def draw_counts(rng, means, sizes):
    drawn = np.empty(len(means))
    counts.draw_counts(rng, means, sizes, drawn)
    return drawn


@pytest.mark.parametrize("size", [0.6, 20, np.inf])
@pytest.mark.parametrize("mean", [0.2, 9.9, 10, 47.3, 30_000])
def test_drawn_counts_follow_their_distribution(mean, size):
    draws = 400_000
    law = stats.poisson(mean) if np.isinf(size) else stats.nbinom(size, size / (size + mean))
    drawn = draw_counts(np.random.default_rng(0), np.full(draws, float(mean)), np.full(draws, float(size)))
    edges = np.unique(law.ppf([0.0002, *np.linspace(0.01, 0.99, 50), 0.999]))
    found = np.bincount(np.searchsorted(edges, drawn), minlength=len(edges) + 1)
    assert stats.chisquare(found, draws * np.diff([0, *law.cdf(edges), 1])).pvalue > 0.001


def test_special_functions_match_scipy():
    x = np.geomspace(1e-8, 1e8, 500)
    expected = np.column_stack([np.exp(np.minimum(x, 600)), np.log(x), special.gammaln(x), special.digamma(x)])
    np.testing.assert_allclose([special_functions(value) for value in x], expected, rtol=1e-12, atol=1e-11)


def test_the_optimiser_finds_what_scipy_finds():
    start = np.array([-1.2, 1.0, 0.5, -0.3])
    search = bfgs.begin(start, np.eye(4), 1e-14)
    while advance(search, optimize.rosen(search.trial), optimize.rosen_der(search.trial)):
        pass
    np.testing.assert_allclose(
        search.best, optimize.minimize(optimize.rosen, start, jac=optimize.rosen_der).x, atol=1e-4
    )


def test_the_optimiser_stops_when_its_direction_is_not_a_number():
    search = bfgs.begin(np.zeros(1), np.full((1, 1), np.nan))
    steps = [advance(search, 0.0, np.ones(1)) for _step in range(2)]
    assert steps == [True, False]


def test_the_prior_on_a_full_polynomial_is_uniform_over_the_stationary_triangle():
    free = np.random.default_rng(0).logistic(0, 1, (2, 200_000))
    coefficients, log_prior = np.empty_like(free), np.zeros(free.shape[1])
    polynomials.constrain(Arma(Settings(ar=(1, 2)), 12).orders(False), free, coefficients, log_prior)
    weights = np.exp(log_prior - stats.logistic.logpdf(free).sum(axis=0))
    first, second = coefficients
    assert (np.abs(first) < 1 - second + 1e-12).all()
    # The centroid and second moment of the triangle (-2, -1), (2, -1), (0, 1).
    assert np.average(second, weights=weights) == pytest.approx(-1 / 3, abs=0.01)
    assert np.average(first**2, weights=weights) == pytest.approx(2 / 3, abs=0.01)


def test_with_lags_left_out_only_stationary_points_have_prior_weight():
    free = np.random.default_rng(0).uniform(-1.5, 1.5, (2, 300))
    log_prior = np.zeros(300)
    polynomials.constrain(Arma(Settings(ar=(1, 3)), 12).orders(False), free, np.empty_like(free), log_prior)
    stationary = [np.abs(np.roots([1, -first, 0, -third])).max() < 1 for first, third in free.T]
    assert np.isfinite(log_prior).tolist() == stationary


def test_the_sobol_points_are_scipys():
    dimensions = len(RANGES) + 1
    np.testing.assert_array_equal(sobol.points(dimensions), qmc.Sobol(dimensions, scramble=False).random(64))


def test_normal_draws_are_numpys():
    ours = normal_draws(np.random.default_rng(1), 3, 5000)
    np.testing.assert_allclose(ours, np.random.default_rng(1).standard_normal((3, 5000)), rtol=1e-14)
