"""Inputs that have broken other tools, on every model."""

import numpy as np
import pytest

import malariacast
from malariacast.dataset.panel import Panel
from malariacast.evaluation.scores import QUANTILE_COLUMNS
from tests.helpers import FAMILIES, fitted, panel_of, panel_of_rows, real_file, seasonal_counts

REGRESSIONS = [*FAMILIES, "gsarima method=ml", "lm_arima", "sarima method=bayes"]
every_model = pytest.mark.parametrize(
    "model", [*REGRESSIONS, "seasonal_naive", "holt", "holt_winters", "seasonal_adjustment", "auto"]
)
every_regression = pytest.mark.parametrize("model", REGRESSIONS)


def assert_sound(table):
    quantiles = table[QUANTILE_COLUMNS].to_numpy()
    assert np.isfinite(quantiles).all() and np.isfinite(table[["point", "mean"]].to_numpy()).all()
    assert (quantiles >= 0).all() and (np.diff(quantiles) >= 0).all()


def forecast(panel, model):
    result = malariacast.forecast(panel, model)
    assert len(result.forecasts) == 6, result.failures["reason"].tolist()
    assert_sound(result.forecasts)
    return result.forecasts, " ".join(result.notes["text"])


@every_model
def test_a_constant_series(model):
    table, _ = forecast(panel_of([7] * 48), model)
    assert table["point"].between(6, 8).all()
    assert table["q0.025"].between(1, 3).all() and table["q0.975"].between(12, 15).all()


@every_model
def test_all_zeros(model):
    table, notes = forecast(panel_of([0] * 48), model)
    assert table["q0.975"].max() <= 1 and "No case was reported in the last year" in notes


@every_model
@pytest.mark.parametrize(("length", "cases"), [(36, {3: 1, 11: 2, 20: 1, 30: 3}), (139, {60: 20})])
def test_nearly_all_zeros(model, length, cases):
    counts = np.zeros(length)
    counts[list(cases)] = list(cases.values())
    table, _ = forecast(panel_of(counts, weekly=length > 100), model)
    assert table["q0.025"].max() == 0 and table["q0.975"].max() <= 6


@every_model
def test_transmission_that_stopped(model):
    assert forecast(panel_of([*seasonal_counts(36), *[0] * 24]), model)[0]["point"].max() <= 1


@every_model
def test_a_straight_line(model):
    assert forecast(panel_of(np.arange(1, 101)), model)[0]["point"].between(70, 130).all()


@every_model
def test_less_variation_than_poisson(model):
    table, notes = forecast(panel_of([9, 10, 11] * 20), model)
    assert table["point"].between(8, 12).all()
    coming = [9, 10, 11] * 2
    assert (table["q0.025"] <= coming).all() and (table["q0.975"] >= coming).all()
    assert table["q0.975"].max() <= 25
    if model.startswith(("glm", "glarma", "gsarima")):
        # A Poisson count with a mean of 10 has a 95% band from 4 to 17, and no count model may be narrower.
        assert table["q0.025"].max() <= 5 and table["q0.975"].min() >= 15
    has_dispersion_to_fit = model in ("glm", "glarma", "gsarima method=ml")
    assert ("Poisson limit" in notes) == has_dispersion_to_fit


@every_regression
def test_a_month_that_is_always_zero(model):
    cases = seasonal_counts(60)
    cases[1::12] = 0
    parameters, _, _ = fitted(panel_of(cases), f"{model} season=months")
    assert -12 < parameters["estimate"]["month2"] < -2 and parameters["se"]["month2"] < 3
    assert forecast(panel_of(cases), f"{model} season=months")[0]["point"][1] <= 2


@every_model
def test_five_months_are_too_short(model):
    (reason,) = malariacast.forecast(panel_of([5, 8, 9, 4, 3]), model).failures["reason"]
    assert "too short" in reason and "needs 12 months" in reason


@every_regression
def test_holes_are_explained(model):
    cases, rain = seasonal_counts(60), seasonal_counts(60, seed=1)
    cases[30] = rain[20] = np.nan
    _, notes = forecast(panel_of(cases, rainfall=rain), f"{model} covariates=rainfall@1")
    assert "Blank: 1 month" in notes and "rainfall was blank in 1 month" in notes


@every_model
def test_one_short_district_fails_alone(model):
    result = malariacast.forecast(panel_of_rows([seasonal_counts(48), [np.nan] * 42 + [5] * 6, [np.nan] * 48]), model)
    assert result.failures["district"].tolist() == ["D1", "D2"] and set(result.forecasts["district"]) == {"D0"}


@every_regression
@pytest.mark.parametrize("value", [400, -999])
@pytest.mark.parametrize("position", [-1, -7])
def test_wild_rainfall_warns_and_does_no_harm(model, value, position):
    cases, rain = seasonal_counts(60), np.random.default_rng(1).uniform(0.5, 1.5, 60)
    rain[position] = value
    result = malariacast.forecast(panel_of(cases, rainfall=rain), f"{model} covariates=rainfall@1")
    assert any(str(value) in text for text in result.notes.query("kind == 'warning'")["text"])
    assert result.forecasts["point"].between(10, 300).all()


@every_regression
def test_rainfall_beyond_its_lag_is_assumed_and_said(model):
    _, notes = forecast(
        panel_of(seasonal_counts(60), rainfall=seasonal_counts(60, 1)), f"{model} covariates=rainfall@1"
    )
    assert "From January 2020 on, rainfall is not known" in notes


def test_a_total_of_blanks_is_blank():
    total = panel_of_rows([[1, np.nan, np.nan], [2, np.nan, 4]]).total()
    np.testing.assert_array_equal(total.cases, [3, np.nan, 4])


def test_a_month_never_reported_has_a_reason_under_seasonal_differencing():
    cases = seasonal_counts(60)
    cases[1::12] = np.nan
    (reason,) = malariacast.forecast(panel_of(cases), "sarima sdiff=1 ar=1").failures["reason"]
    assert "February 2020" in reason


def test_an_absurd_band_is_warned_of():
    cases = np.tile([0, 900, 1, 3, 700, 0, 0, 2, 800, 0, 600], 4)
    assert "Do not order" in forecast(panel_of(cases), "sarima diff=2 season=none")[1]


PANELS = [
    *(f"panels/{name}.csv" for name in ("bangladesh", "india_surat_ahmedabad", "madagascar_ifanadiana", "malawi")),
    *(f"panels/{name}.csv" for name in ("mozambique_south", "uganda", "vietnam")),
    *(f"weekly/{name}.csv" for name in ("amhara_simulated", "korea_regions_weekly")),
]


@pytest.mark.parametrize("model", [*FAMILIES, "auto"])
@pytest.mark.slow
def test_defaults_run_on_every_real_district(model):
    panels: list[Panel] = [malariacast.read(real_file(name)) for name in PANELS]
    results = [malariacast.forecast(panel, model) for panel in panels]
    for result in results:
        assert_sound(result.forecasts)
    districts = sum(map(len, panels))
    assert sum(len(result.failures) for result in results) < 0.02 * districts
    assert sum(result.notes["text"].str.contains("Do not order").sum() for result in results) < 0.02 * districts
