"""The residual tests against scipy and statsmodels, and on simulated series whose model is known."""

import numpy as np
import pytest
from scipy import stats
from statsmodels.base.model import GenericLikelihoodModel
from statsmodels.genmod.api import GLM, families
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.stats.stattools import durbin_watson
from statsmodels.tsa.stattools import acf, pacf

from benchmarks import calibration
from malariacast.evaluation import checking, residuals
from malariacast.evaluation.fitting import fit_district, ljung_box
from malariacast.evaluation.residuals import deviance_excess
from malariacast.report.charts import check as check_charts
from malariacast.report.tables import check as check_tables
from malariacast.report.text import check as check_sentences
from tests.helpers import mumbai, seasonal_counts, series_of

PLAIN = calibration.PLAIN


def checked(counts, model):
    return checking.check_district(calibration.task_for(np.array(counts, float), model, 0))


def chance_allows(rate, trials, share=0.05):
    low, high = stats.binom.interval(0.999, trials, share)
    return low <= rate * trials <= high


@pytest.mark.parametrize("count", [8, 20, 50, 400])
def test_statistics_agree_with_scipy_and_statsmodels(count):
    for seed in range(10):
        uniform = np.random.default_rng(seed).random(count) ** 1.1
        normal, ours = stats.norm.ppf(uniform), residuals.residual_statistics(uniform, 3, 12)
        peer = stats.kstest(uniform, "uniform")
        assert ours["ks"] == pytest.approx(peer.statistic)
        assert (ours["ks"] > residuals.curve_bound(count)) == (ours["ks_p"] < 0.05)
        assert ours["ks_p"] == pytest.approx(peer.pvalue, abs=0.005)
        chi2, total = stats.chi2(count - 3), np.sum(normal**2)
        assert ours["dispersion"] == pytest.approx(total / (count - 3))
        assert ours["dispersion_p"] == pytest.approx(2 * min(chi2.cdf(total), chi2.sf(total)))
        assert ours["durbin_watson"] == pytest.approx(durbin_watson(normal - normal.mean()))
        if count >= 50:
            assert ours["seasonal_acf"] == pytest.approx(acf(normal, nlags=12)[12])
            peer = acorr_ljungbox(normal, [min(24, count // 5)], model_df=2)
            assert ljung_box(normal, 2, 12) == pytest.approx(tuple(peer.iloc[0]))


@pytest.mark.parametrize("count", [8, 20, 50, 400])
def test_the_bounds_agree_with_scipy(count):
    assert residuals.curve_bound(count) == pytest.approx(stats.kstwo.ppf(0.95, count), rel=0.01)
    levels = np.linspace(0.01, 0.99, 30)
    np.testing.assert_allclose(
        residuals.point_bounds(count, levels), np.array(stats.binom.interval(0.95, count, levels)) / count
    )


def test_each_test_rejects_the_true_distribution_one_time_in_twenty():
    trials = 3000
    rates = calibration.known_rates(trials)
    # Ljung-Box's chi-squared is an approximation, known to reject somewhat too often at 24 lags.
    assert 0.04 < rates.pop("ljung_box") < 0.08
    assert all(chance_allows(rate, trials) for rate in rates.values()), rates


def test_serial_dependence_tests_reject_a_true_glm_one_time_in_twenty():
    count, rates = calibration.rejection_rates(f"glarma ma=1 {PLAIN}", 300)
    assert count == 300
    assert chance_allows(rates["likelihood_ratio"], count) and chance_allows(rates["wald"], count), rates


def test_serial_dependence_tests_agree_with_a_general_optimiser():
    counts = calibration.simulated(1, 120, 10, 10, ar=0.3, size=np.inf)
    angles = np.arange(1, 121) * np.pi / 6
    columns = np.column_stack([np.ones(120), np.sin(angles), np.cos(angles)])

    class Glarma(GenericLikelihoodModel):
        def loglike(self, point):
            means, surprise = np.exp(columns @ point[:3]), 0.0
            for month, count in enumerate(counts):
                means[month] *= np.exp(point[3] * surprise)
                surprise = (count - means[month]) / means[month] ** 0.5
            return stats.poisson.logpmf(counts, means).sum()

    glm = GLM(counts, columns, families.Poisson()).fit()
    peer = Glarma(counts, columns, extra_params_names=["ma1"]).fit([*glm.params, 0], method="newton", disp=False)
    ours = checked(counts, f"glarma family=poisson ma=1 {PLAIN}").tests
    for name, value in (("likelihood_ratio", 2 * (peer.llf - glm.llf)), ("wald", peer.tvalues[3] ** 2)):
        assert ours[name] == pytest.approx(value, rel=1e-3)
        assert ours[f"{name}_p"] == pytest.approx(stats.chi2.sf(value, 1), rel=1e-2)


def test_at_low_counts_the_count_models_curve_keeps_its_bounds_and_is_closer_than_the_gaussians():
    found = calibration.compared(0.5, 0.5, 12)
    assert len(found) == 12
    assert np.mean([window[0].inside for windows in found for window in windows]) >= 0.9
    count, gaussian = np.mean([[curve.distance for curve in windows[0]] for windows in found], axis=0)
    assert count < gaussian


def test_the_mumbai_papers_diagnoses_are_found():
    terms = "trend=yes season=months covariates=rainfall,max_temperature,sunshine"
    (series,) = mumbai()
    poisson, negbin, glarma = (
        checking.check_district(calibration.Task(series, calibration.parse_model(f"{model} {terms}"), series.end)).tests
        for model in ("glm family=poisson", "glm", "glarma ar=1,2 offset=population")
    )
    assert max(poisson["ks_p"], poisson["dispersion_p"], negbin["durbin_watson_p"]) < 0.001
    assert min(negbin["ks_p"], negbin["dispersion_p"], glarma["durbin_watson_p"]) > 0.05
    assert (poisson["deviance_df"], deviance_excess(poisson, 500), deviance_excess(negbin, 500)) == (80, 1, 0)
    assert check_sentences.serial_dependence(glarma)[0].startswith("Both tests")


def test_residuals_are_those_of_the_fitted_table_and_their_correlations_those_of_statsmodels():
    task = calibration.task_for(seasonal_counts(90), "glm", 0)
    check, fit = checking.check_district(task), fit_district(task)
    np.testing.assert_allclose(check.uniform, fit.fitted["pit"])
    assert check.tests["ljung_box_p"] == pytest.approx(fit.statistics["ljung_box_p"])
    np.testing.assert_allclose(check.correlations[0], acf(check.residuals, nlags=24)[1:])
    np.testing.assert_allclose(check.correlations[1], pacf(check.residuals, 24, method="ywm")[1:])


@pytest.mark.parametrize("level", [1, 3000])
def test_predictive_bars_are_the_distributions_own_chances(level):
    check = checked(seasonal_counts(60, level=level), f"glm family=poisson {PLAIN}")
    histograms = checking.predictive_histograms([check])
    assert [one.observed for one in histograms] == check.observed[-12:].tolist()
    for one, mean in zip(histograms, check.fitted[-12:], strict=True):
        np.testing.assert_allclose(one.chances[0], np.diff(stats.poisson.cdf(one.edges, mean)), atol=1e-8)
        assert one.edges[0] < one.observed < one.edges[-1]
        assert one.chances.sum() > 0.98


HARD = {
    "zeros": series_of([0] * 36),
    "constant": series_of([7] * 48),
    "short": series_of(seasonal_counts(14)),
    "blanks": series_of(np.where(np.arange(60) % 3 == 1, np.nan, seasonal_counts(60))),
    "one weekly outbreak": series_of([0] * 100 + [20] + [0] * 38, weekly=True),
}


@pytest.mark.parametrize("model", ["glm", "sarima"])
@pytest.mark.parametrize("name", HARD)
def test_hard_series_give_every_chart_and_table(name, model):
    def check_of(text):
        return checking.check_district(calibration.Task(HARD[name], calibration.parse_model(text), HARD[name].end))

    check = check_of(model)
    checks = [check, check_of(checking.counterpart(model, check))]
    curves, histograms = (
        checking.curves(checks, checking.shared_periods(checks)),
        checking.predictive_histograms(checks),
    )
    figures = [
        check_charts.qq_chart(check),
        check_charts.level_chart(check),
        check_charts.time_chart(check),
        check_charts.change_chart(check),
        check_charts.correlation_chart(check, partial=True),
        check_charts.cr_chart(curves, "Here"),
    ]
    assert all(figure.layout.title.text.startswith("Here: ") for figure in figures)
    assert np.isfinite(check.correlations).all() and np.isfinite(check.loess).all()
    assert all(np.all(one.chances.sum(axis=1) > 0.9) for one in histograms)
    assert len(check_tables.finding_rows(check.tests)) >= 4
