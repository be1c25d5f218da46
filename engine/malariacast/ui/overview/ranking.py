"""The Overview page's ranked table and its backtest of warnings."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from malariacast.dataset.panel import Panel
from malariacast.forecasting.forecasts import Forecast
from malariacast.forecasting.runner import Execution, Progress
from malariacast.language import _
from malariacast.report.charts import style
from malariacast.report.tables import surveillance as surveillance_tables
from malariacast.surveillance import track_record
from malariacast.surveillance.hidden_alerts import hidden_alerts
from malariacast.surveillance.situation import ALERT, NO_REPORT, situation
from malariacast.surveillance.thresholds import Rule, panel_thresholds
from malariacast.ui import results, session, widgets

_STEPS_TESTED = 3


def standing(panel: Panel, rule: Rule, forecasts: Mapping[str, Forecast], model: str = "") -> pd.DataFrame:
    """`model` made the forecasts."""
    steps = max((len(forecast.periods) for forecast in forecasts.values()), default=0)

    def run(progress: Progress) -> pd.DataFrame:
        if rule.name == "model":
            # These fits are kept, and are made here so that they show their progress.
            panel_thresholds(panel, rule, range(panel.end, panel.end + steps + 1), Execution(progress=progress))
        return situation(panel, rule, forecasts)

    return results.computed(("situation", rule, model, steps), _("Working out the thresholds."), run)


def doubts(panel: Panel, rule: Rule, now: pd.DataFrame) -> None:
    """Why the headline may name too few districts."""
    if now["threshold"].isna().all():
        st.markdown(widgets.plain(surveillance_tables.why_no_threshold(rule)))
    hidden = results.computed(
        ("hidden alerts", rule), _("Looking for suspect values."), lambda _progress: hidden_alerts(panel, rule, now)
    )
    if texts := surveillance_tables.hidden_alert_warnings(hidden, panel.calendar):
        st.warning("\n\n".join(map(widgets.plain, texts)))


def ranked_table(panel: Panel, rule: Rule, now: pd.DataFrame) -> None:
    """A click on any cell chooses its district."""
    calendar, names = panel.calendar, list(now["district"])
    rows = surveillance_tables.situation_rows(now, calendar, panel.end)
    shown, trend, titles = rows.copy(), _("Last year"), surveillance_tables.status_titles()
    recent = (panel[name].cases[-calendar.per_year :] for name in names)
    lines: Any = [values[~np.isnan(values)].tolist() for values in recent]
    shown.insert(2, trend, lines)
    marks = {titles[ALERT]: "▲ " + titles[ALERT], titles[NO_REPORT]: "? " + titles[NO_REPORT]}
    shown[_("Status")] = shown[_("Status")].replace(marks)
    columns: dict[str, Any] = widgets.number_columns(rows)
    columns[_("District")] = st.column_config.TextColumn(pinned=True)
    columns[trend] = st.column_config.LineChartColumn(width=80, color=style.BLUE)
    for step, heading in enumerate(surveillance_tables.chance_headings(now, calendar, panel.end).values(), 1):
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

    choices = session.current().choices

    def selected() -> list[str]:
        return [names[row] for row, _column in st.session_state.get(key, {}).get("selection", {}).get("cells", ())]

    def open_district() -> None:
        for name in selected():
            choices["district"] = name

    # Once the district is chosen elsewhere, a click on the cell that is still marked would do nothing.
    if selected() not in ([], [choices.get("district")]):
        st.session_state[key] = {"selection": {"cells": []}}

    st.dataframe(
        shown,
        hide_index=True,
        column_config=columns,
        placeholder="",
        key=key,
        on_select=open_district,
        selection_mode="single-cell",
    )
    chance = _("Each chance is that of passing the threshold in that period.") if "chance1" in now else ""
    st.caption(
        _("Click a district to see its chart. The usual range is the middle half of earlier years.") + " " + chance
    )
    widgets.download(_("Download this table"), lambda: rows, "alerts", rule.name)


def warnings_tested(panel: Panel, rule: Rule, model: str, horizon: int) -> None:
    calendar = panel.calendar
    # The model rule costs a fit for each count.
    first = max(panel.start, panel.end - calendar.per_year + 1) if rule.name == "model" else panel.start
    rates = results.computed(
        ("firing", rule),
        _("Counting past alerts."),
        lambda progress: track_record.firing_rates(
            panel, track_record.rules_to_compare(rule), range(first, panel.end + 1), Execution(progress=progress)
        ),
    )
    text = _("How often each rule fired since {first}. One that fires often will mark ordinary periods too.")
    st.markdown(widgets.plain(text.format(first=calendar.name(first))))
    widgets.table(surveillance_tables.firing_rows(rates), "rules")

    steps = min(horizon, _STEPS_TESTED)
    if len(panel.series[0]) <= steps:
        st.markdown(_("The series is too short to test advance warnings."))
        return
    # Few districts give few alerts, so they are tested further back.
    origins = 12 if len(panel) > 10 else 36

    def run(progress: Progress) -> pd.DataFrame:
        step, execution = results.origin_step(panel), Execution(progress=progress)
        past = track_record.past_warnings(panel, [rule], model, steps, origins, step, execution=execution)
        return track_record.warning_scores(past)

    scores = results.computed(("warnings", rule, model, steps), _("Testing on past periods."), run)
    st.markdown(widgets.plain(surveillance_tables.warning_record(scores, calendar)))
    if not scores.empty:
        widgets.table(surveillance_tables.warning_rows(scores, calendar), "warnings", rule.name)
        text = _(
            "From up to {origins} past starting points, about a month apart. A warning is a chance of 50% or more. "
            "The Brier score is the mean squared error of the chances: lower is better."
        )
        st.caption(text.format(origins=origins))
