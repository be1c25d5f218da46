"""Alerts and their track record, in plain words."""

import numpy as np
import pandas as pd

from malariacast.dataset.panel import Panel
from malariacast.dataset.periods import Calendar
from malariacast.language import _, listed
from malariacast.report.text.sentences import cases, number, percent
from malariacast.surveillance.model_thresholds import FEWEST_YEARS_TO_FIT
from malariacast.surveillance.situation import ALERT, CALM, NO_REPORT, NO_THRESHOLD, likely_alerts, unfollowed_rises
from malariacast.surveillance.thresholds import FEWEST_YEARS, YEARS, Rule

_FEWEST_ALERTS_TO_JUDGE = 10


def status_titles() -> dict[str, str]:
    return {ALERT: _("Alert"), NO_REPORT: _("No report"), CALM: _("No alert"), NO_THRESHOLD: _("No threshold")}


def _named(situation: pd.DataFrame, status: str) -> list[str]:
    return list(situation.loc[situation["status"] == status, "district"])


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


def district_standing(situation: pd.DataFrame, district: str, panel: Panel, rule: Rule) -> str:
    row = situation[situation["district"] == district].iloc[0]
    text = {
        ALERT: _("{district} reported {cases} in {period}, above its threshold of {limit} ({rule})."),
        CALM: _("{district} reported {cases} in {period}, not above its threshold of {limit} ({rule})."),
        NO_REPORT: _("{district} did not report for {period}."),
        NO_THRESHOLD: _("{district} reported {cases} in {period}, and has no threshold ({rule})."),
    }[row["status"]]
    count, limit = np.nan_to_num([row["cases"], row["threshold"]])
    shown = number(np.floor(limit))
    return text.format(
        district=district, cases=cases(count), period=panel.calendar.name(panel.end), limit=shown, rule=rule.title
    )


def headline(situation: pd.DataFrame, panel: Panel, rule: Rule) -> str:
    """Who is above the threshold, and who could not be judged."""
    if len(situation) == 1:
        return district_standing(situation, situation["district"].iloc[0], panel, rule)
    alerts, silent, unjudged = (_named(situation, status) for status in (ALERT, NO_REPORT, NO_THRESHOLD))
    if len(silent) + len(unjudged) == len(situation):
        text = _("None of the {total} {places} can be compared with a threshold in {period} ({rule}).")
    elif not alerts:
        text = _("None of the {total} {places} is known to be above the threshold in {period} ({rule}).")
        text = (
            text
            if silent or unjudged
            else _("None of the {total} {places} is above the threshold in {period} ({rule}).")
        )
    elif len(alerts) == 1:
        text = _("1 of {total} {places} is above the threshold in {period} ({rule}): {names}.")
    else:
        text = _("{count} of {total} {places} are above the threshold in {period} ({rule}): {names}.")
    period = panel.calendar.name(panel.end)
    parts = [
        text.format(
            count=len(alerts),
            total=len(situation),
            places=panel.level.plural,
            period=period,
            rule=rule.title,
            names=listed(alerts, 4),
        )
    ]
    if silent:
        parts.append(_("{count} did not report.").format(count=len(silent)))
    if 0 < len(unjudged) < len(situation) - len(silent):
        text = _("1 has no threshold.") if len(unjudged) == 1 else _("{count} have no threshold.")
        parts.append(text.format(count=len(unjudged)))
    return " ".join(parts)


def outlook(situation: pd.DataFrame, panel: Panel, most: int = 6) -> str:
    """Who is likely to be above the threshold next; empty if no chance is known."""
    if "chance1" not in situation or situation["chance1"].isna().all():
        return ""
    likely = likely_alerts(situation)
    if len(situation) == 1:
        text = _("The chance of passing the threshold in {period} is {chance}.")
    elif likely:
        text = _("Likely to be above the threshold in {period}: {names}.")
    else:
        text = _("No place with a forecast is likely to be above the threshold in {period}.")
    chance = percent(np.clip(situation["chance1"].max(), 0.01, 0.99))
    text = text.format(period=panel.calendar.name(panel.end + 1), chance=chance, names=listed(likely, most))
    if surging := unfollowed_rises(situation):
        doubt = _(
            "But the forecast does not follow the sudden rise in {names}. If that rise is real, expect more cases."
        )
        text += " " + doubt.format(names=listed(surging, most))
    return text


def baseline_notes(situation: pd.DataFrame, rule: Rule) -> list[str]:
    """What limits the thresholds."""
    notes, known = [], situation["threshold"].notna()
    if not known.all():
        names = listed(list(situation.loc[~known, "district"]))
        notes.append(_("No threshold for: {names}.").format(names=names) + " " + why_no_threshold(rule))
    if rule.uses_earlier_years and (short := list(situation.loc[known & (situation["years"] < YEARS), "district"])):
        text = _("The threshold rests on fewer than {years} earlier years for: {names}.")
        notes.append(text.format(years=YEARS, names=listed(short)))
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
