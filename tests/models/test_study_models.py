import json

import numpy as np
import pytest
from scipy import stats
from statsmodels.tsa.exponential_smoothing.ets import ETSModel

import malariacast
from malariacast.models.gaussian.sarima_fit import SarimaFit
from tests.helpers import fitted, model_fit, panel_of, panel_of_rows, real_file, seasonal_counts

WANDERING = np.round(seasonal_counts(96, level=500) * np.exp(np.random.default_rng(1).normal(0, 0.15, 96).cumsum()))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("model", ["holt", "holt_winters"])
def test_smoothing_matches_statsmodels(model):
    fit, seasonal = model_fit(panel_of(WANDERING), model), model == "holt_winters"
    start = {"initial_level": fit.problem.level, "initial_trend": fit.problem.slope}
    start |= {"seasonal": "add", "seasonal_periods": 12, "initial_seasonal": fit.problem.season} if seasonal else {}
    peer = ETSModel(np.log1p(WANDERING), trend="add", initialization_method="known", **start)
    same = peer.smooth([parameter.estimate for parameter in fit.parameters()[:-1]])
    assert fit.statistics()["loglik"] == pytest.approx(same.llf) and same.llf >= peer.fit(disp=0).llf - 0.01
    forecast = malariacast.forecast(panel_of(WANDERING), model, horizon=14).forecasts
    np.testing.assert_allclose(forecast["point"], np.expm1(same.forecast(14)), atol=1)


def test_seasonal_adjustment_by_hand():
    logs = np.log1p(WANDERING)
    deviations = [logs[t] - logs[[t - 12, t - 24, t - 36]].mean() for t in (93, 94, 95)]
    expected = [np.expm1(logs[[t - 12, t - 24, t - 36]].mean() + np.mean(deviations)) for t in (96, 97)]
    assert malariacast.forecast(panel_of(WANDERING), "seasonal_adjustment", horizon=2).forecasts[
        "point"
    ].tolist() == pytest.approx(expected, abs=1)


def test_the_bayesian_gaussian_posterior_is_the_conjugate_one():
    logs = np.log1p(cases := np.round(np.exp(np.random.default_rng(0).normal(5, 0.6, 20))))
    parameters, _, _ = fitted(panel_of(cases), "sarima method=bayes priors=paper ar=none season=none")
    variance = stats.invgamma(9.5 + 0.01, scale=10 * logs.var() + 0.01)
    assert parameters["estimate"].tolist() == pytest.approx([logs.mean(), variance.mean()], rel=0.015)
    assert parameters["se"].tolist() == pytest.approx([np.sqrt(variance.mean() / 20), variance.std()], rel=0.06)


def test_bayesian_box_cox_agrees_with_maximum_likelihood_on_a_long_series():
    panel, model = panel_of(seasonal_counts(300, level=300)), "sarima transform=boxcox ar=1 season=harmonics1"
    (bayes, _, table), (likeliest, _, _) = fitted(panel, f"{model} method=bayes"), fitted(panel, model)
    assert ((bayes["estimate"] - likeliest["estimate"]).abs() < 0.6 * likeliest["se"].fillna(1e-9)).all()
    assert stats.kstest(table["pit"], "uniform").pvalue > 0.05


@pytest.mark.parametrize("model", ["glm", "gsarima ar=none", "sarima ar=none"])
def test_amplitude_and_peak_month(model):
    # The series starts in May; its season is exp(sin), highest in March.
    panel = panel_of([np.nan] * 4 + list(seasonal_counts(120, level=900, size=200)[4:]))
    derived = malariacast.fit(panel, f"{model} season=harmonics1 trend=no").derived.set_index("parameter")
    assert derived["estimate"].to_dict() == pytest.approx({"amplitude1": 1, "peak1": 3}, abs=0.04)
    assert (derived["lower"] < derived["estimate"]).all() and (derived["upper"] - derived["lower"] < 0.15).all()


def test_quintiles_and_monthly_coefficients_recover_their_effects():
    rng = np.random.default_rng(0)
    rain = rng.uniform(0, 1, 600)
    wettest = rng.poisson(200 * np.where(np.roll(rain, 1) > np.quantile(rain[:-1], 0.8), 2, 1))
    derived = malariacast.fit(
        panel_of(wettest, rainfall=rain), "glm trend=no season=none covariates=quintiles(rainfall)@1"
    ).derived
    assert derived["estimate"].tolist() == pytest.approx([1, 1, 1, 2], abs=0.04)
    in_march = rng.poisson(200 * np.exp(rain * (np.arange(600) % 12 == 2)))
    parameters, _, _ = fitted(
        panel_of(in_march, rainfall=rain), "glm trend=no season=none covariates=bymonth(rainfall)"
    )
    assert parameters["estimate"][1:13].tolist() == pytest.approx(np.eye(12)[2], abs=0.06)


def square(left, name):
    ring = [[left, 0], [left + 1, 0], [left + 1, 1], [left, 1], [left, 0]]
    return {"properties": {"code": left, "label": name}, "geometry": {"type": "Polygon", "coordinates": [ring]}}


def test_neighbours_from_a_map_or_by_hand(tmp_path):
    lead = seasonal_counts(61, level=400, size=3)
    table = panel_of_rows([lead[1:], 2 * lead[:-1] + np.arange(60) % 3, seasonal_counts(60, 5)]).to_frame()
    (tmp_path / "map.json").write_text(
        json.dumps({"features": [square(0, "D0"), square(1, "d1"), square(5, "D2")]}), "utf-8"
    )
    mapped, by_hand = (
        malariacast.read(table, map=tmp_path / "map.json"),
        malariacast.read(table, neighbours={"D1": ["D0"]}),
    )
    for panel in (mapped, by_hand):
        fits = malariacast.fit(panel, "glm trend=no season=none covariates=neighbours@1", districts=["D1", "D2"])
        assert fits.parameters["estimate"][1] == pytest.approx(1, abs=0.02)
        assert "no neighbours" in fits.failures["reason"][0]
    with pytest.raises(malariacast.InputError, match="not a GeoJSON map"):
        malariacast.read(table, map=__file__)


def test_the_malawi_map():
    panel = malariacast.read(real_file("panels/malawi.csv"), map=real_file("panels/malawi.geojson"))
    assert "Near names" in panel.notes[-1]
    np.testing.assert_allclose(
        panel["Nsanje"].covariates["neighbours"].values,
        np.log1p(panel.select(["Chikwawa", "Thyolo"]).cases).mean(axis=0),
        rtol=0.2,
    )


@pytest.mark.parametrize("blanks", [[], [5, 30, 60, 61]])
@pytest.mark.filterwarnings("ignore")
def test_held_forecasts_are_those_of_statsmodels_filter(blanks):
    import statsmodels.api as sm

    cases = WANDERING.copy()
    cases[blanks] = np.nan
    panel = panel_of(cases)
    fit = model_fit(panel.until(panel.start + 47), "sarima diff=1 ar=1 sdiff=1 sma=1")
    assert isinstance(fit, SarimaFit)
    held = fit.held_forecasts(panel.series[0], 4)
    for origin in (47, 61, 80):
        peer = sm.tsa.SARIMAX(
            np.log1p(cases[: origin + 1]), order=(1, 1, 0), seasonal_order=(0, 1, 1, 12), use_exact_diffuse=True
        )
        expected = peer.filter([parameter.estimate for parameter in fit.parameters()]).forecast(4)
        np.testing.assert_allclose(np.log1p(held[origin - 47]), expected, atol=1e-3)
