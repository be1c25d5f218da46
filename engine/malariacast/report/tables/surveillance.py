"""Alerts and their track record, as tables for people."""

import numpy as np
import pandas as pd

from malariacast.dataset.panel import Panel
from malariacast.dataset.periods import Calendar
from malariacast.language import _
from malariacast.report.text.sentences import from_to
from malariacast.report.text.surveillance import status_titles
from malariacast.surveillance.situation import ALERT, chance_columns


def _whole(values: pd.Series) -> pd.Series:
    return values.round().astype("Int64")


def chance_headings(situation: pd.DataFrame, panel: Panel) -> dict[str, str]:
    return {
        column: _("Chance in {when} (%)").format(when=panel.calendar.label(panel.end + step))
        for step, column in enumerate(chance_columns(situation), 1)
    }


def situation_rows(situation: pd.DataFrame, panel: Panel) -> pd.DataFrame:
    """In whole cases. The threshold is rounded down, which changes no alert, so that the columns add up."""
    limits = situation["threshold"] // 1
    ranges = zip(situation["usual_low"], situation["usual_high"], strict=True)
    columns = {
        panel.level.title: situation["district"],
        _("Status"): situation["status"].map(status_titles()),
        _("Cases"): _whole(situation["cases"]),
        _("Usual range"): ["" if np.isnan(low) else from_to(low, high) for low, high in ranges],
        _("Threshold"): _whole(limits),
        _("Excess"): _whole((situation["cases"] - limits).where(situation["status"] == ALERT)),
    }
    if situation["incidence"].notna().any():
        columns[_("Cases per 1,000")] = situation["incidence"].round(2)
    for column, heading in chance_headings(situation, panel).items():
        if situation[column].notna().any():
            # A simulation cannot show that anything is certain.
            columns[heading] = _whole(100 * situation[column].clip(0.01, 0.99))
    return pd.DataFrame(columns)


def firing_rows(rates: pd.DataFrame) -> pd.DataFrame:
    headings = {"rule": _("Rule"), "n": _("Counts judged"), "alerts": _("Alerts"), "share": _("Alerts (%)")}
    return rates.assign(share=(100 * rates["share"]).round(1)).rename(columns=headings)


def warning_rows(scores: pd.DataFrame, calendar: Calendar) -> pd.DataFrame:
    headings = {
        "horizon": _("Ahead"),
        "n": _("Forecasts"),
        "alerts": _("Alerts"),
        "base_rate": _("Base rate (%)"),
        "hits": _("Hits"),
        "false_alarms": _("False alarms"),
        "brier": _("Brier score"),
        "brier_base": _("Brier of the base rate"),
        "brier_same": _("Brier of 'same as last'"),
    }
    rows = scores.sort_values("horizon").round(3)
    rows = rows.assign(horizon=rows["horizon"].map(calendar.count), base_rate=(100 * rows["base_rate"]).round(1))
    return rows[list(headings)].rename(columns=headings)
