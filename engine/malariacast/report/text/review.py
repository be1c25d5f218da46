"""A review in plain words."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from malariacast.analysis.reviewing import Review
from malariacast.dataset.periods import Calendar, month_names
from malariacast.dataset.places import UNNAMED, Place
from malariacast.language import _, capitalised, join
from malariacast.report.text.sentences import cases, named, number, percent, rounded
from malariacast.report.text.standing import signed_percent
from malariacast.surveillance.review.burden import TREND_P_VALUE
from malariacast.surveillance.review.standards import BELOW_STANDARD, GOOD, POOR, Standards

SHARED_MARK = "*\u00a0"
"""It stands before the incidence of places that share a population."""


def stratum_title(standards: Standards, stratum: float) -> str:
    """Gives its range, in cases a year per 1,000 people."""
    if np.isnan(stratum):
        return ""
    edges = ["", *(number(cutoff, 2) for cutoff in standards.cutoffs), ""]
    low, high = edges[int(stratum) : int(stratum) + 2]
    text = _("{low} to {high}") if low and high else _("{low} or more") if low else _("under {high}")
    return text.format(low=low, high=high)


def trend_title(trend: float, p_value: float) -> str:
    if np.isnan(trend):
        return ""
    if p_value >= TREND_P_VALUE:
        return _("Could be chance")
    return _("Rising") if trend > 0 else _("Falling")


def span_title(review: Review) -> str:
    """It says so if the data lack a part of the span."""
    span = review.span
    if span.is_whole:
        return span.name
    first, last = (span.calendar.name(period) for period in (span.periods[0], span.periods[-1]))
    text = (
        _("{span}, so far (to {last})")
        if span.periods[0] == span.whole[0]
        else _("{span}, in part ({first} to {last})")
    )
    return text.format(span=span.name, first=first, last=last)


def _how_it_went(review: Review, place: Place) -> str:
    row = review.table.loc[place.id]
    span = capitalised(span_title(review))
    where = span if place.name == UNNAMED else f"{place.label}, {span_title(review)}"
    if np.isnan(row["cases"]):
        return _("{where}: no count was reported.").format(where=where)
    if np.isnan(row["like_for_like"]):
        text = _("{where}: {cases}.")
    elif signed_percent(row["like_for_like"]) == signed_percent(row["change"]):
        text = _("{where}: {cases}, {change} on the same time a year before.")
    else:
        text = _("{where}: {cases}, {change} like for like on the same time a year before.")
    return text.format(where=where, cases=cases(row["cases"]), change=signed_percent(row["like_for_like"]))


def _best_and_worst(review: Review, places: Sequence[Place]) -> str:
    rows = review.best_to_worst(places)
    if len(rows) > 1:
        best, worst = (
            _("{name} ({change})").format(name=review.tree[key].label, change=signed_percent(change))
            for key, change in rows["like_for_like"].iloc[[0, -1]].items()
        )
        return _("{best} did best, and {worst} worst.").format(best=best, worst=worst)
    rows = review.ranked(places).dropna(subset="cases").sort_values("cases")
    if len(rows) < 2:
        return ""
    fewest, most = (place.label for place in review.places_of(rows.iloc[[0, -1]]))
    return _("{most} had the most cases, and {fewest} the fewest.").format(most=most, fewest=fewest)


def headline(review: Review, place: Place, places: Sequence[Place]) -> str:
    """Says how it went, and which of the listed places did best and worst."""
    return join(" ", filter(None, [_how_it_went(review, place), _best_and_worst(review, places)]))


def definitions() -> dict[str, str]:
    """Gives the meaning of the columns whose titles do not say it all."""
    adjustment = _("The adjustment allows for missing reports, untested patients and probable typing errors.")
    return {
        "like_for_like": _("The change on a year before, in the places that reported both times."),
        "incidence": _("Incidence is the cases of this span per 1,000 people."),
        "treatment_rate": _("Over 100% means that people were treated without a test."),
        "malaria_share": _("Confirmed cases, out of all outpatient visits."),
        "adjusted_incidence": adjustment,
        "adjustment": adjustment,
        "stratum": _("The strata go by the adjusted incidence in the 12 months that end with the span."),
        "trend": _("Over the last three to five years, like for like."),
    }


def band_names() -> dict[str, str]:
    return {GOOD: _("Good"), BELOW_STANDARD: _("Below standard"), POOR: _("Poor")}


def band_titles(standards: Standards) -> dict[str, str]:
    """Gives each band's name and range."""
    good, poor = percent(standards.good_from), percent(standards.poor_under)
    ranges = {
        GOOD: _("{low} or more").format(low=good),
        BELOW_STANDARD: _("{low} to under {high}").format(low=poor, high=good),
        POOR: _("under {high}").format(high=poor),
    }
    return {band: _("{names}: {text}").format(names=name, text=ranges[band]) for band, name in band_names().items()}


def ranking(review: Review, places: Sequence[Place]) -> str:
    if review.ranked_by(places) == "cases":
        return _("Ranked by cases.")
    return _("Ranked by adjusted incidence, per 1,000 people.")


