"""What a bare name chooses, and the bands and warnings that follow. The series are simulated unless a file is named."""

import numpy as np
import pytest
from scipy import signal, stats

import malariacast
from tests.helpers import FAMILIES, model_fit, panel_of, panel_of_rows, real_file, seasonal_counts


def falling_then_level():
    return np.concatenate([seasonal_counts(36, 1, 400), seasonal_counts(36, 2, 100), seasonal_counts(24, 3, 120)])


def warnings_of(result):
    return " ".join(result.notes.query("kind == 'warning'")["text"])


@pytest.mark.parametrize("name", ["glm", "glarma"])
def test_a_covariate_without_effect_changes_neither_the_terms_nor_the_total(name):
    panel = panel_of(falling_then_level(), rainfall=np.random.default_rng(0).gamma(4, 25, 96))
    models = [name, f"{name} covariates=rainfall@2"]
    bare, with_rain = (str(model_fit(panel, model).settings) for model in models)
    assert with_rain.replace("rainfall@2,", "") == bare
    totals = [malariacast.forecast(panel, model).forecasts["point"].sum() for model in models]
    assert totals[1] == pytest.approx(totals[0], rel=0.1)


def test_rain_leaves_ahmedabad_and_surat_about_as_they_were():
    panel = malariacast.read(real_file("panels/india_surat_ahmedabad.csv"))
    bare, with_rain = (
        malariacast.forecast(panel, model).forecasts.groupby("district")["point"].sum()
        for model in ("glm", "glm covariates=rainfall@2")
    )
    np.testing.assert_allclose(with_rain, bare, rtol=0.1)


@pytest.mark.parametrize(
    ("given", "terms"),
    [("step(2018-01)", ["step(2018-01)", "step(2022-01)"]), ("step(2021-11)", ["step(2021-11)"]), ("none", [])],
)
def test_the_recent_level_gives_way_to_a_recent_step(given, terms):
    fit = model_fit(panel_of(falling_then_level()), f"glm covariates={given}")
    assert list(map(str, fit.settings.covariates)) == terms


@pytest.mark.parametrize("name", ["glm", "glarma"])
@pytest.mark.parametrize("terms", ["", "trend=no season=harmonics1"])
@pytest.mark.parametrize("start", ["2023-01", "2023-04", "2015-01"])
def test_a_step_without_counts_on_both_sides_changes_nothing(name, terms, start):
    panel = panel_of(falling_then_level())
    with_step = malariacast.forecast(panel, f"{name} {terms} covariates=step({start})")
    np.testing.assert_array_equal(with_step.paths("Here"), malariacast.forecast(panel, f"{name} {terms}").paths("Here"))


@pytest.mark.parametrize("method", ["ml", "bayes"])
@pytest.mark.parametrize("name", ["sarima", "gsarima"])
def test_a_moving_level_adds_a_random_walk_to_the_log(name, method):
    # The level doubles and halves from year to year, so the typical change of 0.15 is the one that is added.
    means = np.repeat([2000, 4000, 2000, 4000, 2000], 12)
    panel = panel_of(np.random.default_rng(0).poisson(means))
    fitted, moving = (
        np.log(malariacast.forecast(panel, f"{name} diff=1 trend=no season=none method={method} {level}").paths("Here"))
        for level in ("level=fitted", "level=moving")
    )
    np.testing.assert_allclose(moving.var(axis=0) - fitted.var(axis=0), 1.5 * 0.15 * np.arange(1, 7) / 12, rtol=0.2)


@pytest.mark.parametrize("model", ["sarima transform=none", "gsarima link=identity"])
def test_a_moving_level_needs_a_log_scale(model):
    panel = panel_of(seasonal_counts(60))
    assert model_fit(panel, model).settings.level is None
    with pytest.raises(malariacast.InputError, match="needs a log scale"):
        malariacast.forecast(panel, f"{model} level=moving")


def test_a_noisy_past_does_not_explode_the_bare_gsarima():
    rng = np.random.default_rng(1)
    # The departures pass within months, and were far larger in the first years.
    departures = signal.lfilter([1], [1, -0.6], rng.normal(0, np.repeat([1.2, 0.2], 48)))
    counts = rng.poisson(np.geomspace(3, 300, 96) * np.exp(departures))
    walk, bare = (
        malariacast.forecast(panel_of(counts), model).forecasts["q0.975"].max()
        for model in ("gsarima diff=1 ma=1", "gsarima")
    )
    assert bare < 3 * counts.max() < walk


@pytest.mark.parametrize("name", FAMILIES)
def test_no_band_explodes_in_madagascar(name):
    panel = malariacast.read(real_file("panels/madagascar_ifanadiana.csv"))
    assert "over ten times" not in warnings_of(malariacast.forecast(panel, name))


