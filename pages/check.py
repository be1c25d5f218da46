"""Can I trust the shaded area?"""

import streamlit as st

from malariacast.evaluation.calibration import BandCheck
from malariacast.language import _
from malariacast.report.charts import forecast as forecast_charts
from malariacast.report.tables import results as result_tables
from malariacast.report.text import check as check_sentences
from malariacast.ui import controls, start, widgets
from malariacast.ui.check import sections

page = start.open_page(
    _("Can I trust the shaded area?"),
    _("This page checks whether past counts fell inside the bands as often as promised."),
    any_indicator=True,
)
panel = page.analysis.panel([page.place])
district = page.place.label
horizon = controls.horizon(panel)
model = controls.model(panel)
fit = page.analysis.fit(page.place, model)
judged = BandCheck.of(fit, page.analysis.track_record([page.place], model, horizon).bands)
verdict, meaning = check_sentences.headline(judged)
widgets.answer(verdict)
st.write(meaning)
if held := check_sentences.latest_forecasts(judged):
    tested = _("The latest forecasts, up to {span} ahead, were also tested on counts that the model had not seen.")
    st.markdown(widgets.plain(f"{tested.format(span=panel.calendar.count(horizon))} {held}"))
widgets.warnings(fit.notes)
widgets.chart(forecast_charts.pit_chart(fit.pit, district), "pit", district)
st.caption(
    _(
        "Each period is placed by where its count fell in the band given one period before. Even bars mean honest "
        "bands. Tall bars at both ends mean too narrow; a hump in the middle means too wide. The model learned from "
        "these same counts; a harder check, on periods that it had not seen, is further down."
    )
)
widgets.chart(forecast_charts.fitted_chart(page.series, fit.fitted), "bands", district)
widgets.table(result_tables.fitted_rows(fit.fitted), "fitted", district)
sections.show(page, model, judged)
