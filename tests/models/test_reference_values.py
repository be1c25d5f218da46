"""Values computed with R (MASS, forecast, glarma), JAGS and statsmodels."""

import numpy as np
import pytest

import malariacast
from tests.helpers import KACHIN, MUMBAI_TERMS, ROOT, coefficient, fitted, kachin_to_2016, mumbai

POISSON_GLARMA = f"glarma family=poisson ar=1,2 offset=population {MUMBAI_TERMS}"
NEGBIN_GLARMA = f"glarma family=negbin ar=1,2 offset=population {MUMBAI_TERMS}"
KACHIN_SARIMA = "sarima transform=log ar=1 sar=1 sdiff=1 trend=yes season=none"


@pytest.mark.parametrize(
    ("model", "statistics", "estimates", "errors", "months"),
    [
        (
            f"glm family=poisson {MUMBAI_TERMS}",
            {"loglik": -6610.354, "aic": 13252.71, "deviance": 12400.86, "rmse": 368.24},
            {"max_temperature": -0.045105},
            {"max_temperature": 0.006024},
            [530.32, 539.64, 623.01],
        ),
        (
            f"glm family=negbin {MUMBAI_TERMS}",
            {"loglik": -688.152, "aic": 1410.30, "deviance": 98.20, "rmse": 398.97},
            {"size": 7.1115, "max_temperature": -0.05972},
            {"size": 1.013},
            [610.56, 544.94, 552.11],
        ),
        (f"glm offset=population {MUMBAI_TERMS}", {"loglik": -688.304}, {"size": 7.0898}, {}, None),
        (POISSON_GLARMA, {"loglik": -3108.828}, {"ar1": 0.026505, "ar2": 0.017620}, {}, [600.37, 484.46, 569.57]),
        (
            NEGBIN_GLARMA,
            {"loglik": -643.411},
            {"ar1": 0.21317, "ar2": 0.14807, "size": 17.172},
            {},
            [761.18, 488.78, 483.31],
        ),
    ],
)
def test_mumbai_fits(model, statistics, estimates, errors, months):
    parameters, found, table = fitted(mumbai(), model)
    assert {name: found[name] for name in statistics} == pytest.approx(statistics, abs=0.01)
    assert parameters["estimate"][list(estimates)].to_dict() == coefficient(estimates)
    assert parameters["se"][list(errors)].to_dict() == coefficient(errors)
    assert months is None or table["fitted"][[0, 47, 95]].tolist() == pytest.approx(months, abs=0.01)


def test_mumbai_poisson_mape():
    assert fitted(mumbai(), f"glm family=poisson {MUMBAI_TERMS}")[1]["mape"] == pytest.approx(0.3335, abs=5e-5)


@pytest.mark.parametrize(
    ("model", "expected", "tolerance"),
    [
        ("seasonal_naive", [0.3097, 0.3169, 0.3369, 0.3663], 5e-5),
        (f"lm_arima transform=none ar=1 diff=1 {MUMBAI_TERMS}", [0.4909, 0.6720, 0.7427, 0.7695], 5e-4),
        (f"lm_arima transform=log ar=1 diff=1 {MUMBAI_TERMS}", [0.3733, 0.4763, 0.5143, 0.5335], 5e-4),
        (POISSON_GLARMA, [0.3330, 0.3585, 0.3671, 0.3770], 0.005),
        (NEGBIN_GLARMA, [0.324, 0.358, 0.369, 0.367], 0.005),
    ],
)
def test_mumbai_rolling_origin(model, expected, tolerance):
    for horizon, mape in zip((3, 6, 9, 12), expected, strict=True):
        result = malariacast.backtest(
            mumbai(), model, horizon=horizon, origins=25 - horizon, future_covariates="observed"
        )
        assert len(result.windows) == 25 - horizon
        assert result.windows["mape"].mean() == pytest.approx(mape, abs=tolerance)


def test_negative_binomial_glarma_converges_unpenalised_at_every_mumbai_origin():
    panel = mumbai()
    for months in range(72, 94):
        notes = malariacast.fit(panel.until(panel.start + months - 1), NEGBIN_GLARMA).notes
        assert notes["kind"].tolist() == ["settings"]


@pytest.mark.parametrize(
    ("lag", "log_likelihood", "estimate"), [("ar", -2678.712, 0.01671), ("ma", -2701.251, 0.01662)]
)
def test_kachin_glarma(lag, log_likelihood, estimate):
    """R's glarma 1.7-1, with Pearson residuals, on all 84 months."""
    model = f"glarma family=poisson {lag}=1 trend=yes season=months"
    parameters, statistics, _ = fitted(malariacast.read(KACHIN), model)
    assert statistics["loglik"] == pytest.approx(log_likelihood, abs=0.001)
    assert parameters["estimate"][f"{lag}1"] == pytest.approx(estimate, abs=1e-5)