@pytest.mark.parametrize("name", FAMILIES)
def test_the_settings_shown_give_the_same_forecast(name):
    panel = panel_of(falling_then_level())
    bare = malariacast.forecast(panel, name)
    np.testing.assert_array_equal(malariacast.forecast(panel, bare.notes["text"][0]).paths("Here"), bare.paths("Here"))


def test_a_glm_without_a_step_has_the_negative_binomial_band():
    panel = panel_of(seasonal_counts(60))
    model = "glm trend=no season=none"
    size = model_fit(panel, model).parameters()[-1].estimate
    expected = stats.nbinom.ppf([0.1, 0.5, 0.9], size, size / (size + panel.cases.mean()))
    table = malariacast.forecast(panel, model).forecasts
    np.testing.assert_allclose(table[["q0.1", "q0.5", "q0.9"]].mean(), expected, rtol=0.03, atol=1)


@pytest.mark.parametrize("name", ["glm", "glarma"])
def test_the_bare_band_holds_where_the_level_wanders(name):
    rng = np.random.default_rng(5)
    logs = 5 + np.sin(np.arange(42) * np.pi / 6) + rng.normal(0, 0.15, (60, 42)).cumsum(axis=1)
    backtest = malariacast.backtest(panel_of_rows(rng.poisson(np.exp(logs))), name, horizon=6, origins=1)
    assert 0.91 <= backtest.side_by_side([])["cover95"][0] < 0.995


@pytest.mark.parametrize("name", ["glm", "glarma"])
@pytest.mark.parametrize(("quiet", "busy"), [(12, 8), (72, 48)])
@pytest.mark.parametrize("allow", [False, True])
def test_a_long_quiet_past_does_not_sink_the_forecast(name, quiet, busy, allow):
    counts = np.concatenate([np.zeros(quiet), np.random.default_rng(0).negative_binomial(20, 0.1, busy)])
    point = malariacast.forecast(panel_of(counts), name, allow_for_late=allow).forecasts["point"]
    assert point.between(90, 360).all()


@pytest.mark.parametrize("allow", [False, True])
def test_no_brazilian_district_sinks_far_below_its_last_year(allow):
    panel = malariacast.read(real_file("more_panels/brazil_amazon.csv"))
    panel = panel.select(["Pará / Bagre", "Pará / Cametá", "Pará / Oeiras do Pará"])
    lowest = malariacast.forecast(panel, "glm", allow_for_late=allow).forecasts.groupby("district")["point"].min()
    assert (lowest.to_numpy() > panel.cases[:, -12:].min(axis=1) / 2).all()


@pytest.mark.parametrize(("earlier", "last_year"), [(0, 40), (900, 20)])
def test_a_forecast_far_outside_the_last_year_carries_a_warning(earlier, last_year):
    panel = panel_of(np.random.default_rng(0).poisson([earlier] * 60 + [last_year] * 12))
    # The account would take five years of zeros as the time before the place opened.
    one_level = malariacast.forecast(panel, "glm trend=no season=none", allow_for_late=False)
    assert "far outside all of the last year's counts" in warnings_of(one_level)
    for allow in (True, False):
        assert not warnings_of(malariacast.forecast(panel, "glm", allow_for_late=allow))


@pytest.mark.parametrize("name", [*FAMILIES, "lm_arima"])
def test_a_month_that_is_always_zero_is_forecast_near_zero(name):
    counts = seasonal_counts(60)
    counts[1::12] = 0
    result = malariacast.forecast(panel_of(counts), name, horizon=3)
    assert result.forecasts["point"][1] < 1
    assert result.forecasts["q0.975"][1] <= 3
    assert result.forecasts["point"][2] == pytest.approx(50 * np.e, rel=0.35)
    assert not warnings_of(result)


@pytest.mark.parametrize("name", [*FAMILIES, "lm_arima"])
def test_a_last_rainfall_of_minus_999_is_unknown_rain(name):
    panel = malariacast.read(real_file("faults/auto_rain_minus_999.csv"))
    result = malariacast.forecast(panel, f"{name} covariates=rainfall@1", horizon=1)
    assert "a code for 'not measured'" in warnings_of(result)
    assert 70 < result.forecasts["point"][0] < 140


@pytest.mark.parametrize("model", ["sarima sdiff=1 ar=1", "seasonal_adjustment"])
def test_a_short_past_with_a_blank_says_how_many_periods_are_needed(model):
    counts = seasonal_counts(23)
    counts[9] = np.nan
    reasons = malariacast.backtest(panel_of(counts), model, horizon=3, origins=1).failures["reason"]
    assert "too short: it has 20 months, and with its blanks this model needs 24 months" in reasons[0]
