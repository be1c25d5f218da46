"""The message for a phone. The Overview and the `overview` and `bulletin` commands all take it from here."""

from collections.abc import Sequence
from datetime import timedelta

import numpy as np
from babel.dates import format_date

from malariacast.dataset.periods import Calendar
from malariacast.dataset.places import UNNAMED, Place
from malariacast.language import _, current_language, listed
from malariacast.report.exports.word_text import printable
from malariacast.report.text.sentences import cases, number
from malariacast.report.text.standing import case_by_case, is_told_by_case, local_cases
from malariacast.surveillance.doubts import DOUBTFUL
from malariacast.surveillance.hidden_alerts import hidden_alerts
from malariacast.surveillance.rule import ANY_CASE
from malariacast.surveillance.standing import ALERT, NO_REPORT, NO_THRESHOLD, NOT_OPEN, Standing
from malariacast.surveillance.testing import short_of_tests, testing

LONGEST = 999
"""In characters. Only the alerts themselves can make a message longer."""
_MOST_NAMED = 40


def message(standing: Standing, place: Place) -> str:
    """To fit, it first writes the alerts more briefly, and then names fewer places in its other lists."""
    watched = _watched(standing, place)
    alerts = standing.with_status(watched, ALERT)
    opening = _opening(standing, place, watched)
    others = _other_lists(standing, place, watched)
    in_full = _alert_lines(standing, watched, alerts, is_brief=False)
    in_brief = _alert_lines(standing, watched, alerts, is_brief=True)
    attempts = [(in_full, _MOST_NAMED), *((in_brief, most) for most in range(_MOST_NAMED, -1, -1))]
    for alert_lines, most in attempts:
        lists = [text.format(names=_names(standing, places, most)) for text, places in others]
        # A name may hold a line break, which would pass for another alert.
        whole = "\n".join(map(printable, [*opening, *alert_lines, *lists]))
        if len(whole) <= LONGEST:
            break
    return whole


def _watched(standing: Standing, place: Place) -> list[Place]:
    """Gives the open places whose alerts concern it. An only child would repeat its figures, so its own stand in."""
    places = [one for one in standing.dataset.watched(place) if standing.table.at[one.id, "status"] != NOT_OPEN]
    return _watched(standing, places[0]) if len(places) == 1 else places


def _when(calendar: Calendar, period: int) -> str:
    if calendar.unit != "week":
        return calendar.name(period)
    days = calendar.first_day(period), calendar.first_day(period + 1) - timedelta(days=1)
    first, last = (format_date(day, "d MMM", locale=current_language()) for day in days)
    return _("{period} ({first} to {last})").format(period=calendar.name(period), first=first, last=last)


def _opening(standing: Standing, place: Place, watched: Sequence[Place]) -> list[str]:
    """Gives the heading, and the place's own count."""
    dataset = standing.dataset
    children = dataset.places.children(place)
    named = children[0] if place.name == UNNAMED and len(children) == 1 else place
    heading = _("Malaria, {period}") if named.name == UNNAMED else _("Malaria in {name}, {period}")
    lines = [heading.format(name=named.label, period=_when(dataset.calendar, dataset.end))]
    row = standing.table.loc[place.id]
    if row["status"] in (NO_REPORT, NOT_OPEN):
        return [*lines, _("There is no count for {period}.").format(period=dataset.calendar.name(dataset.end))]
    if row["status"] == NO_THRESHOLD or np.isnan(row["threshold"]):
        text = _("In all: {cases}, no threshold.")
    elif row["status"] != ALERT and (row["adjusted"] > row["cases"] or row["alert_if_complete"]):
        # "Not above the threshold" would be false comfort.
        text = _("In all: {cases} so far, with reports still to come.")
    elif is_told_by_case(standing, place) and row["verdict"] != DOUBTFUL:
        count = _("In all: {cases}.").format(cases=local_cases(standing, row["local"]))
        return [*lines, " ".join([count, *case_by_case(standing, place)])]
    elif row["status"] != ALERT:
        text = _("In all: {cases}, not above the threshold of {limit}.")
    elif row["verdict"] == DOUBTFUL:
        text = _("In all: {cases}, threshold {limit}. Alert, doubtful.")
    else:
        text = _("In all: {cases}, threshold {limit}. Alert.")
    limit = number(np.floor(np.nan_to_num(row["threshold"])))
    return [*lines, text.format(cases=cases(row["cases"]), limit=limit)]


def _alert_lines(standing: Standing, watched: Sequence[Place], alerts: Sequence[Place], is_brief: bool) -> list[str]:
    """The alerts are ranked, so the doubtful ones are last."""
    if not watched:
        return []
    if not alerts:
        is_judged = ~standing.table.loc[[one.id for one in watched], "status"].isin([NO_REPORT, NO_THRESHOLD])
        places = standing.dataset.places.level_of(watched).count(int(is_judged.sum()))
        return [_("No alert in {places}.").format(places=places)] if is_judged.any() else []
    heading = _("Alerts: {count}. Cases (threshold):") if is_brief else _("Alerts: {count}")
    lines = [heading.format(count=number(len(alerts)))]
    for place, name in zip(alerts, _labels(standing, alerts), strict=True):
        row = standing.table.loc[place.id]
        text = _("{name}: {count} ({limit})") if is_brief else _("{name}: {cases}, threshold {limit}")
        limit = number(np.floor(row["threshold"]))
        line = text.format(name=name, count=number(row["judged"]), cases=cases(row["cases"]), limit=limit)
        if standing.rule.name == ANY_CASE and not is_brief:
            line = _("{names}: {text}").format(names=name, text=local_cases(standing, row["local"]))
        lines.append(_("{status}, doubtful").format(status=line) if row["verdict"] == DOUBTFUL else line)
    return lines


def _other_lists(standing: Standing, place: Place, watched: list[Place]) -> list[tuple[str, list[Place]]]:
    """Gives each list that has a place in it, with its sentence."""
    due = standing.places_of(standing.to_chase(place)) if watched else []
    short = short_of_tests(standing, place)
    without = [unit for unit in short if testing(standing, unit).done == 0]
    # A place with little past has no usual tests to fall from, but it has said that it did none.
    units = standing.table.loc[[unit.id for unit in standing.dataset.places.at(None, within=place)]]
    without += [unit for unit in standing.places_of(units[units["typed_no_test"]]) if unit not in without]
    hidden = hidden_alerts(standing.account, standing, watched or [place])
    lists = [
        (_("Above the robust threshold, which the chosen rule hides: {names}."), [one.place for one in hidden]),
        (_("Cases where they are rare, though under the threshold: {names}."), standing.with_unalerted_cases(watched)),
        (_("No report: {names}."), due),
        (_("No tests: {names}."), without),
        (_("Short of tests: {names}."), [unit for unit in short if unit not in without]),
        (_("No threshold for: {names}."), standing.with_status(watched, NO_THRESHOLD)),
    ]
    return [(text, places) for text, places in lists if places]


def _labels(standing: Standing, places: Sequence[Place]) -> list[str]:
    """Namesakes take their parents' names too."""
    tree = standing.dataset.places
    labels = [place.label for place in places]
    return [
        f"{label} ({tree[place.parent].label})" if place.parent and labels.count(label) > 1 else label
        for place, label in zip(places, labels, strict=True)
    ]


def _names(standing: Standing, places: Sequence[Place], most: int) -> str:
    if not most:
        return standing.dataset.places.level_of(places).count(len(places))
    named = _labels(standing, places[:most])
    return listed([*named, *(place.label for place in places[most:])], most)
