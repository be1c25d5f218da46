"""What makes a backtest quick must not change its answers."""

import numpy as np
import pytest

import malariacast
from malariacast.forecasting.tasks import make_tasks
from malariacast.models.base import Future
from malariacast.models.counts import glarma
from malariacast.models.sampling import importance
from tests.helpers import KACHIN, panel_of, seasonal_counts


def test_importance_sampling_finds_the_moments_of_a_bent_density():
    def density(points):
        return -0.5 * points[0] ** 2 - 2 * (points[1] - 0.5 * points[0] ** 2) ** 2

    runs = [importance.sample(density, np.zeros(2), np.diag([1, 0.25]), np.random.default_rng(n)) for n in range(20)]
    draws = np.hstack([points[:, taken] for points, taken in (run.resampled(4000) for run in runs)])
    np.testing.assert_allclose(draws.mean(axis=1), [0, 0.5], atol=0.06)
    np.testing.assert_allclose(draws.var(axis=1), [1, 0.75], rtol=0.15)


def test_importance_sampling_gives_up_on_a_density_that_it_cannot_find():
    def density(points):
        return np.where(points[0] > 1e9, 0.0, -np.inf)

    with np.errstate(all="ignore"):
        assert importance.sample(density, np.zeros(2), np.eye(2), np.random.default_rng(0)) is None


@pytest.mark.parametrize("level", [2, 200])
def test_a_bayesian_forecast_is_the_one_that_the_chains_give(level, monkeypatch):
    panel = panel_of(seasonal_counts(30, level=level))
    (task,) = make_tasks(panel, "gsarima", [panel.end])

    def quantiles():
        paths = task.fit().simulate(Future(panel.end + 1 + np.arange(6)), 40_000, np.random.default_rng(0)).paths
        return np.quantile(paths, [0.025, 0.5, 0.975], axis=0)

    weighted = quantiles()
    monkeypatch.setattr(importance, "sample", lambda *_arguments: None)
    np.testing.assert_allclose(weighted, quantiles(), rtol=0.05, atol=1)


def test_giving_up_on_unstable_filters_leaves_the_same_glarma_forecasts(monkeypatch):
    panel = malariacast.read(KACHIN)
    impatient = malariacast.backtest(panel, "glarma", origins=12, step=1).forecasts
    monkeypatch.setattr(glarma, "_PATIENCE", 10**9)
    assert malariacast.backtest(panel, "glarma", origins=12, step=1).forecasts.equals(impatient)
