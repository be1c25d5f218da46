"""The other ways to choose a model: every score, more models and places, the lag of rain, and the searches."""

from functools import partial

import streamlit as st

from malariacast.dataset.panel import Panel
from malariacast.evaluation import plans, searching
from malariacast.evaluation.verdicts import Comparison
from malariacast.language import _, capitalised
from malariacast.models.catalogue import BASELINE, MODELS
from malariacast.report.charts import compare as compare_charts
from malariacast.report.charts import forecast as forecast_charts
from malariacast.report.charts import maps as map_charts
from malariacast.report.tables import results as result_tables
from malariacast.report.tables.compare import every_score
from malariacast.report.text import compare as compare_sentences
from malariacast.report.text import sentences
from malariacast.ui import controls, widgets
from malariacast.ui.models import folds
from malariacast.ui.start import Page


def show(page: Page, comparison: Comparison, horizon: int) -> None:
    folds.heading(_("More comparisons"))
    if not comparison.overall.empty:
        folds.fold("scores", _("Every score, and how the error varies"), partial(_scores, page, comparison))
    folds.fold("others", _("Other models, other dates, or all places together"), partial(_others, page, horizon))
    if "rainfall" in page.series.covariates:
        folds.fold("lags", _("Which lag of rain helps most?"), partial(_rainfall, page))
    folds.fold("search", _("Model search"), partial(_search, page))
    folds.fold("criteria", _("By AIC and DIC"), partial(_criteria, page))


def _offer_any(models: list[str], panel: Panel, key: str) -> None:
    model = st.selectbox(_("Model"), models, key=key)
    controls.offer(model, panel, _("Forecast with this model"), key=f"use-{key}")


def _scores(page: Page, comparison: Comparison) -> None:
    where = page.place.label
    widgets.table(every_score(comparison, comparison.overall), "every-score", where)
    if not comparison.has_low_counts:
        st.caption(_("MAPE leaves out zeros. WIS, the weighted interval score, judges the bands too. Lower is better."))
    # The table's last column has no room for long settings.
    widgets.remarks(
        _("{names}: {text}").format(names=sentences.model_title(model), text=sentences.given_settings(model))
        for model in comparison.overall["model"]
        if len(model.split()) > 1
    )
    widgets.chart(compare_charts.window_chart(comparison.by_origin, comparison.measure, where), "windows", where)
    widgets.table(every_score(comparison, comparison.by_horizon), "scores-by-step", where)
    widgets.failures(comparison.backtest.failures, where)


def _others(page: Page, horizon: int) -> None:
    panel = page.analysis.panel([page.place])
    names = widgets.remembered(
        st.multiselect,
        _("Models"),
        "compared",
        list(controls.families()),
        options=[name for name in MODELS if name != BASELINE],
        format_func=sentences.model_title,
    )
    label = _("Past forecasts to test")
    origins = widgets.remembered(st.slider, label, "origins", plans.USUAL_ORIGINS, min_value=4, max_value=36)
    peers = page.peers
    label = _("All {places} together (slow)").format(places=page.analysis.panel(peers).level.plural)
    places = peers if len(peers) > 1 and st.toggle(widgets.plain(capitalised(label))) else [page.place]
    with_rain = "rainfall" in page.series.covariates and st.toggle(_("Use rainfall"))
    models = [wet if with_rain else dry for dry, wet in controls.usable_models(names, panel).values()]
    comparison = page.analysis.comparison(places, models, horizon, origins)
    where = page.analysis.name_of(places)
    st.markdown(widgets.plain(compare_sentences.best_model(comparison, horizon, panel.calendar)))
    if not comparison.overall.empty:
        _offer_any(list(comparison.overall["model"]), panel, "among-others")
        chart = forecast_charts.error_chart(comparison.by_horizon, comparison.measure, where, panel.calendar)
        widgets.chart(chart, "error", where)
        widgets.table(every_score(comparison, comparison.overall), "other-scores", where)
        widgets.download(_("Download every past forecast"), lambda: comparison.marked_forecasts, "other-tests", where)
    widgets.failures(comparison.backtest.failures, "others", where)


