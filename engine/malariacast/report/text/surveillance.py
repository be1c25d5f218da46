"""Alerts and their track record, in plain words."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from malariacast.dataset.periods import Calendar
from malariacast.dataset.places import Place
from malariacast.language import _
from malariacast.report.text.sentences import named, percent
from malariacast.surveillance.model_thresholds import FEWEST_YEARS_TO_FIT
from malariacast.surveillance.outlook import likely_alerts, unfollowed_rises
from malariacast.surveillance.standing import NOT_OPEN, Standing
from malariacast.surveillance.thresholds import FEWEST_YEARS, YEARS, Rule

_FEWEST_ALERTS_TO_JUDGE = 10


def why_no_threshold(rule: Rule) -> str:
    if rule.name == "model":
        text = _("This rule needs {years} years of data and a usable forecast. A fixed count needs neither.")
        return text.format(years=FEWEST_YEARS_TO_FIT)
    if rule.name == "recent":
        return _("This rule needs a few earlier periods with counts. A fixed count needs no history.")
    text = _(
        "This rule needs the same period in {fewest} of the last {years} years. "
        "The rule 'Rising fast' needs only a few periods, and a fixed count none."
    )
    return text.format(fewest=FEWEST_YEARS, years=YEARS)


def outlook(standing: Standing, places: Sequence[Place], most: int = 6) -> str:
    """Who is likely to be above the threshold next; empty if no chance is known."""
    chances = standing.ranked(list(places)).get("chance1")
    if chances is None or chances.isna().all():
        return ""
    likely = likely_alerts(standing, places)
    if len(places) == 1:
        text = _("The chance of passing the threshold in {period} is {chance}.")
    elif likely:
        text = _("Likely to be above the threshold in {period}: {names}.")
    else:
        text = _("No place with a forecast is likely to be above the threshold in {period}.")
    period = standing.dataset.calendar.name(standing.dataset.end + 1)
    text = text.format(period=period, chance=percent(np.clip(chances.max(), 0.01, 0.99)), names=named(likely, most))
    if surging := unfollowed_rises(standing, places):
        doubt = _(
            "But the forecast does not follow the sudden rise in {names}. If that rise is real, expect more cases."
        )
        text += " " + doubt.format(names=named(surging, most))
    return text


def baseline_notes(standing: Standing, places: Sequence[Place]) -> list[str]:
    """What limits the thresholds."""
    rule = standing.rule
    rows = standing.ranked(list(places))
    rows = rows[rows["status"] != NOT_OPEN]
    is_known = rows["threshold"].notna()
    notes = []
    if without := standing.places_of(rows[~is_known]):
        notes.append(_("No threshold for: {names}.").format(names=named(without)) + " " + why_no_threshold(rule))
    if rule.uses_earlier_years and (short := standing.places_of(rows[is_known & (rows["years"] < YEARS)])):
        text = _("The threshold rests on fewer than {years} earlier years for: {names}.")
        notes.append(text.format(years=YEARS, names=named(short)))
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
