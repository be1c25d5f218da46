"""The sentences that tell a user what went into an automatic forecast."""

import numpy as np

from malariacast.arrays import Ints
from malariacast.dataset.panel import Series
from malariacast.language import _, join
from malariacast.models import defaults
from malariacast.models.auto.few_cases import COUNTS_JOIN_BELOW
from malariacast.models.auto.outlook import Outlook
from malariacast.models.base import Future, Note
from malariacast.models.covariates import supplied


def sources(series: Series, outlook: Outlook) -> list[Note]:
    """What the forecast draws on, and what it set aside."""
    texts = []
    if outlook.districts > 1:
        text = _("The forecast draws on this place's level and season, and on the past of all {count} places.")
        texts.append(text.format(count=outlook.districts))
        text = _("The rise and fall that the places have in common counts for {share:.0%} of it.")
        texts.append(text.format(share=outlook.pooled_weight))
    else:
        texts.append(_("The forecast draws on this place's level, trend and season."))
    if outlook.coming.centres.min() < COUNTS_JOIN_BELOW:
        texts.append(_("Where few cases are expected, the bands are those of a count model."))
    if outlook.rain_effects is not None:
        texts.append(_("Rainfall of one to three months before was used, because it improved past forecasts."))
    elif "rainfall" in series.covariates:
        texts.append(_("Rainfall was not used, because it has not been shown to improve past forecasts in these data."))
    if strays := _named_in_last_year(series, outlook.stray_periods):
        texts.append(_("Given less weight, as far from the counts around them: {periods}.").format(periods=strays))
    if shifts := _named_in_last_year(series, outlook.shift_periods):
        texts.append(_("Taken as the start of a new level: {periods}.").format(periods=shifts))
    return [Note(text) for text in texts]


def doubts(series: Series, outlook: Outlook) -> list[Note]:
    texts = []
    if series.end in outlook.stray_periods:
        texts.append(
            _("The last count is far from what was expected. If it is right, the forecast may be slow to follow it.")
        )
    if defaults.years(series) < 2:
        texts.append(_("With under two years of data the season is uncertain, so the bands are wider."))
    return [Note(text, warning=True) for text in texts]


def rain_assumed(outlook: Outlook, future: Future) -> tuple[Note, ...]:
    """What was done about the rain of the periods that are forecast."""
    rain_given = not np.isnan(supplied(future, "rainfall", future.periods)).all()
    if outlook.rain_effects is None:
        if rain_given and not future.observed:
            return (Note(_("The scenario changes nothing, because rainfall is not in this forecast."), warning=True),)
        return ()
    if not rain_given:
        return (Note(_("Rain still to come was assumed to be as usual.")),)
    if future.observed:
        return (Note(_("The rain that later fell was used.")),)
    return (Note(_("The rainfall of your scenario was used.")),)


def _named_in_last_year(series: Series, periods: Ints) -> str:
    calendar = series.calendar
    a_year_ago = series.end - calendar.per_year
    return join(", ", [calendar.name(period) for period in periods if period > a_year_ago])
