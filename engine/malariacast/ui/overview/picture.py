"""The row under the key figures: the map or the place's chart, beside its ranked children or its evidence."""

import streamlit as st

from malariacast.errors import MalariacastError
from malariacast.forecasting.forecasts import Forecast
from malariacast.language import _
from malariacast.report.charts.surveillance import channel_chart
from malariacast.report.text import sentences
from malariacast.report.text import surveillance as surveillance_text
from malariacast.ui import widgets
from malariacast.ui.overview import area_map, ranking, sections
from malariacast.ui.overview.view import OverviewView, kept

_HEIGHT = 400
"""With the answer and the key figures above, it fits a screen of 768 pixels."""


def _say_why_no_forecast(reason: str) -> None:
    st.caption(widgets.plain(_("There is no forecast. {reason}").format(reason=reason)))


@kept
def _outlook_text(view: OverviewView) -> str:
    return surveillance_text.outlook(view.outlook(), view.forecast_places)


class Picture:
    """Alerts need no forecast, so they are drawn at once, and again when the forecasts have been made."""

    def __init__(self, view: OverviewView) -> None:
        self._view = view
        self._has_ranking = len(view.children) > 1
        self._outlines = area_map.outlines(view) if self._has_ranking else None
        has_evidence = not self._has_ranking and sections.has_evidence(view)
        left, right = st.columns([10, 12]) if self._has_ranking or has_evidence else (st.container(), st.container())
        self._chart = left.empty()
        self._table = right.empty()
        self._outlook = st.container()
        with right:
            if self._has_ranking:
                ranking.footnote(view)
            elif has_evidence:
                sections.evidence(view, view.place, _HEIGHT + 40)
        if self._outlines:
            with left:
                area_map.show(view)
        if text := sections.years_left_out(view):
            left.caption(widgets.plain(text))
        if not view.analysis.has_forecasts(view.forecast_places, view.model, view.horizon):
            self._draw(None, is_final=False)

    def _draw(self, forecast: Forecast | None, is_final: bool) -> None:
        view = self._view
        if not self._outlines:
            channel = view.analysis.channel(view.place, view.standing.rule, view.horizon)
            figure = channel_chart(view.analysis.series(view.place), channel, forecast).update_layout(height=_HEIGHT)
            with self._chart.container():
                widgets.chart(figure, "threshold" if is_final else "so-far", view.place.label)
        if self._has_ranking:
            with self._table.container():
                ranking.show(view, _HEIGHT, is_final)

    def add_forecasts(self) -> None:
        view = self._view
        analysis = view.analysis
        places = view.forecast_places
        with self._outlook:
            try:
                view.outlook()
                forecast = self._own_forecast()
            except MalariacastError as error:
                _say_why_no_forecast(str(error))
                return
            if text := _outlook_text(view):
                source = _("The model is chosen on the Forecast page: {model}.")
                st.markdown(widgets.plain(text), help=source.format(model=sentences.model_title(view.model)))
            widgets.warnings(forecast.notes if forecast else ())
            result = analysis.forecasts(places, view.model, view.horizon)
            reasons = set(result.reasons.values())
            if len(reasons) == 1 and not result.by_id:
                _say_why_no_forecast(reasons.pop())
            else:
                widgets.failures(result.failures, "overview")
        self._draw(forecast, is_final=True)

    def _own_forecast(self) -> Forecast | None:
        view = self._view
        if self._outlines:
            return None
        if view.forecast_places == [view.place]:
            return view.analysis.forecasts([view.place], view.model, view.horizon).by_id.get(view.place.id)
        return view.analysis.total(view.forecast_places, view.model, view.horizon)
