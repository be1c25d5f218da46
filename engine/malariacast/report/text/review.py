"""A review in plain words."""

from collections.abc import Sequence

import numpy as np

from malariacast.analysis.reviewing import Review
from malariacast.dataset.places import UNNAMED, Place
from malariacast.language import _, capitalised, join
from malariacast.report.text.sentences import cases, number
from malariacast.report.text.standing import signed_percent
from malariacast.surveillance.review.burden import TREND_P_VALUE
from malariacast.surveillance.review.standards import Standards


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
