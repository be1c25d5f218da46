import numpy as np
import pandas as pd
import pytest

import malariacast
from malariacast.cli import main
from malariacast.evaluation import rainfall_value, searching, selection
from malariacast.forecasting.tasks import make_tasks
from malariacast.models.catalogue import parse_model
from tests.helpers import KACHIN, model_fit, panel_of, panel_with, seasonal_counts


def driven_by_rain(effect=0.006, length=120, weekly=False):
    rng = np.random.default_rng(3)
    rain = rng.gamma(3, 40, length)
    return panel_of(
        rng.poisson(seasonal_counts(length, level=300, size=200) * np.exp(effect * np.roll(rain, 2))),
        weekly,
        rainfall=rain,
    )


def test_the_search_finds_the_lag_that_drives_the_cases():
    found = malariacast.search(driven_by_rain())
    assert found.winners["model"][:2].str.contains(r"rainfall\)?@2").all()
    assert set(searching.candidates()) < set(found.ranking["model"]) and len(searching.candidates()) == 93
    assert (found.winners["unseen_mare"][:2] < 0.5 * found.winners["unseen_naive_mare"][:2]).all()


def test_the_ranking_does_not_see_the_last_periods():
    panel, changed = driven_by_rain(), driven_by_rain()
    changed.series[0].cases[-20:] *= 3
    changed.series[0].covariates["rainfall"].values[-20:] = 0
    before, after = malariacast.search(panel), malariacast.search(panel_with(changed.series))
    pd.testing.assert_frame_equal(before.ranking, after.ranking)
    assert not before.winners["unseen_mare"].equals(after.winners["unseen_mare"])


@pytest.mark.parametrize(
    "model", ["holt_winters", "seasonal_adjustment", "seasonal_naive", "sarima covariates=rainfall@2"]
)
def test_a_held_forecast_knows_nothing_after_its_origin(model):
    panel = driven_by_rain()
    series, fit = panel.series[0], model_fit(panel.until(panel.start + 59), model)
    held = fit.held_forecasts(series, 4)
    first = malariacast.forecast(panel.until(panel.start + 59), model, horizon=4).forecasts
    # From the third step the rain is unknown, and the forecast's median is that of many runs of it.
    exact = 2 if "rainfall" in model else 4
    np.testing.assert_allclose(held[0, :exact], first["point"][:exact], atol=1)
    assert ((first["q0.45"] <= held[0]) & (held[0] <= first["q0.55"]))[exact:].all()
    series.cases[81:] *= 2
    series.covariates["rainfall"].values[81:] = 0
    np.testing.assert_allclose(fit.held_forecasts(series, 4)[:22], held[:22])


def test_the_command_writes_model_strings(tmp_path):
    assert main(["search", str(KACHIN), "--out", str(tmp_path)]) == 0
    ranking = pd.read_csv(tmp_path / "ranking.csv")
    assert ranking.columns.tolist() == ["district", "horizon", "model", "mare", "rank"]
    assert {parse_model(model).name for model in ranking["model"]} >= {"holt", "sarima", "seasonal_adjustment"}
    assert all(rows["mare"].is_monotonic_increasing for _, rows in ranking.groupby("horizon"))
    assert main(["describe", str(KACHIN), "--out", str(tmp_path)]) == 0
    assert len(pd.read_csv(tmp_path / "seasonal_index.csv")) == 12


@pytest.mark.parametrize(("effect", "helps"), [(0.006, [False, True, False, False]), (0, [False] * 4)])
def test_whether_rainfall_helps(effect, helps):
    panel = driven_by_rain(effect)
    backtest = malariacast.backtest(panel, list(rainfall_value.models_to_test(panel.series[0])), horizon=3, origins=36)
    assert (rainfall_value.rainfall_effects(backtest, panel.series[0])["upper"] < 0).tolist() == helps


def test_the_margin_holds_for_overlapping_forecasts():
    noise = np.random.default_rng(0).standard_normal((3000, 38))
    outcomes = [rainfall_value.mean_with_margin(row) for row in noise[:, 2:] + noise[:, 1:-1] + noise[:, :-2]]
    assert np.mean([abs(mean) > margin for mean, margin in outcomes]) == pytest.approx(0.05, abs=0.015)


def test_dic_on_a_common_window_prefers_the_true_lag():
    panel = driven_by_rain(length=84)
    found = selection.select_model(make_tasks(panel, "gsarima", [panel.end], seed=1)[0])
    assert found.by_dic["model"][0].endswith("rainfall@2") and found.by_aic["aic"].is_monotonic_increasing
    fit = model_fit(panel, "gsarima")
    assert fit.dic_from(panel.start + 1) == pytest.approx(fit.statistics()["dic"], abs=0.4)
