"""Series simulated here, straight from each model's equations, share no code with the engine."""

import numpy as np
import pytest
from scipy import stats

import malariacast
from malariacast.evaluation.pit import Pit, Verdict
from malariacast.kernels import glarma
from malariacast.models.sampling import sampler
from tests.helpers import fitted, model_fit, panel_of, panel_of_rows, seasonal_counts


def draw(rng, mean, size):
    return rng.poisson(mean) if size is None else rng.negative_binomial(size, size / (size + mean))


def regression(truth, t):
    return truth.get("intercept", 0) + truth["sin1"] * np.sin(2 * np.pi * (t + 1) / 12)


def simulate_glarma(truth, length, rng, power=0.5):
    size, state, residual, counts = truth.get("size"), 0.0, 0.0, []
    for t in range(length):
        state = truth.get("ar1", 0) * (state + residual) + truth.get("ma1", 0) * residual
        mean = np.exp(regression(truth, t) + state)
        counts.append(draw(rng, mean, size))
        residual = (counts[-1] - mean) / (mean + (mean**2 / size if size else 0)) ** power
    return counts


def simulate_gsarima(truth, length, rng, variant):
    level = {"zq1": lambda y: np.log(max(y, 1)), "zq2": lambda y: np.log(y + 0.5), "identity": lambda y: y}[variant]
    counts, gaps, residual = [], [0.0] * 13, 0.0
    ar, sar = truth.get("ar1", 0), truth.get("sar1", 0)
    for t in range(length):
        eta = regression(truth, t)
        link = eta + ar * gaps[-1] + sar * gaps[-12] - ar * sar * gaps[-13] + truth.get("ma1", 0) * residual
        mean = max(link, 1e-3) if variant == "identity" else np.exp(link)
        counts.append(draw(rng, mean, truth.get("size")))
        gaps.append(level(counts[-1]) - (level(np.exp(eta)) if variant == "zq2" else eta))
        residual = level(counts[-1]) - (level(mean) if variant == "zq2" else link)
    return counts


LOG = {"intercept": 3.0, "sin1": 0.6}
LOW = {"intercept": 0.5, "sin1": 0.6, "ar1": 0.5, "ma1": 0.2, "size": 4}
CASES = {
    "glm family=poisson": (simulate_glarma, LOG),
    "glm": (simulate_glarma, LOG | {"size": 5}),
    "glarma family=poisson ma=1": (simulate_glarma, LOG | {"ma1": 0.1}),
    "glarma ar=1": (simulate_glarma, LOG | {"ar1": 0.2, "size": 10}),
    "glarma ar=1 family=poisson residuals=score": (simulate_glarma, LOG | {"ar1": 0.5}, 1),
    "gsarima ar=1 sar=1": (simulate_gsarima, LOG | {"ar1": 0.6, "sar1": 0.3, "size": 12}, "zq1"),
    "gsarima ar=1 family=poisson method=ml": (simulate_gsarima, LOG | {"ar1": 0.6}, "zq1"),
    "gsarima ar=1 ma=1 zeros=zq2 c=0.5 method=ml": (simulate_gsarima, LOW, "zq2"),
    "gsarima ar=1 ma=1 link=identity": (
        simulate_gsarima, {"intercept": 80, "sin1": 25, "ar1": 0.5, "ma1": 0.2, "size": 30}, "identity"
    ),
}  # fmt: skip
TERMS = " trend=no season=harmonics1"


@pytest.mark.parametrize("model", CASES)
def test_parameters_are_recovered_and_the_pit_of_the_fit_is_flat(model):
    simulate, truth, *more = CASES[model]
    parameters, _, table = fitted(panel_of(simulate(truth, 1500, np.random.default_rng(1), *more)), model + TERMS)
    for name, row in parameters.iterrows():
        assert abs(row["estimate"] - truth.get(name, 0)) < 3.5 * row["se"], name
        assert row["se"] < 0.2 * max(abs(truth.get(name, truth["sin1"])), 0.5), name
    assert stats.kstest(table["pit"], "uniform").pvalue > 0.005


