"""Which model has done best here?"""

import streamlit as st

from malariacast.language import _
from malariacast.models.catalogue import BASELINE
from malariacast.report import charts, sentences, tables
from malariacast.ui import controls, results, start, widgets, workspace

panel = start.open_page(
    _("Which model has done best here?"),
    _("This page goes back in time, forecasts periods that each model had not seen, and measures the error."),
)
district, horizon = controls.district(panel), controls.horizon(panel)
with st.sidebar:
    everyone = list(controls.families())
    names = widgets.remembered(
        st.multiselect, _("Models"), "compared", everyone, options=everyone, format_func=sentences.model_title
    )
    controls.rainfall(panel)
    origins = widgets.remembered(st.slider, _("Past forecasts to test"), "origins", 12, min_value=4, max_value=36)
    everywhere = len(panel) > 1 and st.toggle(_("All districts together (slow)"))

where = _("All districts") if everywhere else district
models = [*controls.usable_models(names, panel), BASELINE]
backtest = results.backtest(panel, None if everywhere else district, models, horizon, origins)
overall, by_horizon = backtest.side_by_side([]), backtest.side_by_side(["horizon"])
if overall.empty:
    st.warning(_("There is too little data to test the models on periods that they had not seen. Add earlier data."))
else:
    measure = sentences.error_measure(backtest.forecasts)
    best = str(overall.sort_values(measure)["model"].iloc[0])
    widgets.answer(sentences.winner(best, horizon, panel.calendar))
    st.markdown(widgets.plain(sentences.track_record(overall, best, measure, panel.calendar)))
    if best != BASELINE and st.button(_("Forecast with {model}").format(model=sentences.model_title(best))):
        workspace.current().choices["family"] = best.split()[0]
        st.switch_page(start.page_path("forecast"))
    widgets.chart(charts.error_chart(by_horizon, measure, where, panel.calendar), "error", where)
    st.caption(
        _(
            "Rolling origin: each model was refitted at past dates, using only what was known then. Lower is better. "
            "MAPE is the average error as a share of the count; with few cases, the error in cases says more. "
            "MAPE leaves out zeros. WIS, the weighted interval score, judges the bands too."
        )
    )
    widgets.table(tables.score_rows(overall.sort_values(measure)), "scores", where)
    with st.expander(_("Scores for each step ahead, and every past forecast")):
        widgets.table(tables.score_rows(by_horizon), "scores-by-step", where)
        widgets.download(_("Download every past forecast"), lambda: backtest.forecasts, "backtest", where)
widgets.failures(backtest.failures, where)
