"""The Data page's answer, and its picture."""

import numpy as np
import streamlit as st

from malariacast.analysis.analysis import Analysis
from malariacast.language import _, listed
from malariacast.project.reading import Data
from malariacast.report.charts import forecast as forecast_charts
from malariacast.report.text import changes, sentences
from malariacast.sources.files.rainfall import rainfall_table
from malariacast.sources.files.registers.counting import what_was_taken
from malariacast.ui import widgets

_CLOSED_LISTED = 3
_CHART_HEIGHT = 280
"""In pixels. It fits under the answer on a screen that is 768 high."""


def answer(data: Data, analysis: Analysis) -> None:
    """Counts the places that the account holds to be open, as the Overview does."""
    dataset = data.dataset
    panel = dataset.panel()
    still_open = {place.id for place in analysis.open_among(dataset.working_places)}
    read = _("{districts}, from {first} to {last}, with {cases} in all.").format(
        districts=panel.level.count(len(still_open)),
        first=panel.calendar.name(panel.start),
        last=panel.calendar.name(panel.end),
        cases=sentences.cases(panel.total().reported.sum()),
    )
    widgets.answer(f"{read} {changes.last_period(dataset)}")
    remarks = []
    has_begun = np.asarray(analysis.account.lives.is_open.any(axis=1))
    silent = [place for place in dataset.working_places if place.id not in still_open]
    if awaited := [place.label for place in silent if not has_begun[dataset.places.rows[place.id]]]:
        remarks.append(_("No report has come yet from {names}.").format(names=listed(awaited, _CLOSED_LISTED)))
    if closed := [place.label for place in silent if has_begun[dataset.places.rows[place.id]]]:
        text = _("The cases include those of places that no longer report: {names}.")
        remarks.append(text.format(names=listed(closed, _CLOSED_LISTED)))
    if numbers := [number for number, source in enumerate(data.inputs.downloads) if source.is_register]:
        latest = data.later[numbers[-1] - 1] if numbers[-1] else data.reading
        remarks += [what_was_taken(latest.register)] if latest.register else []
    if data.ingredients.rainfall:
        remarks.append(sentences.what_rain_was_read(rainfall_table(data.ingredients.rainfall)))
    if remarks:
        st.markdown(widgets.plain(" ".join(remarks)))


def picture(data: Data) -> None:
    panel = data.dataset.panel()
    whole = panel.total().titled(data.dataset.places.whole.label) if len(panel) > 1 else panel.series[0]
    widgets.chart(forecast_charts.series_chart(whole).update_layout(height=_CHART_HEIGHT), "cases")