@pytest.mark.parametrize("model", CASES)
@pytest.mark.slow
def test_the_pit_of_forecasts_is_flat(model):
    simulate, truth, *more = CASES[model]
    rng, sampled = np.random.default_rng(2), model.startswith("gsarima") and "method=ml" not in model
    districts = 120 if sampled else 400
    panel = panel_of_rows([simulate(truth, 180, rng, *more) for _district in range(districts)])
    result = malariacast.backtest(panel, model + TERMS, horizon=4, origins=1)
    assert result.failures.empty
    for horizon in (1, 4):
        assert stats.kstest(result.pit(horizon).randomised(rng), "uniform").pvalue > 0.005


@pytest.mark.parametrize(("level", "size"), [(50, 5), (3, 1)])
def test_a_poisson_fit_to_overdispersed_counts_is_too_narrow(level, size):
    panel = panel_of(seasonal_counts(120, level=level, size=size))
    for family, expected in (("poisson", Verdict.TOO_NARROW), ("negbin", Verdict.ABOUT_RIGHT)):
        distribution = model_fit(panel, f"glm family={family}{TERMS}").one_step.distribution
        assert Pit(*distribution.bracket(panel.series[0].cases)).verdict() is expected


def test_the_glarma_gradient_is_exact():
    cases = seasonal_counts(60)
    cases[20] = np.nan
    best = model_fit(panel_of(cases), "glarma ar=1,3 ma=2" + TERMS)._best
    point, gradient = best.point + 0.02, np.empty(len(best.point))
    above, below = (
        [glarma.objective(best.problem, point + sign * move, gradient) for move in 1e-6 * np.eye(len(point))]
        for sign in (1, -1)
    )
    glarma.objective(best.problem, point, gradient)
    np.testing.assert_allclose(gradient, (np.array(above) - below) / 2e-6, atol=1e-4)


def test_a_blank_carries_on_with_its_conditional_mean():
    cases = seasonal_counts(60)
    cases[30] = np.nan
    parameters, statistics, table = fitted(panel_of(cases), "gsarima method=ml ar=1 trend=no season=none")
    intercept, ar = parameters["estimate"][["intercept", "ar1"]]
    means = table["fitted"].to_numpy()
    assert np.log(means[30]) == pytest.approx(intercept + ar * (np.log(means[29]) - intercept))
    assert statistics["n"] == 58


@pytest.mark.parametrize("demand", [1000, 10**9])
def test_every_sampler_is_exact_on_a_bent_density(demand, monkeypatch):
    monkeypatch.setattr(sampler, "ENOUGH_DRAWS", demand)

    def density(points):
        return -0.5 * points[0] ** 2 - 2 * (points[1] - 0.5 * points[0] ** 2) ** 2

    rng = np.random.default_rng(0)
    walks = sampler._random_walks(density, np.zeros((2, 32)), np.eye(2), rng)
    for chains in (sampler.sample(density, np.zeros(2), np.diag([1, 0.25]), rng), walks):
        np.testing.assert_allclose(chains.points.mean(axis=1), [0, 0.5], atol=0.06)
        np.testing.assert_allclose(chains.points.var(axis=1), [1, 0.75], rtol=0.15)


def test_diagnostics_of_autoregressive_chains():
    draws = np.random.default_rng(0).standard_normal((4, 20_000))
    for step in range(1, draws.shape[1]):
        draws[:, step] += 0.8 * draws[:, step - 1]
    size, rhat = sampler.diagnose(draws)
    assert size == pytest.approx(draws.size * 0.2 / 1.8, rel=0.1) and rhat < 1.005
    assert sampler.diagnose(draws + np.arange(4)[:, None])[1] > 1.1
