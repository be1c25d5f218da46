"""Work that is spared changes no number: paths made on demand, and one run of the filters."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from malariacast.account.nowcast import Cause, Nowcast
from malariacast.analysis.analysis import Analysis
from malariacast.analysis.cache import size_of
from malariacast.evaluation.backtesting import check_origin
from malariacast.forecasting.forecasts import LEVELS, PATHS, forecast_district
from malariacast.forecasting.tasks import make_tasks
from malariacast.models.auto import few_cases, outlook
from malariacast.models.auto.scale import NORMAL_SCORES, PRIOR_SHAPE
from malariacast.models.base import Future
from malariacast.models.distributions import rearranged
from tests.helpers import panel_of_rows, seasonal_counts

PANEL = panel_of_rows([seasonal_counts(60, seed, level) for seed, level in enumerate([2, 50, 3000])])


@pytest.mark.parametrize(("model", "error"), [("auto", 0), ("auto", 0.3), ("seasonal_naive", 0)])
def test_paths_that_are_not_kept_are_the_ones_that_the_model_simulates(model, error):
    for task in make_tasks(PANEL, model, [PANEL.end], horizon=6):
        if error:
            counts = task.series.cases[-1:] + 1
            nowcast = Nowcast(np.array([PANEL.end]), counts, np.array([False]), (Cause.LATE_REPORTS,), error)
            task = replace(task, nowcast=nowcast)
        forecast = forecast_district(task, 6)
        simulated = task.fit().simulate(Future(np.array(forecast.periods)), PATHS, task.rng("paths")).paths
        simulated = task.with_estimate_error(simulated)

        assert size_of(forecast).whole < forecast.paths.nbytes / 5
        np.testing.assert_array_equal(forecast.paths, np.round(simulated))
        np.testing.assert_array_equal(pickle.loads(pickle.dumps(forecast)).paths, forecast.paths)
        np.testing.assert_array_equal(np.sort(forecast.margins, axis=0), np.sort(forecast.paths, axis=0))
        np.testing.assert_allclose(forecast.quantiles.T, np.quantile(simulated, LEVELS, 0, method="hazen"), atol=0.501)


def test_a_backtest_ranks_each_count_among_the_paths():
    for task in make_tasks(PANEL, "auto", [PANEL.end - 6], horizon=6):
        checked = check_origin(task, 6, observed_covariates=False)
        paths = forecast_district(task, 6).paths
        np.testing.assert_array_equal(checked.pit.below, (paths < checked.observed).mean(axis=0))
        np.testing.assert_array_equal(checked.pit.at_most, (paths <= checked.observed).mean(axis=0))


def test_one_run_of_the_filters_serves_the_forecast_the_fit_and_the_backtest(monkeypatch):
    alone = forecast_district(make_tasks(PANEL, "auto", [PANEL.end - 8], horizon=3)[2], 3)
    runs = []
    run_filters = outlook.run_filters
    monkeypatch.setattr(outlook, "run_filters", lambda *given: runs.append(given) or run_filters(*given))

    analysis = Analysis(PANEL.work.dataset, allow_for_late=False)
    place = analysis.dataset.working_places[2]
    analysis.forecast(place, "auto", 3)
    analysis.fit(place, "auto")
    table = analysis.comparison([place], ["auto"], 3, 12).backtest.forecasts

    assert len(runs) == 1
    rows = table[(table["model"] == "auto") & (table["origin"] == PANEL.calendar.label(alone.origin))]
    np.testing.assert_array_equal(rows.filter(regex=r"^q\d"), alone.quantiles)


def test_tabulated_chances_of_few_cases_are_the_poisson_s():
    centres = np.array([-6, -1.234, 0.5, 2.9])
    weights = stats.norm.pdf(NORMAL_SCORES) / stats.norm.pdf(NORMAL_SCORES).sum()
    rates = np.exp(centres[:, None] + 0.7 * PRIOR_SHAPE)
    exact = weights @ stats.poisson.cdf(np.arange(10), rates[..., None])
    # A count y is spread from y - 0.5 to y + 0.5, so its quantile lies below y + 0.5 at every level that y reaches.
    counts = np.expm1(few_cases.count_quantiles(centres, np.full(4, 0.7)))
    is_reached = stats.norm.cdf(NORMAL_SCORES)[None, :, None] <= exact[:, None, :]
    np.testing.assert_array_equal(counts[:, :, None] <= np.arange(10) + 0.5, is_reached)


@pytest.mark.parametrize("paths", [4000, 5000])
def test_counts_take_the_rank_order_of_their_scores(paths):
    scores = np.random.default_rng(0).standard_normal((paths, 3))
    ranks = rearranged(np.arange(paths)[:, None] * np.ones(3), scores)
    assert (np.arange(paths) == np.sort(ranks, axis=0).T).all()
    # Only scores that agree to five decimals may change places.
    np.testing.assert_allclose(np.take_along_axis(np.sort(scores, axis=0), ranks.astype(int), 0), scores, atol=2e-5)
