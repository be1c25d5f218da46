"""The Overview page's backtest of warnings."""

import streamlit as st

from malariacast.evaluation import plans
from malariacast.language import _
from malariacast.report.tables import surveillance as surveillance_tables
from malariacast.report.text import surveillance as surveillance_text
from malariacast.surveillance import track_record
from malariacast.ui import widgets
from malariacast.ui.overview.view import OverviewView

_STEPS_TESTED = 3


def show(view: OverviewView) -> None:
    analysis = view.analysis
    rule = view.standing.rule
    places = analysis.covered(view.place)
    series = analysis.series(view.place)
    calendar = series.calendar
    # The model rule costs a fit for each count.
    first = max(series.start, series.end - calendar.per_year + 1) if rule.name == "model" else series.start
    rates = analysis.firing_rates(places, rule, first)
    text = _("How often each rule fired since {first}. One that fires often will mark ordinary periods too.")
    st.markdown(widgets.plain(text.format(first=calendar.name(first))))
    widgets.table(surveillance_tables.firing_rows(rates), "rules")

    steps = min(view.horizon, _STEPS_TESTED)
    if len(series) <= steps:
        st.markdown(_("The series is too short to test advance warnings."))
        return
    plan = plans.for_warnings(calendar, len(places))
    scores = track_record.warning_scores(analysis.warning_record(places, rule, view.model, steps, plan))
    st.markdown(widgets.plain(surveillance_text.warning_record(scores, calendar)))
    if not scores.empty:
        widgets.table(surveillance_tables.warning_rows(scores, calendar), "warnings", rule.name)
        text = _(
            "From up to {origins} past starting points, about a month apart. A warning is a chance of 50% or more. "
            "The Brier score is the mean squared error of the chances: lower is better."
        )
        st.caption(text.format(origins=plan.origins))