def test_kachin_sarima():
    parameters, statistics, _ = fitted(kachin_to_2016(), KACHIN_SARIMA)
    assert parameters["estimate"][["ar1", "sar1", "trend"]].tolist() == coefficient([0.9265, -0.2999, -0.04461])
    assert statistics["loglik"] == pytest.approx(15.99, abs=0.01)
    parameters, statistics, _ = fitted(kachin_to_2016(), KACHIN_SARIMA.replace(" sar=1", ""))
    assert [parameters["estimate"]["ar1"], 12 * parameters["estimate"]["trend"]] == coefficient([0.9085, -0.547])
    assert statistics["loglik"] == pytest.approx(14.51, abs=0.01)


def test_kachin_forecast():
    table = malariacast.forecast(kachin_to_2016(), KACHIN_SARIMA, horizon=12).forecasts
    expected = {
        "point": [64, 58, 47, 89, 141, 277, 224, 158, 108, 73, 74, 57],
        "q0.025": [44, 35, 26, 47, 69, 131, 102, 70, 47, 31, 31, 23],
        "q0.975": [92, 95, 85, 172, 285, 586, 492, 357, 248, 173, 178, 137],
        "mean": [65, 59, 49, 94, 150, 298, 243, 172, 118, 81, 82, 63],
    }
    for column, values in expected.items():
        np.testing.assert_allclose(table[column], values, atol=1)


# Mean and SD from JAGS, 3 chains of 10,000.
POSTERIORS = {
    "kachin": (
        kachin_to_2016,
        "diff=1 ma=1 season=harmonics2 trend=no",
        (962.157, 3.711),
        {"sin1": (-0.603441, 0.05613), "cos1": (-0.42951, 0.05543), "sin2": (0.0791325, 0.03018),
         "cos2": (0.211115, 0.02987), "ma1": (-0.0833046, 0.1258), "size": (33.004, 6.045)},
    ),
    "mumbai": (
        lambda: mumbai(rain_unit=1000),
        "diff=1 ar=3 season=harmonics2 trend=no covariates=rainfall@2",
        (1223.78, 3.912),
        {"ar3": (-0.292351, 0.1027), "sin1": (-0.56262, 0.07928), "cos1": (-0.270165, 0.07492),
         "sin2": (-0.0506135, 0.05836), "cos2": (-0.132292, 0.06122), "rainfall@2": (-0.0250528, 0.04345),
         "size": (14.005, 2.18)},
    ),
    "low": (
        lambda: malariacast.read(ROOT / "tests" / "data" / "simulated_low.csv"),
        "ar=1 season=harmonics1 trend=no zeros=zq2 c=0.5",
        (488.673, 3.309),
        {"ar1": (0.733757, 0.09851), "intercept": (0.833672, 0.2599), "sin1": (0.806949, 0.2042),
         "cos1": (-0.299852, 0.2037), "size": (3.50441, 1.382)},
    ),
    "long": (
        lambda: malariacast.read(ROOT / "tests" / "data" / "simulated_long.csv"),
        "diff=1 ar=3 sar=1 season=none trend=no",
        (4071.43, 2.492),
        {"ar3": (-0.171216, 0.04666), "sar1": (0.106406, 0.0471), "size": (4.09639, 0.312)},
    ),
}  # fmt: skip


@pytest.mark.parametrize("case", POSTERIORS)
def test_gsarima_posteriors(case):
    load, settings, deviance, expected = POSTERIORS[case]
    parameters, statistics, _ = fitted(load(), f"gsarima {settings} priors=paper")
    assert set(parameters.index) == set(expected)
    assert statistics["deviance"] == pytest.approx(deviance[0], abs=0.1 * deviance[1])
    assert parameters["rhat"].max() < 1.01
    for name, (mean, sd) in expected.items():
        assert parameters["estimate"][name] == pytest.approx(mean, abs=0.1 * sd)
        if (case, name) == ("low", "intercept"):
            # Its SD is set by a tail of 0.1% that no run of this length settles (docs/methods.md); its interval is.
            interval = parameters.loc[name, ["lower", "upper"]].tolist()
            assert interval == pytest.approx([0.42907, 1.3774], abs=0.1 * sd)
        else:
            assert parameters["se"][name] == pytest.approx(sd, rel=0.1)
