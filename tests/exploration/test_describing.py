import numpy as np
import pandas as pd
import pytest
from scipy import signal, special, stats

import malariacast
from malariacast.exploration import covariate_screening, identification, seasonality, suggesting
from malariacast.exploration.describing import COLUMNS, SeriesSummary, describe_panel
from malariacast.report.charts import description as description_charts
from malariacast.report.tables import description as description_tables
from malariacast.report.text import description as description_sentences
from tests.helpers import SIMULATED, fitted, kachin_to_2016, mumbai, panel_of, panel_of_rows, seasonal_counts, series_of


def statistics_of(panel):
    return describe_panel(panel).tables["statistics"].set_index("statistic")["value"]


def wandering(rng, length, memory):
    return signal.lfilter([1], [1, -memory], rng.standard_normal(length + 50))[50:]


def counts_from(noise, season=0.0, year=12):
    return np.round(500 * np.exp(0.2 * noise + season * np.sin(2 * np.pi * np.arange(len(noise)) / year)))


def with_rain(rng, length=96, year=12, effect=0.0, lag=2):
    """Both are seasonal and have memory, which is what misleads a plain correlation."""
    wet = wandering(rng, length + lag, 0.5)
    rain = 150 + 80 * np.sin(2 * np.pi * np.arange(length) / year) + 15 * wet[lag:]
    cases = counts_from(wandering(rng, length, 0.7) + effect * wet[:-lag], 1.0, year)
    return series_of(cases, year == 52, rainfall=rain)


def test_kachin_anova_and_seasonal_index_are_the_reference_values():
    found = statistics_of(kachin_to_2016())
    squares = found[["anova_month_ss", "anova_year_ss", "anova_error_ss"]].tolist()
    assert squares == pytest.approx([59477005.71, 92590835.13, 26864983.04], abs=0.01)
    assert found[["anova_month_f", "anova_year_f", "anova_error_df"]].round(2).tolist() == [11.07, 37.91, 55]
    index = [0.4699, 0.4415, 0.3851, 0.5310, 0.8884, 1.8752, 1.9117, 1.6977, 1.3046, 0.9931, 0.8474, 0.6545]
    assert describe_panel(kachin_to_2016()).tables["seasonal_index"]["index"].round(4).tolist() == index


def test_mumbai_loses_rainy_days_and_keeps_the_reference_vifs():
    found = statistics_of(mumbai())
    assert found[["vif_rainfall", "vif_max_temperature", "vif_sunshine"]].round(3).tolist() == [3.604, 1.537, 3.999]
    assert describe_panel(mumbai()).tables["vif"].query("removed")["column"].tolist() == ["rainy_days"]


def test_vif_agrees_with_statsmodels_and_removes_a_copy():
    from statsmodels.stats.outliers_influence import variance_inflation_factor

    a, b, c = np.random.default_rng(1).standard_normal((3, 60))
    steps = covariate_screening.stepwise_vif(series_of(np.ones(60), a=a, b=a + b, c=c, copy=2 * c))
    expected = [variance_inflation_factor(np.column_stack([np.ones(60), a, a + b, c]), place) for place in (1, 2, 3)]
    assert steps.query("removed")["column"].tolist() == ["copy"]
    assert steps.query("step == 2")["vif"].tolist() == pytest.approx(expected)


@pytest.mark.parametrize("year", [12, 52])
def test_anova_with_blanks_and_a_part_year_agrees_with_statsmodels(year):
    from statsmodels.formula.api import ols
    from statsmodels.stats.anova import anova_lm

    cases = seasonal_counts(4 * year + 5, year=year)
    cases[[3, 17, 30]] = np.nan
    series = series_of(cases, year == 52)
    table = pd.DataFrame(map(series.calendar.split, series.periods), columns=["year", "season"]).assign(y=cases)
    expected = anova_lm(ols("y ~ C(season) + C(year)", table.assign(season=table["season"].clip(1, 52))).fit(), typ=2)
    np.testing.assert_allclose(np.array(seasonality.two_way_anova(series)), expected.to_numpy(), rtol=1e-7)


