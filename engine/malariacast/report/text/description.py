"""What each part of a description suggests, in a sentence."""

import numpy as np
import pandas as pd

from malariacast.dataset.periods import Calendar, Months
from malariacast.exploration.covariate_screening import HIGHEST_VIF, RainLags
from malariacast.exploration.describing import SeriesSummary
from malariacast.exploration.identification import Adf, BoxCox, lags_beyond_chance
from malariacast.exploration.seasonality import Anova
from malariacast.language import _, listed
from malariacast.models.catalogue import parse_model
from malariacast.report.text.sentences import p_value


def season_name(calendar: Calendar, number: int) -> str:
    return calendar.month_name(number) if isinstance(calendar, Months) else _("week {number}").format(number=number)


def form_titles() -> dict[str, str]:
    return {
        "log": _("Log cases"),
        "adjusted": _("Log cases, season removed"),
        "diff": _("Differenced, season removed"),
        "sdiff": _("Seasonally differenced"),
        "both": _("Differenced both ways"),
    }


def _p(value: float) -> str:
    text = p_value(value)
    return f"p {text}" if text.startswith("<") else f"p = {text}"


def usual_year(summary: SeriesSummary) -> str:
    series, anova, index = summary.series, summary.anova, summary.index
    if not series.reported.any():
        return _("{district} has reported no case, so it has no season to show.").format(district=series.district)
    if np.ptp(series.reported) == 0 and len(series.reported) > 1:
        return _("{district} reported the same count every time.").format(district=series.district)
    if anova is None and len(series.reported) >= 2 * series.calendar.per_year:
        return _("{district} has too many blanks to show a usual year.").format(district=series.district)
    if anova is None:
        text = _("It takes two years of counts to see a usual year, and {district} has {count}.")
        return text.format(district=series.district, count=series.calendar.count(len(series.reported)))
    if not anova.seasonal:
        text = _("{district} shows no clear season: the differences within the year could be chance.")
        return text.format(district=series.district)
    pattern = summary.seasons["mean"].to_numpy()[: series.calendar.per_year] if index is None else index
    high, low = (season_name(series.calendar, int(place(pattern)) + 1) for place in (np.nanargmax, np.nanargmin))
    if index is None:
        text = _("{district}: cases are usually highest in {high} and lowest in {low}.")
    else:
        text = _("{district}: cases usually peak in {high}, at {times:.1f} times the average, and are lowest in {low}.")
    return text.format(district=series.district, high=high, low=low, times=np.nanmax(pattern))


def anova_meaning(anova: Anova) -> str:
    season = (
        _("The times of year differ by more than chance (F = {f:.2f}, {p}), so a model needs a season.")
        if anova.seasonal
        else _("The times of year differ by no more than chance allows (F = {f:.2f}, {p}).")
    )
    year = (
        _("Some years are higher than others (F = {f:.2f}, {p}), so the level moves.")
        if anova.year.significant
        else _("The years are at much the same level (F = {f:.2f}, {p}).")
    )
    return " ".join(
        text.format(f=effect.f, p=_p(effect.p)) for text, effect in ((season, anova.month), (year, anova.year))
    )


def rain_meaning(rain: RainLags, calendar: Calendar) -> str:
    if rain.best is None:
        return _("Once the season is allowed for, unusual rain shows no clear link with later cases.")
    correlation = rain.table["correlation"][rain.best]
    text = (
        _("Unusually wet weather tends to be followed by more cases {lag} later (correlation {r:.2f}).")
        if correlation > 0
        else _("Unusually wet weather tends to be followed by fewer cases {lag} later (correlation {r:.2f}).")
    )
    return text.format(lag=calendar.count(rain.best), r=correlation)


def box_cox_meaning(power: BoxCox) -> str:
    found = _("The Box-Cox power is {power:.2f} (95% interval {lower:.2f} to {upper:.2f}).").format(**power._asdict())
    if power.transform == "log1p":
        return found + " " + _("The logarithm, which is power 0, will do.")
    return found + " " + _("The logarithm, which is power 0, is too strong: use the Box-Cox transform.")


def adf_meaning(test: Adf) -> str:
    """Of the series with its season removed."""
    text = (
        _("With the season removed, cases return to a steady level (ADF {statistic:.2f}, {p}): do not difference.")
        if test.stationary
        else _("With the season removed, the level may wander (ADF {statistic:.2f}, {p}): difference once.")
    )
    return text.format(statistic=test.statistic, p=_p(test.p))


def correlogram_meaning(table: pd.DataFrame) -> str:
    acf, pacf = (listed(list(map(str, lags_beyond_chance(table, column)))) for column in ("acf", "pacf"))
    if not acf and not pacf:
        return _("No lag is beyond chance, so this form shows no clear need for AR or MA terms.")
    text = _(
        "Lags beyond chance in the ACF: {acf}. In the PACF: {pacf}. If the ACF stops first, try MA terms at its lags; "
        "if the PACF does, try AR terms. "
        "One lag in twenty passes by luck, so trust the first lags and those at a whole year."
    )
    return text.format(acf=acf or _("none"), pacf=pacf or _("none"))


def vif_meaning(steps: pd.DataFrame) -> str:
    removed, last = steps["column"][steps["removed"]], steps["column"][steps["step"] == steps["step"].max()]
    if removed.empty:
        text = _("No VIF is above {limit:g}, so these can share a model: {kept}.")
    else:
        text = _("Leave out what mostly repeats the others (VIF above {limit:g}): {removed}. Keep: {kept}.")
    return text.format(limit=HIGHEST_VIF, removed=listed(list(removed)), kept=listed(list(last)))


def suggestion_meaning(model: str, calendar: Calendar) -> str:
    parsed = parse_model(model)
    if parsed.name == "gsarima":
        parts = [_("Zeros are common here, so a model made for counts is suggested.")]
    elif parsed.name == "glm":
        parts = [_("Models with a memory gave no usable forecast here, so the simplest is suggested.")]
    elif not parsed.settings.has_orders:
        parts = [_("The series says too little to choose by, so the standard model is suggested.")]
    elif parsed.settings.diff:
        parts = [_("A model whose level follows the latest counts is suggested.")]
    else:
        parts = [_("A model that returns to the long-run level is suggested.")]
    for term in parsed.settings.covariates or ():
        parts.append(_("It uses the rain of {lag} before.").format(lag=calendar.count(term.lag)))
    return " ".join([*parts, _("It is only a start: the Forecast page says how well it has forecast.")])
