"""Covariates after the origin: measured, given or unknown. The series are simulated."""

from dataclasses import replace

import numpy as np
import pytest

import malariacast
from malariacast.dataset.panel import Covariate
from malariacast.forecasting.forecasts import forecast_with_rain
from malariacast.forecasting.tasks import make_tasks
from malariacast.models.catalogue import uses_rainfall
from malariacast.models.covariates import known_at
from malariacast.models.earlier_years import runs_of
from tests.helpers import panel_of, panel_with, real_file, series_of

RAIN_GLM = "glm covariates=rainfall@1"
EFFECT = 0.006


def rain_driven(months=120, ahead=0):
    """Last month's rain is all that moves the cases. It is measured for `ahead` months after them."""
    rng = np.random.default_rng(1)
    rain = rng.gamma(4, 25, months + 12)
    cases = rng.poisson(500 * np.exp(EFFECT * np.roll(rain, 1)[:months]))
    return panel_of(cases, rainfall=rain[: months + ahead]), rain[months:]


def with_rain(panel, values):
    return panel_of(panel.cases[0], rainfall=values)


def forecast(panel, model=RAIN_GLM, factor=1.0):
    return forecast_with_rain(make_tasks(panel, model, [panel.end], 4)[0], 4, factor)


@pytest.mark.parametrize(
    "model",
    ["glm", "glarma", "gsarima ar=1", "gsarima ar=1 method=ml", "sarima ar=1", "sarima ar=1 method=bayes", "lm_arima"],
)
def test_the_band_holds_what_unknown_rain_brings(model):
    result = forecast(rain_driven()[0], f"{model} covariates=rainfall@1")
    rng = np.random.default_rng(2)
    truth = rng.poisson(500 * np.exp(EFFECT * rng.gamma(4, 25, 5000)))
    low, high = result.quantile(0.025), result.quantile(0.975)
    assert 0.9 < np.mean((truth[:, None] >= low[1:]) & (truth[:, None] <= high[1:])) < 0.995
    # The first month's rain has fallen, so its band stays narrow.
    assert high[0] / low[0] < 0.6 * high[1] / low[1]


def test_the_band_holds_in_the_file_where_it_held_a_third():
    panel = malariacast.read(real_file("faults/bands_ignore_unknown_rain.csv"))
    assert malariacast.backtest(panel, RAIN_GLM, horizon=3, origins=18).scores["cover95"].min() > 0.9


def test_runs_from_five_years_hold_a_new_year_of_seasonal_rain():
    rng = np.random.default_rng(3)
    usual = 100 * np.exp(1.5 * np.sin(np.arange(72) * np.pi / 6))
    calendar = series_of([0]).calendar
    inside = []
    for rain in usual * rng.gamma(5, 0.2, (100, 72)):
        runs = runs_of(Covariate(0, rain[:60]), calendar, np.arange(60, 72), 60, drifts=False)
        low, high = np.quantile(runs, [0.025, 0.975], axis=0)
        inside.append((low <= rain[60:]) & (rain[60:] <= high))
    assert 0.92 < np.mean(inside) < 0.98


def test_rain_measured_after_the_last_count_is_used_and_named():
    panel, coming = rain_driven(ahead=2)
    result = forecast(panel)
    np.testing.assert_allclose(result.point[1:3], 500 * np.exp(EFFECT * coming[:2]), rtol=0.05)
    notes = " ".join(note.text for note in result.notes)
    assert "measured after the last case report was used, up to February 2025" in notes
    assert "From March 2025 on, rainfall is not known" in notes


def test_a_backtest_has_the_same_lead_and_no_more():
    panel, _coming = rain_driven(ahead=2)

    def with_rain_doubled_from(month):
        rain = panel.series[0].covariates["rainfall"].values.copy()
        rain[month:] *= 2
        return malariacast.backtest(with_rain(panel, rain), RAIN_GLM, horizon=6, origins=1).forecasts

    # The origin is month 113, counted from 0.
    unchanged = with_rain_doubled_from(200)
    assert with_rain_doubled_from(116).equals(unchanged)
    assert with_rain_doubled_from(115)["point"][2] > 1.1 * unchanged["point"][2]


def test_a_code_or_a_blank_is_no_lead_and_until_leaves_none():
    series = series_of(np.ones(24), rainfall=[*np.ones(24), np.nan, 5, -999])
    rain = known_at(series, series.start + 11).covariates["rainfall"].values
    np.testing.assert_array_equal(rain[11:], [1, np.nan, 1])
    cut = series.until(series.end)
    assert len(known_at(cut, cut.end).covariates["rainfall"].values) == 24


def test_a_rain_factor_scales_only_the_rain_that_is_not_measured():
    panel, _coming = rain_driven(ahead=1)
    usual, wetter = (forecast(panel, "glm covariates=Rainfall@1", factor) for factor in (1.0, 1.5))
    np.testing.assert_array_equal(wetter.paths[:, :2], usual.paths[:, :2])
    # Half as much again as a median of 92 mm.
    np.testing.assert_allclose(wetter.point[2:] / usual.point[2:], np.exp(EFFECT * 46), rtol=0.06)
    assert (wetter.quantile(0.9) / wetter.quantile(0.1) > usual.quantile(0.9) / usual.quantile(0.1))[2:].all()


def test_a_scenario_is_the_same_rain_in_every_path():
    table = malariacast.forecast(rain_driven()[0], RAIN_GLM, horizon=2, scenario={"rainfall": [200]}).forecasts
    assert table["point"][1] == pytest.approx(500 * np.exp(EFFECT * 200), rel=0.05)
    assert table["q0.975"][1] < 1.5 * table["point"][1]


@pytest.mark.parametrize("model", ["auto", "glm"])
def test_a_rain_factor_leaves_a_place_without_rain_unchanged(model):
    wet = rain_driven(48)[0].series[0]
    dry = replace(wet.titled("Dry"), covariates={"rainfall": Covariate(wet.start, np.full(48, np.nan))})
    panel = panel_with((dry, wet))
    np.testing.assert_array_equal(forecast(panel, model, 1.5).paths, forecast(panel, model).paths)


def test_rainfall_is_recognised_in_any_form_and_letter_case():
    assert all(map(uses_rainfall, ["auto", "glm covariates=Rainfall@2", "sarima covariates=heat,log(RAINFALL)@1"]))
    assert not any(map(uses_rainfall, ["glm", "holt", "glm covariates=rainfall_days@1"]))
