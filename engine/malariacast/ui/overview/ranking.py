"""The Overview page's ranked table and its backtest of warnings."""

from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from malariacast.evaluation import plans
from malariacast.language import _
from malariacast.report.charts import style
from malariacast.report.tables import surveillance as surveillance_tables
from malariacast.report.text import surveillance as surveillance_text
from malariacast.surveillance import track_record
from malariacast.surveillance.situation import ALERT, NO_REPORT
from malariacast.surveillance.thresholds import Rule
from malariacast.ui import picker, widgets
from malariacast.ui.start import Page

_STEPS_TESTED = 3


def ranked_table(page: Page, rule: Rule, now: pd.DataFrame) -> None:
    """A click on any cell opens its place."""
    panel = page.analysis.panel(page.company)
    calendar = panel.calendar
    names = list(now["district"])
    ids = {place.label: place.id for place in page.company}
    rows = surveillance_tables.situation_rows(now, panel)
    shown, trend, titles = rows.copy(), _("Last year"), surveillance_text.status_titles()
    recent = (panel[name].cases[-calendar.per_year :] for name in names)
    lines: Any = [values[~np.isnan(values)].tolist() for values in recent]
    shown.insert(2, trend, lines)
    marks = {titles[ALERT]: "▲ " + titles[ALERT], titles[NO_REPORT]: "? " + titles[NO_REPORT]}
    shown[_("Status")] = shown[_("Status")].replace(marks)
    columns: dict[str, Any] = widgets.number_columns(rows)
    columns[panel.level.title] = st.column_config.TextColumn(pinned=True)
    columns[trend] = st.column_config.LineChartColumn(width=80, color=style.BLUE)
    for step, heading in enumerate(surveillance_tables.chance_headings(now, panel).values(), 1):
        columns[heading] = st.column_config.ProgressColumn(
            _("Chance {period}").format(period=calendar.label(panel.end + step)),
            width=120,
            help=heading,
            format="%d%%",
            min_value=0,
            max_value=100,
            color=style.RED,
        )
    # A selection is a row number, so it must not outlive the order of the rows.
    key = f"ranked-{hash(tuple(names))}"

    def selected() -> list[str]:
        cells = st.session_state.get(key, {}).get("selection", {}).get("cells", ())
        return [ids[names[row]] for row, _column in cells]

    def open_selected() -> None:
        for place_id in selected():
            picker.open_place(place_id)

    # Once the place is chosen elsewhere, a click on the cell that is still marked would do nothing.
    if selected() not in ([], [page.place.id]):
        st.session_state[key] = {"selection": {"cells": []}}
    st.dataframe(
        shown,
        hide_index=True,
        column_config=columns,
        placeholder="",
        key=key,
        on_select=open_selected,
        selection_mode="single-cell",
    )
    chance = _("Each chance is that of passing the threshold in that period.") if "chance1" in now else ""
    st.caption(_("Click a place to see its chart. The usual range is the middle half of earlier years.") + " " + chance)
    widgets.download(_("Download this table"), lambda: rows, "alerts", rule.name)


def warnings_tested(page: Page, rule: Rule, model: str, horizon: int) -> None:
    series = page.series
    calendar = series.calendar
    # The model rule costs a fit for each count.
    first = max(series.start, series.end - calendar.per_year + 1) if rule.name == "model" else series.start
    rates = page.analysis.firing_rates(page.company, rule, first)
    text = _("How often each rule fired since {first}. One that fires often will mark ordinary periods too.")
    st.markdown(widgets.plain(text.format(first=calendar.name(first))))
    widgets.table(surveillance_tables.firing_rows(rates), "rules")

    steps = min(horizon, _STEPS_TESTED)
    if len(series) <= steps:
        st.markdown(_("The series is too short to test advance warnings."))
        return
    plan = plans.for_warnings(calendar, len(page.company))
    scores = track_record.warning_scores(page.analysis.warning_record(page.company, rule, model, steps, plan))
    st.markdown(widgets.plain(surveillance_text.warning_record(scores, calendar)))
    if not scores.empty:
        widgets.table(surveillance_tables.warning_rows(scores, calendar), "warnings", rule.name)
        text = _(
            "From up to {origins} past starting points, about a month apart. A warning is a chance of 50% or more. "
            "The Brier score is the mean squared error of the chances: lower is better."
        )
        st.caption(text.format(origins=plan.origins))