def _rainfall(page: Page) -> None:
    panel = page.analysis.panel([page.place])
    horizon, effects = page.analysis.rainfall_effects(page.place)
    verdict, detail = compare_sentences.rainfall_answer(effects, panel.calendar)
    widgets.answer(verdict)
    st.markdown(widgets.plain(detail))
    st.markdown(
        _(
            "This only picks a lag, with Gaussian SARIMA, on other dates and another score. Whether rain helped a "
            "model is said at the top of its column. The automatic forecast makes its own test over all places."
        )
    )
    best = effects.sort_values("change").iloc[0]
    if best["change"] < 0:
        controls.offer(best["model"], panel, _("Forecast with rainfall at this lag"), primary=best["upper"] < 0)
    widgets.chart(
        compare_charts.rainfall_chart(effects, page.place.label, panel.calendar), "rainfall-effect", page.place.label
    )
    text = _(
        "Gaussian SARIMA, with and without rainfall, up to {span} ahead. "
        "The error is the interval score, and the limits allow for trying four lags."
    )
    st.caption(text.format(span=panel.calendar.count(horizon)))
    widgets.table(result_tables.rainfall_rows(effects, panel.calendar), "rainfall-effect", page.place.label)


def _search(page: Page) -> None:
    panel = page.analysis.panel([page.place])
    default = round(100 * searching.DEFAULT_TOLERANCE)
    tolerance = widgets.remembered(st.slider, _("Tolerance (%)"), "tolerance", default, min_value=1, max_value=50) / 100
    found = page.analysis.search(page.place, tolerance)
    verdict, detail = compare_sentences.search_answer(found.winners, tolerance)
    widgets.answer(verdict)
    st.markdown(widgets.plain(detail))
    best_first = [found.winners["model"].iloc[-1], *found.ranking.sort_values("rank")["model"]]
    _offer_any(list(dict.fromkeys(best_first)), panel, "searched")
    text = _(
        "Each model was fitted up to {fitted}, then held fixed, and ranked by its relative error (MARE) up to {ranked}."
    )
    st.caption(text.format(fitted=panel.calendar.name(found.fitted_to), ranked=panel.calendar.name(found.ranked_to)))
    widgets.table(result_tables.winner_rows(found.winners), "winners", page.place.label)
    with st.expander(_("Every model, at every step ahead")):
        widgets.table(result_tables.candidate_rows(found.ranking), "ranking", page.place.label)
    widgets.failures(searching.Search([found], []).failures, "search", page.place.label)
    _search_map(page, tolerance)


def _search_map(page: Page, tolerance: float) -> None:
    """Nothing without a map of the places."""
    assembly, places = page.data.assembly, page.peers
    if assembly.map is None or len(places) < 2:
        return
    drawn = map_charts.outlines_of(assembly.map, assembly.matches["map"], page.data.dataset.places, places)
    if not drawn.joined or not st.toggle(_("Search every place, and map the error one step ahead (slow)")):
        return
    found = page.analysis.searches(places, tolerance)
    figure = compare_charts.search_map(drawn, found.winners, [place.label for place in places], page.series.calendar)
    widgets.chart(figure, "search-map")
    widgets.download(_("Download every place's best models"), lambda: found.winners, "winners", "all")


def _criteria(page: Page) -> None:
    panel = page.analysis.panel([page.place])
    found = page.analysis.selection(page.place)
    best = found.by_dic.iloc[0]
    widgets.answer(
        _("The Bayesian count model with the lowest DIC is off by {error} one step ahead.").format(
            error=sentences.percent(best["mare"])
        )
    )
    text = _("All are scored from {period} on, on data that they were fitted to. DICs under 5 apart are a tie.")
    st.markdown(text.format(period=panel.calendar.name(found.window_start)))
    _offer_any(found.by_dic["model"].tolist(), panel, "selected")
    widgets.table(result_tables.candidate_rows(found.by_dic), "dic", page.place.label)
    with st.expander(_("The screening of orders by AIC, on Box-Cox counts")):
        widgets.table(result_tables.candidate_rows(found.by_aic), "aic-screening", page.place.label)
