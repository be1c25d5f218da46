"""Alerts and their track record, as tables for people."""

import pandas as pd

from malariacast.dataset.periods import Calendar
from malariacast.language import _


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
