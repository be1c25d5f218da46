"""The Compare page's views."""

import time

import streamlit as st

from malariacast.dataset.panel import Panel
from malariacast.dataset.places import Place
from malariacast.evaluation import plans, searching
from malariacast.evaluation.verdicts import Comparison
from malariacast.language import _, capitalised
from malariacast.models.catalogue import BASELINE, DEFAULT_MODEL, MODELS
from malariacast.report.charts import compare as compare_charts
from malariacast.report.charts import forecast as forecast_charts
from malariacast.report.charts import maps as map_charts
from malariacast.report.tables import results as result_tables
from malariacast.report.text import compare as compare_sentences
from malariacast.report.text import sentences
from malariacast.ui import controls, start, widgets
from malariacast.ui.start import Page

_NOTICEABLE_SECONDS = 0.5


def _offer_any(models: list[str], panel: Panel, key: str) -> None:
    model = st.selectbox(_("Model"), models, key=key)
    controls.offer(model, panel, _("Forecast with this model"))


def _is_bayesian(model: str) -> bool:
    return model.startswith("gsarima") or "method=bayes" in model


def _as_models_finish(page: Page, places: list[Place], models: list[str], horizon: int, origins: int) -> Comparison:
    """The scores so far are shown while the next model is tested, unless they would only flash by.

    Bayesian models are the slowest, so they go last, and what is ready is always shown before one.
    """
    analysis = page.analysis
    in_turn = sorted(models, key=_is_bayesian)
    so_far = st.empty()
    started = time.monotonic()
    for done, model in enumerate(in_turn):
        if analysis.has_backtest(places, model, horizon, origins):
            continue
        if done and (_is_bayesian(model) or time.monotonic() - started > _NOTICEABLE_SECONDS):
            scores = analysis.comparison(places, in_turn[:done], horizon, origins).overall
            with so_far.container():
                st.caption(_("So far. Now testing: {model}.").format(model=sentences.model_title(model)))
                if not scores.empty:
                    st.dataframe(result_tables.score_rows(scores), hide_index=True, placeholder="")
        analysis.backtest(places, [model], horizon, plans.monthly(page.series.calendar, origins))
    comparison = analysis.comparison(places, models, horizon, origins)
    so_far.empty()
    return comparison


def past_errors(page: Page) -> None:
    panel = page.analysis.panel([page.place])
    horizon = controls.horizon(panel)
    with st.sidebar:
        others = [name for name in MODELS if name != BASELINE]
        names = widgets.remembered(
            st.multiselect,
            _("Models"),
            "compared",
            list(controls.families()),
            options=others,
            format_func=sentences.model_title,
        )
        controls.rainfall(panel)
        origins = widgets.remembered(st.slider, _("Past forecasts to test"), "origins", 12, min_value=4, max_value=36)
        peers = page.peers
        label = _("All {places} together (slow)").format(places=page.analysis.panel(peers).level.plural)
        places = peers if len(peers) > 1 and st.toggle(widgets.plain(capitalised(label))) else [page.place]
    where = page.analysis.name_of(places)
    comparison = _as_models_finish(page, places, controls.usable_models(names, panel), horizon, origins)
    backtest = comparison.backtest
    if comparison.overall.empty:
        st.warning(
            _("There is too little data to test the models on periods that they had not seen. Add earlier data.")
        )
        widgets.failures(backtest.failures, where)
        return
    best, measure, by_horizon = comparison.best, comparison.measure, comparison.by_horizon
    widgets.answer(sentences.winner(best, horizon, panel.calendar))
    record = sentences.past_errors(comparison.errors, panel.calendar, page.series.indicator)
    tie = sentences.near_tie() if comparison.is_near_tie else ""
    st.markdown(widgets.plain(f"{record} {sentences.band_record(comparison.bands)} {tie}"))
    controls.offer(best, panel, _("Forecast with {model}").format(model=sentences.model_title(best)), primary=not tie)
    if len(page.data.dataset.places) > 1 and best != DEFAULT_MODEL:
        st.caption(_("The model is then used for every place. Only the automatic one adds places up to a total."))
    widgets.chart(forecast_charts.error_chart(by_horizon, measure, where, panel.calendar), "error", where)
    st.caption(
        _(
            "Rolling origin: each model was refitted at past dates, using only what was known then. Lower is better. "
            "MAPE is the average error as a share of the count; with few cases, the error in cases says more. "
            "MAPE leaves out zeros. WIS, the weighted interval score, judges the bands too."
        )
    )
    widgets.table(result_tables.score_rows(comparison.overall), "scores", where)
    # The table's last column has no room for long settings.
    widgets.remarks(
        _("{names}: {text}").format(names=sentences.model_title(model), text=sentences.given_settings(model))
        for model in comparison.overall["model"]
        if len(model.split()) > 1
    )
    box = st.expander(_("How the error varies, by forecast and by step ahead"), key="error-varies", on_change="rerun")
    if box.open:
        with box:
            widgets.chart(compare_charts.window_chart(comparison.by_origin, measure, where), "windows", where)
            widgets.table(result_tables.score_rows(by_horizon), "scores-by-step", where)
            widgets.download(_("Download every past forecast"), lambda: backtest.forecasts, "backtest", where)
    widgets.failures(backtest.failures, where)


def rainfall(page: Page) -> None:
    panel = page.analysis.panel([page.place])
    if "rainfall" not in page.series.covariates:
        widgets.answer(_("{district} has no rainfall to test.").format(district=page.place.label))
        start.go_to("data", _("Add rainfall on the Data page"))
        return
    horizon, effects = page.analysis.rainfall_effects(page.place)
    verdict, detail = compare_sentences.rainfall_answer(effects, panel.calendar)
    widgets.answer(verdict)
    st.markdown(widgets.plain(detail))
    st.markdown(
        _(
            "This tests Gaussian SARIMA in this place. The automatic forecast makes its own test over all "
            "places, and may decide otherwise: the Forecast page says what it did."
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


def search(page: Page) -> None:
    panel = page.analysis.panel([page.place])
    with st.sidebar:
        default = round(100 * searching.DEFAULT_TOLERANCE)
        tolerance = (
            widgets.remembered(st.slider, _("Tolerance (%)"), "tolerance", default, min_value=1, max_value=50) / 100
        )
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


def criteria(page: Page) -> None:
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
        widgets.table(result_tables.candidate_rows(found.by_aic), "aic", page.place.label)