def notes_on_incidence(review: Review, places: Sequence[Place]) -> list[str]:
    rows = review.table.loc[[place.id for place in places]]
    if rows["incidence"].isna().all():
        return [_("To see incidence and strata, add these places' populations on the Data page.")]
    lacking = rows[rows["incidence"].isna() & rows["cases"].notna()]
    without = _about(review, _("These have no population, and so no incidence: {names}."), lacking)
    return [definitions()["incidence"], *shared_rates(review, places), *without]


def shared_rates(review: Review, places: Sequence[Place]) -> list[str]:
    """Explains the mark on the incidence of these places, for those that have it."""
    names = review.table.loc[[place.id for place in places], "shared_population"]
    text = _("The places that share the population of {name} have one incidence, that of them all together.")
    return [SHARED_MARK + text.format(name=name) for name in names.unique() if name]


def _about(review: Review, text: str, rows: pd.DataFrame) -> list[str]:
    return [] if rows.empty else [text.format(names=named(review.places_of(rows)))]


def burden_findings(review: Review, places: Sequence[Place]) -> list[str]:
    """Says which places are in the highest stratum, which changed stratum, and which have a trend beyond chance."""
    rows = review.ranked(places)
    said = []
    if rows["stratum"].notna().any():
        highest = rows[rows["stratum"] == rows["stratum"].max()]
        text = _("The highest stratum here is {stratum} cases a year per 1,000 people: {names}.")
        title = stratum_title(review.standards, rows["stratum"].max())
        said.append(text.format(stratum=title, names=named(review.places_of(highest))))
    moved = review.changed_stratum(places)
    has_risen = moved["stratum"] > moved["stratum_before"]
    said += _about(review, _("In a higher stratum than a year before: {names}."), moved[has_risen])
    said += _about(review, _("In a lower stratum than a year before: {names}."), moved[~has_risen])
    if moved.empty and rows["stratum_before"].notna().any():
        said.append(_("No place has changed stratum since a year before."))
    clear = rows[rows["trend_p"] < TREND_P_VALUE].sort_values("trend")
    said += _about(review, _("Cases are rising over the years in: {names}."), clear[clear["trend"] > 0][::-1])
    said += _about(review, _("Cases are falling over the years in: {names}."), clear[clear["trend"] < 0])
    if clear.empty and rows["trend"].notna().any():
        said.append(_("No place has a trend over the years that is beyond chance."))
    return said


def own_burden(review: Review, place: Place) -> list[str]:
    """Gives the stratum and the trend of one place, where the data allow."""
    row = review.table.loc[place.id]
    said = []
    if pd.notna(row["stratum"]):
        text = _("Its adjusted incidence over 12 months is {incidence} per 1,000 people, in the stratum {stratum}.")
        title = stratum_title(review.standards, row["stratum"])
        said.append(text.format(incidence=number(row["yearly_incidence"], 1), stratum=title))
    said += shared_rates(review, [place])
    if round(row["adjustment"], 2) > 0:
        text = _(
            "Allowing for missing reports and untested patients, there were about {cases} ({share} is adjustment)."
        )
        said.append(text.format(cases=cases(rounded(row["adjusted_cases"])), share=percent(row["adjustment"])))
    if pd.notna(row["trend"]):
        text = (
            _("Over {count} years, cases changed by {change} a year, which is beyond chance.")
            if row["trend_p"] < TREND_P_VALUE
            else _("Over {count} years, cases changed by {change} a year, which could be chance.")
        )
        said.append(text.format(count=int(row["trend_years"]), change=signed_percent(row["trend"])))
    return said


def season_titles(calendar: Calendar, found: pd.DataFrame) -> list[str]:
    """`found` is from `Review.seasons`. A place with too few months has an empty title."""
    names = month_names(calendar)
    titles = []
    for seasonal, start, months, share in found.itertuples(index=False):
        if pd.notna(start):
            text = _("{count} months from {month} ({share:.0%})")
            titles.append(text.format(count=int(months), month=names[int(start) - 1], share=share))
        else:
            titles.append("" if pd.isna(seasonal) else _("Not seasonal"))
    return titles


def own_season(calendar: Calendar, found: pd.DataFrame) -> str:
    """It is empty for a place that is not seasonal."""
    _seasonal, start, months, share = found.iloc[0]
    if pd.isna(start):
        return ""
    text = _("Its season is the {count} months from {month}, which hold {share} of a year's cases.")
    return text.format(count=int(months), month=month_names(calendar)[int(start) - 1], share=percent(share))


def seasons_found(review: Review, places: Sequence[Place], found: pd.DataFrame) -> str:
    """Says how many of the places are seasonal, and when most of their seasons start."""
    judged = review.tree.level_of(places).count(int(found["seasonal"].notna().sum()))
    text = _("Seasonal: {count} of {places}.").format(count=number(found["seasonal"].sum()), places=judged)
    if found["start"].isna().all():
        return text
    month = month_names(review.dataset.calendar)[int(found["start"].mode()[0]) - 1]
    return join(" ", [text, _("The season most often starts in {month}.").format(month=month)])