@pytest.mark.parametrize("year", [12, 52])
def test_the_index_agrees_with_statsmodels_and_starts_in_january(year):
    from statsmodels.tsa.seasonal import seasonal_decompose

    cases = np.r_[np.full(year + 4, np.nan), seasonal_counts(3 * year, year=year)]
    summary = SeriesSummary(series_of(cases, year == 52))
    seasons = summary.series.calendar.seasons(summary.series.periods[:year])
    expected = seasonal_decompose(summary.series.cases, "multiplicative", period=year).seasonal[:year]
    np.testing.assert_allclose(summary.index[seasons], expected)


def test_box_cox_agrees_with_scipy_and_finds_a_square_root():
    rng = np.random.default_rng(2)
    short = np.round(rng.normal(20, 6, 23) ** 2)
    best = max(np.linspace(0, 1, 101), key=lambda power: stats.boxcox_llf(power, short + 1))
    assert 0 < best < 1 and identification.box_cox(series_of(short)).power == pytest.approx(best)
    roots = 30 + 20 * np.sin(np.arange(240) * np.pi / 6) + rng.standard_normal(240)
    found = identification.box_cox(series_of(np.round(special.inv_boxcox(roots, 0.5) - 1)))
    assert found.lower <= 0.5 <= found.upper and found.transform == "boxcox"


def test_adf_and_correlogram_agree_with_statsmodels():
    from statsmodels.tsa import stattools

    summary = SeriesSummary(kachin_to_2016()["Kachin"])
    logs = np.log1p(summary.series.cases)
    values = np.diff(logs[12:] - logs[:-12])
    assert summary.adf("both") == pytest.approx(stattools.adfuller(values, 3, result_object=False)[:4])
    for name, options in {"acf": {}, "pacf": {"method": "ywm"}}.items():
        expected, limits = getattr(stattools, name)(values, nlags=25, alpha=0.05, result_object=False, **options)
        np.testing.assert_allclose(summary.correlogram("both")[name], expected[1:])
        np.testing.assert_allclose(summary.correlogram("both")[f"{name}_bound"], (limits[:, 1] - expected)[1:])


def test_cross_correlation_agrees_with_statsmodels_and_finds_the_lag():
    from statsmodels.formula.api import ols
    from statsmodels.tsa.stattools import acf, ccf

    series = with_rain(np.random.default_rng(3), effect=1.5)
    table = pd.DataFrame({"t": range(96), "y": np.log1p(series.cases), "x": series.covariates["rainfall"].values})
    y, x = (ols(f"{name} ~ C(t % 12) + t", table).fit().resid for name in "yx")
    expected, limits = ccf(y, x, adjusted=False, nlags=7, alpha=0.05, result_object=False)
    memory = 2 * acf(y, nlags=6) @ acf(x, nlags=6) - 1
    found = covariate_screening.rainfall_lags(series)
    np.testing.assert_allclose(found.table["correlation"], expected)
    widening = np.sqrt(memory * (96 - np.arange(7)) / (96 - 13))
    np.testing.assert_allclose(found.table["bound"], (limits[:, 1] - expected) * widening)
    assert found.best == 2 and "covariates=rainfall@2" in SeriesSummary(series).model


def anova_rejects(rng):
    return seasonality.two_way_anova(series_of(rng.negative_binomial(20, 0.2, 72))).seasonal


def adf_rejects(rng):
    return SeriesSummary(series_of(counts_from(0.3 * rng.standard_normal(96).cumsum(), 1.0))).adf("adjusted").stationary


def correlogram_rejects(column):
    def rejects(rng):
        table = SeriesSummary(series_of(counts_from(0.3 * rng.standard_normal(120).cumsum()))).correlogram("diff")[:3]
        return (table[column].abs() > table[f"{column}_bound"]).mean()

    return rejects


