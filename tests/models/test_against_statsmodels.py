import numpy as np
import pytest
import statsmodels.api as sm
from scipy import special, stats

import malariacast
from malariacast.models.distributions import CountMixture
from tests.helpers import coefficient, fitted, model_fit, panel_of, seasonal_counts

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
RAIN = np.random.default_rng(5).gamma(2, 60, 96)


@pytest.mark.parametrize("family", ["poisson", "negbin"])
def test_glm_with_every_kind_of_term_and_a_blank(family):
    cases, people, time = seasonal_counts(96), np.linspace(1e5, 2e5, 96), np.arange(1.0, 97)
    cases[40] = np.nan
    terms = "trend=yes season=harmonics1 covariates=step(2019-01),rainfall@2,log(rainfall)@1 offset=population"
    parameters, statistics, _ = fitted(
        panel_of(cases, rainfall=RAIN, population=people), f"glm family={family} {terms}"
    )
    angle = 2 * np.pi * time / 12
    columns = [time**0, time, np.sin(angle), np.cos(angle), time >= 49, np.roll(RAIN, 2), np.log1p(np.roll(RAIN, 1))]
    rows = (time > 2) & ~np.isnan(cases)
    model = sm.Poisson if family == "poisson" else sm.NegativeBinomial
    start = np.append(parameters["estimate"][:7].round(2), [0.05] * (family == "negbin"))
    peer = model(cases[rows], np.column_stack(columns)[rows], offset=np.log(people[rows])).fit(start, "newton", disp=0)
    assert statistics["loglik"] == pytest.approx(peer.llf, abs=1e-4)
    assert parameters["estimate"][:7].tolist() == coefficient(peer.params[:7])
    assert parameters["se"][:7].tolist() == pytest.approx(peer.bse[:7], rel=1e-3)


@pytest.mark.parametrize("blanks", [[], [3, 50, 51, 95]])
@pytest.mark.parametrize(
    ("settings", "order", "seasonal"),
    [
        ("diff=1 ma=1 sdiff=1 sma=1", (0, 1, 1), (0, 1, 1, 12)),
        ("diff=1 ar=1,2 sar=1", (2, 1, 0), (1, 0, 0, 12)),
        ("ar=1,3 ma=2 sdiff=1", ([1, 3], 0, [2]), (0, 1, 0, 12)),
    ],
)
def test_sarima_filter_and_forecast(settings, order, seasonal, blanks):
    cases = np.round(seasonal_counts(96, level=500) * np.exp(np.random.default_rng(1).normal(0, 0.1, 96).cumsum()))
    cases[blanks] = np.nan
    panel, model = panel_of(cases), f"sarima {settings} trend=no season=none"
    parameters, statistics, table = fitted(panel, model)
    peer = sm.tsa.SARIMAX(np.log1p(cases), order=order, seasonal_order=seasonal, use_exact_diffuse=True)
    ours = [
        parameters["estimate"][name]
        for name in ("ar1", "ar2", "ar3", "ma1", "ma2", "sar1", "sma1", "sigma2")
        if name in parameters.index
    ]
    same = peer.filter(ours)
    lost = order[1] + 12 * seasonal[1]
    # statsmodels also counts the constant log(2 pi)/2 for each value spent on the diffuse start.
    assert statistics["loglik"] == pytest.approx(same.llf + lost * np.log(2 * np.pi) / 2, abs=1e-4)
    assert same.llf >= peer.fit(disp=0, maxiter=200).llf - 1e-3
    np.testing.assert_allclose(np.log1p(table["fitted"][-60:]), same.fittedvalues[-60:], atol=1e-4)
    ahead, forecast = same.get_forecast(14), malariacast.forecast(panel, model, horizon=14).forecasts
    inflation = np.sqrt(statistics["n"] / (statistics["n"] - len(ours) + 1))
    upper = np.expm1(ahead.predicted_mean + special.ndtri(0.9) * inflation * ahead.se_mean)
    np.testing.assert_allclose(forecast["q0.9"], upper, atol=1)


def test_box_cox_power_maximises_the_likelihood_of_the_counts():
    cases = np.round(np.random.default_rng(2).normal(20, 5, 300) ** 2)
    parameters, _, _ = fitted(panel_of(cases), "sarima transform=boxcox ar=none season=none")
    assert parameters["estimate"]["power"] == pytest.approx(stats.boxcox(cases + 1)[1], abs=1e-3)


def test_gsarima_without_lags_is_the_glm():
    panel = panel_of(seasonal_counts(96), rainfall=RAIN)
    terms = "trend=yes season=harmonics2 covariates=rainfall@1"
    ours, glm = fitted(panel, f"gsarima method=ml ar=none {terms}"), fitted(panel, f"glm {terms}")
    assert ours[1]["loglik"] == pytest.approx(glm[1]["loglik"], abs=1e-5)
    np.testing.assert_allclose(ours[0][["estimate", "se"]], glm[0][["estimate", "se"]], rtol=2e-3, atol=1e-5)


@pytest.mark.parametrize("sizes", [None, np.array([0.6, 3.0, 400.0])])
def test_count_mixtures_match_scipy(sizes):
    means = np.array([0.001, 0.3, 7, 250, 90_000])[:, None] * [0.5, 1, 1.7]
    parts = stats.poisson(means) if sizes is None else stats.nbinom(sizes, sizes / (sizes + means))
    mixture = CountMixture(means, sizes)
    for level in (0.025, 0.5, 0.975):
        counts = mixture.quantile(level)
        below, at_most = (parts.cdf(counts[:, None] - less).mean(axis=1) for less in (1, 0))
        assert (below < level).all() and (at_most >= level).all()
        np.testing.assert_allclose(mixture.bracket(counts), [below, at_most], atol=1e-9)


def test_bayesian_fitted_distributions_average_over_the_posterior():
    from malariacast.kernels import gsarima

    fit = model_fit(panel_of(seasonal_counts(40, size=8)), "gsarima")
    points = fit.chains.spread_out(4000)
    whole = CountMixture(gsarima.one_step_means(fit.problem, points), np.exp(points[-1]) + 0.5)
    observed = fit.series.cases[1:]
    np.testing.assert_allclose(fit.one_step.distribution.bracket(observed), whole.bracket(observed), atol=0.01)
