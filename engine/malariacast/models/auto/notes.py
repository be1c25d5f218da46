"""The sentences that tell a user what went into an automatic forecast."""

from functools import lru_cache

import numpy as np

from malariacast.arrays import Ints
from malariacast.dataset.indicators import RAINFALL
from malariacast.dataset.panel import Series
from malariacast.language import _, current_language, join
from malariacast.models import defaults
from malariacast.models.auto.few_cases import COUNTS_JOIN_BELOW
from malariacast.models.auto.outages import MORE_LIKELY_THAN_NOT
from malariacast.models.auto.outlook import Outlook
from malariacast.models.auto.rain import measured_rain
from malariacast.models.base import Future, Note
from malariacast.models.covariates import supplied

_BELOW_WIDEST_BAND = 0.025
"""The chance of a count below the 95% band."""


def sources(series: Series, outlook: Outlook) -> list[Note]:
    """What the forecast draws on, and what it set aside."""
    texts = list(_drawn_on(outlook.districts, round(outlook.pooled_weight, 2), current_language()))
    if outlook.coming.centres.min() < COUNTS_JOIN_BELOW:
        texts.append(_("Where few cases are expected, the bands are those of a count model."))
    if outlook.rain_effects is not None:
        texts.append(_("Rainfall of one to three months before was used, because it improved past forecasts."))
    elif RAINFALL in series.covariates and outlook.climate is None:
        texts.append(_("Rainfall was not used, because this place has under two years of it."))
    elif RAINFALL in series.covariates:
        texts.append(_("Rainfall was not used, because it has not been shown to improve past forecasts in these data."))
    if strays := _named_in_last_year(series, outlook.stray_periods):
        texts.append(_("Given less weight, as far from the counts around them: {periods}.").format(periods=strays))
    if shifts := _named_in_last_year(series, outlook.shift_periods):
        texts.append(_("Taken as the start of a new level: {periods}.").format(periods=shifts))
    return [Note(text) for text in texts]


@lru_cache(maxsize=64)
def _drawn_on(places: int, pooled_weight: float, _language: str) -> tuple[str, ...]:
    """Thousands of places share these sentences."""
    if places <= 1:
        return (_("The forecast draws on this place's level, trend and season."),)
    past = _("The forecast draws on this place's level and season, and on the past of all {count} places.")
    common = _("The rise and fall that the places have in common counts for {share:.0%} of it.")
    return past.format(count=places), common.format(share=pooled_weight)


def doubts(series: Series, outlook: Outlook) -> list[Note]:
    texts = []
    if series.end in outlook.stray_periods:
        texts.append(
            _("The last count is far from what was expected. If it is right, the forecast may be slow to follow it.")
        )
    if defaults.years(series) < 2:
        texts.append(_("With under two years of data the season is uncertain, so the bands are wider."))
    if RAINFALL in series.covariates and (codes := series.covariates[RAINFALL].values < 0).any():
        text = _("{column} holds {code:g}, a code for 'not measured'. It was treated as blank.")
        texts.append(text.format(column=RAINFALL, code=series.covariates[RAINFALL].values[codes][0]))
    return [Note(text, warning=True) for text in texts]


def rain_assumed(series: Series, outlook: Outlook, future: Future) -> tuple[Note, ...]:
    """What was done about the rain of the periods that are forecast."""
    if outlook.rain_effects is None and not future.known:
        return ()
    given = supplied(future, RAINFALL, future.periods) >= 0
    if outlook.rain_effects is None:
        if given.any() and not future.observed:
            return (Note(_("The scenario changes nothing, because rainfall is not in this forecast."), warning=True),)
        return ()
    # The last period's own rain comes too late to matter.
    periods = future.periods[:-1]
    given = given[:-1]
    measured = ~np.isnan(measured_rain(series, periods)) & ~given
    unknown = ~measured & ~given
    name = series.calendar.name
    texts = []
    if measured.any():
        text = _("The {column} measured after the last case report was used, up to {period}.")
        texts.append(text.format(column=RAINFALL, period=name(periods[measured][-1])))
    if given.any() and future.observed:
        texts.append(_("The rain that later fell was used."))
    elif given.any():
        texts.append(_("The rainfall of your scenario was used."))
    if unknown.any():
        text = _(
            "From {period} on, the rain is not known. Usual rain was assumed, and the bands allow for more or less."
        )
        texts.append(text.format(period=name(periods[unknown][0])))
    return tuple(Note(text) for text in texts)


def outages(series: Series, outlook: Outlook, future: Future) -> list[Note]:
    """Why a band reaches down to zero, or a forecast is zero, in a place that has cases."""
    chances = outlook.coming.outage_chances[: len(future.periods)]
    yearly = chances > MORE_LIKELY_THAN_NOT
    texts = []
    if yearly.any():
        text = _(
            "No cases are forecast for {periods}, because this place has reported none at that time in earlier years. "
            "If those reports were missing, make them blank."
        )
        periods = future.periods[yearly]
        texts.append(text.format(periods=join(", ", [series.calendar.name(period) for period in periods])))
    if (chances[~yearly] > _BELOW_WIDEST_BAND).any():
        texts.append(
            _(
                "This place has reported zeros that look like lost reports or a lack of tests. "
                "The band reaches down to zero, because that may happen again."
            )
        )
    return [Note(text, warning=True) for text in texts]


def _named_in_last_year(series: Series, periods: Ints) -> str:
    calendar = series.calendar
    a_year_ago = series.end - calendar.per_year
    names = [calendar.name(period) for period in periods.tolist() if period > a_year_ago]
    return join(", ", names) if names else ""
