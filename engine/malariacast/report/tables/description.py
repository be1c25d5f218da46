"""A description's tables, with headings for people."""

import numpy as np
import pandas as pd

from malariacast.dataset.periods import Calendar, Months
from malariacast.exploration.describing import SeriesSummary
from malariacast.exploration.seasonality import Anova
from malariacast.language import _
from malariacast.report.charts.style import unit_name
from malariacast.report.text.description import form_titles
from malariacast.report.text.sentences import p_value


def year_rows(summary: SeriesSummary) -> pd.DataFrame:
    calendar, seasons = summary.series.calendar, summary.seasons
    table = summary.years.astype("Int64").rename(columns=str).rename_axis(columns=None)
    table[_("Lowest")], table[_("Highest")] = seasons["min"].astype("Int64"), seasons["max"].astype("Int64")
    table[_("Mean")] = seasons["mean"].round(1)
    if (index := summary.index) is not None:
        table[_("Seasonal index")] = pd.Series(index.round(2), np.arange(1, len(index) + 1))
    names = table.index.map(calendar.month_name) if isinstance(calendar, Months) else table.index
    table.insert(0, unit_name(calendar), names)
    return table.reset_index(drop=True)


def anova_rows(anova: Anova, calendar: Calendar) -> pd.DataFrame:
    table = pd.DataFrame(list(anova)).round({"ss": 2, "f": 2}).assign(p=[p_value(effect.p, 4) for effect in anova])
    table.insert(0, "source", [unit_name(calendar), _("Year"), _("Error")])
    return table.set_axis([_("Source"), _("Sum of squares"), _("Degrees of freedom"), "F", "p"], axis="columns")


def adf_rows(summary: SeriesSummary) -> pd.DataFrame:
    rows = [
        (title, test.statistic, p_value(test.p, 4), test.lags, test.n)
        for form, title in form_titles().items()
        if (test := summary.adf(form))
    ]
    return pd.DataFrame(rows, columns=[_("Series"), _("ADF statistic"), "p", _("Lags"), _("Periods used")]).round(4)


def correlogram_rows(table: pd.DataFrame) -> pd.DataFrame:
    return table.round(3).set_axis([_("Lag"), _("ACF"), _("ACF bound"), _("PACF"), _("PACF bound")], axis="columns")


def rain_rows(table: pd.DataFrame) -> pd.DataFrame:
    return table.round(3).set_axis([_("Lag"), _("Correlation"), _("95% bound")], axis="columns")


def vif_rows(steps: pd.DataFrame) -> pd.DataFrame:
    table = steps.round(3).assign(removed=np.where(steps["removed"], _("Yes"), _("No")))
    return table.set_axis([_("Step"), _("Covariate"), _("VIF"), _("Removed")], axis="columns")


def aic_rows(table: pd.DataFrame) -> pd.DataFrame:
    return table.round(2).set_axis([_("Model"), _("Parameters"), _("Log-likelihood"), "AIC", "BIC"], axis="columns")
