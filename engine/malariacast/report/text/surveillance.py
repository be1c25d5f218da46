"""Alerts and their track record, in plain words."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from malariacast.dataset.indicators import LOCAL
from malariacast.dataset.periods import Calendar
from malariacast.dataset.places import Place
from malariacast.language import _, listed
from malariacast.report.text.sentences import named, percent
from malariacast.surveillance.elimination import origin_role
from malariacast.surveillance.model_thresholds import FEWEST_YEARS_TO_FIT
from malariacast.surveillance.outlook import likely_alerts, unfollowed_rises
from malariacast.surveillance.rule import ANY_CASE, FEWEST_YEARS, YEARS, Rule
from malariacast.surveillance.standing import NOT_OPEN, Standing

_FEWEST_ALERTS_TO_JUDGE = 10
_MOST_NAMED = 4


def why_no_threshold(rule: Rule) -> str:
    if rule.name == "model":
        text = _("This rule needs {years} years of data and a usable forecast. A fixed count needs neither.")
        return text.format(years=FEWEST_YEARS_TO_FIT)
    if rule.name == "doubling":
        return _("This rule needs some cases in the same period last year, or else in the period before.")
    if rule.name == "recent":
        return _("This rule needs a few earlier periods with counts. A fixed count needs no history.")
    text = _(
        "This rule needs the same period in {fewest} of the last {years} years. "
        "The rule 'Rising fast' needs only a few periods, and a fixed count none."
    )
    return text.format(fewest=FEWEST_YEARS, years=rule.earlier_years or YEARS)


def _of_any_case(is_alone: bool, is_likely: bool) -> str:
    if is_alone:
        return _("The chance of {case} in {period} is {chance}.")
    if is_likely:
        return _("Likely to have {case} in {period}: {names}.")
    return _("No place with a forecast is likely to have {case} in {period}.")


def outlook(standing: Standing, places: Sequence[Place], most: int = 6) -> str:
    """Who is likely to be above the threshold next; empty if no chance is known."""
    chances = standing.ranked(list(places)).get("chance1")
    if chances is None or chances.isna().all():
        return ""
    likely = likely_alerts(standing, places)
    if standing.rule.name == ANY_CASE:
        text = _of_any_case(len(places) == 1, bool(likely))
    elif len(places) == 1:
        text = _("The chance of passing the threshold in {period} is {chance}.")
    elif likely:
        text = _("Likely to be above the threshold in {period}: {names}.")
    else:
        text = _("No place with a forecast is likely to be above the threshold in {period}.")
    period = standing.dataset.calendar.name(standing.dataset.end + 1)
    # Local cases can be forecast only from a column of their own.
    case = _("a local case") if origin_role(standing.dataset) == LOCAL else _("a case of any origin")
    chance = percent(np.clip(chances.max(), 0.01, 0.99))
    text = text.format(period=period, case=case, chance=chance, names=named(likely, most))
    if surging := unfollowed_rises(standing, places):
        doubt = _(
            "But the forecast does not follow the sudden rise in {names}. If that rise is real, expect more cases."
        )
        text += " " + doubt.format(names=named(surging, most))
    return text


def years_left_out(standing: Standing, places: Sequence[Place]) -> str:
    """One sentence on the earlier counts that `robust` does not take. It is empty if it takes them all."""
    rows = standing.ranked(list(places))
    rows = rows[rows["threshold"].notna() & rows["years_left_out"].map(bool)]
    if rows.empty:
        return ""
    years = [listed(list(map(str, own))) for own in rows["years_left_out"]]
    if len(places) == 1:
        text = _("The threshold leaves out {years}, when this time of year had an epidemic or an error.")
        return text.format(years=years[0])
    names = [f"{place.label} ({own})" for place, own in zip(standing.places_of(rows), years, strict=True)]
    text = _("The thresholds leave out years that had an epidemic or an error at this time: {names}.")
    return text.format(names=listed(names, _MOST_NAMED))


def baseline_notes(standing: Standing, places: Sequence[Place]) -> list[str]:
    """What limits the thresholds."""
    rule = standing.rule
    rows = standing.ranked(list(places))
    rows = rows[rows["status"] != NOT_OPEN]
    is_known = rows["threshold"].notna()
    notes = [text] if (text := years_left_out(standing, places)) else []
    if without := standing.places_of(rows[~is_known]):
        notes.append(_("No threshold for: {names}.").format(names=named(without)) + " " + why_no_threshold(rule))
    if short := standing.places_of(rows[is_known & (rows["years"] < rule.earlier_years)]):
        text = _("The threshold rests on fewer than {years} earlier years for: {names}.")
        notes.append(text.format(years=rule.earlier_years, names=named(short)))
    if rule.name == "model":
        notes.append(_("This threshold follows the forecast, so it catches sudden rises and misses slow ones."))
    return notes


def warning_record(scores: pd.DataFrame, calendar: Calendar) -> str:
    if scores.empty:
        return _("No past period has a count, a threshold and a forecast, so the warnings cannot be tested.")
    row = scores.sort_values("horizon").iloc[0]
    record = _("{ahead} ahead, the forecast warned of {hits} of {alerts} alerts. False alarms: {false}.").format(
        ahead=calendar.count(row["horizon"]), hits=row["hits"], alerts=row["alerts"], false=row["false_alarms"]
    )
    if row["alerts"] < _FEWEST_ALERTS_TO_JUDGE:
        verdict = _("These are too few alerts to judge it by.")
    elif row["brier"] >= row["brier_base"]:
        verdict = _("Its chances were no better than giving the same chance every time.")
    elif row["brier"] >= row["brier_same"]:
        verdict = _("Its chances were no better than expecting the same as last period.")
    else:
        verdict = _("Its chances were better than the base rate, and than expecting the same as last period.")
    return f"{record} {verdict}"
