from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from statsmodels.stats.diagnostic import acorr_ljungbox

import malariacast
from malariacast.dataset.panel import Covariate
from malariacast.evaluation import scores
from malariacast.evaluation.fitting import ljung_box
from malariacast.evaluation.pit import Pit, Verdict
from tests.helpers import FAMILIES, SIMULATED, panel_of, panel_with, seasonal_counts

TERMS = " covariates=rainfall@1,quintiles(rainfall) offset=population"


@pytest.mark.parametrize("model", [*FAMILIES, *(family + TERMS for family in FAMILIES), "seasonal_naive"])
def test_nothing_after_an_origin_reaches_its_forecast(model):
    series = malariacast.read(SIMULATED)["Plains (simulated)"]
    series.cases[-7] = series.covariates["rainfall"].values[-8] = series.covariates["population"].values[-7] = np.nan

    def spoiled(values):
        return np.concatenate([values[:-6], 9 * values[-6:] + 1])

    columns = {name: Covariate(column.start, spoiled(column.values)) for name, column in series.covariates.items()}
    changed = replace(series, cases=spoiled(series.cases), covariates=columns)
    before, after = (malariacast.backtest(panel_with((one,)), model, origins=1).forecasts for one in (series, changed))
    live = malariacast.forecast(panel_with((series,)).until(series.end - 6), model).forecasts
    assert len(live) == 6
    pd.testing.assert_frame_equal(before.drop(columns="observed"), live)
    pd.testing.assert_frame_equal(after.drop(columns="observed"), live)


def test_results_do_not_depend_on_workers_or_on_the_other_districts():
    panel = malariacast.read(SIMULATED)
    alone = malariacast.forecast(panel, "gsarima", districts="Uplands (simulated)", workers=1).forecasts
    together = malariacast.forecast(panel, "gsarima", workers=3).forecasts
    pd.testing.assert_frame_equal(together.tail(6).reset_index(drop=True), alone)


def test_origins_leave_a_whole_horizon_and_failures_do_not_end_the_run():
    result = malariacast.backtest(panel_of(seasonal_counts(24)), "glm", horizon=3, origins=4, step=4)
    assert result.failures["origin"].tolist() == ["2015-09"]
    assert result.windows["origin"].tolist() == ["2016-01", "2016-05", "2016-09"]


def test_a_scenario_and_observed_covariates_move_the_forecast():
    panel, model = malariacast.read(SIMULATED).select(["Coast (simulated)"]), "glm covariates=rainfall@2"
    usual, wet = (
        malariacast.forecast(panel, model, scenario=rain).forecasts for rain in (None, {"rainfall": [200] * 6})
    )
    assert wet["point"][:2].equals(usual["point"][:2]) and (wet["point"][2:] > 1.2 * usual["point"][2:]).all()
    blind, told = (malariacast.backtest(panel, model, future_covariates=how) for how in ("usual", "observed"))
    assert told.scores["wis"].mean() < blind.scores["wis"].mean()
    with pytest.raises(malariacast.InputError, match="would change nothing"):
        malariacast.forecast(panel, "glm", scenario={"rainfall": [1]})


def test_scores_by_hand():
    assert scores.interval_score(np.array([[8, 10, 14]]), np.array([20]), np.array([0.25, 0.5, 0.75])) == pytest.approx(
        25 / 3
    )
    table = pd.DataFrame({"model": "m", "point": [12.0, 3, 9], "observed": [10, 0, np.nan]})
    table[scores.QUANTILE_COLUMNS] = np.tile(np.arange(23.0), (3, 1))
    row = scores.score(table, ["model"]).iloc[0]
    expected = {
        "n": 2,
        "mape": 0.2,
        "mare": (2 / 11 + 3) / 2,
        "mae": 2.5,
        "rmse": 6.5**0.5,
        "cover80": 0.5,
        "zeros_left_out": 1,
    }
    assert row[list(expected)].to_dict() == pytest.approx(expected)


def test_scores_keep_the_order_of_names_and_sort_the_horizons():
    table = pd.DataFrame({"model": ["z", "a", "z", "z"], "horizon": [2, 1, 1, 2], "observed": [10, 0, 10, 10]})
    table[["point", *scores.QUANTILE_COLUMNS]] = np.tile([[11.0], [2], [15], [13]], 24)
    rows = scores.score(table, ["model", "horizon"])
    assert rows[["model", "horizon", "n", "mae"]].to_numpy().tolist() == [
        ["z", 1, 1, 5],
        ["z", 2, 2, 2],
        ["a", 1, 1, 2],
    ]
    assert rows["mape"].isna().tolist() == [False, False, True]


def test_the_pit_histogram_spreads_each_count_over_its_step():
    assert Pit(np.array([0.0, 0.6]), np.array([0.5, 0.7])).histogram(4) == pytest.approx([0.25, 0.25, 0.5, 0])


@pytest.mark.parametrize(
    ("a", "b", "count", "verdict"),
    [
        (0.4, 0.4, 100, Verdict.TOO_NARROW),
        (4, 4, 100, Verdict.TOO_WIDE),
        (1, 3, 100, Verdict.RUNS_HIGH),
        (3, 1, 100, Verdict.RUNS_LOW),
        (1, 1, 19, Verdict.TOO_FEW),
    ],
)
def test_verdicts(a, b, count, verdict):
    values = np.random.default_rng(0).beta(a, b, count)
    assert Pit(values, values).verdict() is verdict


def test_a_true_model_is_about_right_19_times_in_20():
    verdicts = [Pit(values, values).verdict() for values in np.random.default_rng(0).random((2000, 60))]
    assert verdicts.count(Verdict.ABOUT_RIGHT) / 2000 == pytest.approx(0.95, abs=0.015)


def test_ljung_box_matches_statsmodels():
    residuals = np.random.default_rng(0).standard_normal(80)
    assert ljung_box(residuals, 2, 12) == pytest.approx(tuple(acorr_ljungbox(residuals, [16], model_df=2).iloc[0]))