def rain_rejects(rng):
    table = covariate_screening.rainfall_lags(with_rain(rng)).table
    return (table["correlation"].abs() > table["bound"]).mean()


NULLS = {
    "anova": anova_rejects,
    "adf": adf_rejects,
    "acf": correlogram_rejects("acf"),
    "pacf": correlogram_rejects("pacf"),
    "rain": rain_rejects,
}


@pytest.mark.parametrize("name", NULLS)
def test_a_true_null_is_rejected_about_one_time_in_twenty(name):
    rng = np.random.default_rng(2019)
    # Three standard errors of 400 trials.
    assert np.mean([NULLS[name](rng) for _ in range(400)]) == pytest.approx(0.05, abs=0.033)


HARD = {
    "constant": [7] * 48,
    "zeros": [0] * 48,
    "sparse": [0] * 8 + [1] + [0] * 10 + [2, 1] + [0] * 10 + [3] + [0] * 4,
    "one outbreak, weekly": [0] * 70 + [20] + [0] * 68,
    "ended": [*seasonal_counts(36), *[0] * 24],
    "line": range(1, 101),
    "cycle": [9, 10, 11] * 20,
    "no February": seasonal_counts(60) * (np.arange(60) % 12 != 1),
    "one year": seasonal_counts(12),
    "two years": seasonal_counts(24),
    "gaps": np.where(np.isin(np.arange(84), [5, 6, 7, 8, 40]), np.nan, seasonal_counts(84)),
    "seasonal, weekly": seasonal_counts(170, year=52),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", HARD)
def test_a_hard_series_is_described_and_its_suggested_model_forecasts(name):
    panel = panel_of(list(HARD[name]), "weekly" in name)
    tables, summary = describe_panel(panel).tables, SeriesSummary(panel["Here"])
    assert tables["failures"].empty and not tables["statistics"]["value"].isna().any()
    assert tables["years"]["cases"].sum() == np.nansum(list(HARD[name]))
    assert ("anova_month_f" in set(tables["statistics"]["statistic"])) != any(
        "season is" in t for t in tables["notes"]["text"]
    )
    assert "Here" in description_sentences.usual_year(summary)
    assert description_tables.year_rows(summary)["Highest"].max() == np.nanmax(list(HARD[name]))
    assert len(description_charts.years_chart(summary).data) == tables["years"]["year"].nunique()
    assert len(malariacast.forecast(panel, tables["suggestions"]["model"][0]).forecasts) == 6


def test_a_blank_district_fails_and_a_short_one_says_what_it_needs():
    calls = []
    rows = [seasonal_counts(36), [np.nan] * 36, [np.nan] * 31 + [3, 4, 5, 6, 7]]
    tables = describe_panel(panel_of_rows(rows), lambda *call: calls.append(call)).tables
    assert tables["failures"]["district"].tolist() == ["D1"] and calls[-1] == (3, 3)
    assert set(tables["seasonal_index"]["district"]) == set(tables["suggestions"]["district"]) == {"D0"}
    assert "needs 24 months" in tables["notes"].query("district == 'D2'")["text"].iloc[0]
    assert all(list(tables[stem]) == ["district", *columns] for stem, columns in COLUMNS.items())


def test_every_example_district_can_be_forecast_with_its_suggestion():
    panel = malariacast.read(SIMULATED)
    suggestions = describe_panel(panel).tables["suggestions"]
    assert suggestions["district"].tolist() == panel.districts
    for district, model in suggestions.itertuples(index=False):
        assert malariacast.forecast(panel, model, districts=district).failures.empty


def test_the_aic_table_is_ranked_and_holds_the_fits_own_values():
    table, failures = suggesting.aic_table(kachin_to_2016()["Kachin"], "sdiff")
    assert len(table) == 17 and not failures and table["aic"].is_monotonic_increasing
    assert table["aic"][0] == pytest.approx(fitted(kachin_to_2016(), table["model"][0])[1]["aic"])
