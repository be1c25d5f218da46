"""What a bulletin asks its readers to do. Each list is short, so that all of them fit on the first page."""

from collections.abc import Sequence
from typing import NamedTuple

from malariacast.analysis.bulletin import Findings
from malariacast.dataset.places import Place
from malariacast.language import _, listed
from malariacast.report.bulletin import sentences as bulletin_sentences
from malariacast.report.text import follow_up as follow_up_text
from malariacast.report.text import planning
from malariacast.report.text import standing as standing_text
from malariacast.report.text.sentences import cases, named, number
from malariacast.surveillance.doubts import DOUBTFUL, SUPPORTED, UNCHECKED
from malariacast.surveillance.standing import ALERT, LOW

_MOST_NAMED = 4
_RED, _OCHRE, _SLATE, _BLUE = "#B34700", "#8A6100", "#55606B", "#0072B2"
"""Dark enough for white lettering."""


class Action(NamedTuple):
    label: str
    colour: str
    sentences: list[str]


def _flagged(findings: Findings, status: str, *verdicts: str) -> list[Place]:
    """The bulletin's own place is named only where none of those under it is. An explained alert needs no asking."""
    watched, own = (
        [place for place in findings.with_status(places, status) if findings.verdict(place) in verdicts]
        for places in (findings.watched, [findings.place])
    )
    return [place for place in watched or own if status != ALERT or place.id not in findings.explained]


def _in_full(findings: Findings, place: Place) -> str:
    return standing_text.alert_title(findings.standing, place) + " " + standing_text.reason(findings.standing, place)


def _with_counts(findings: Findings, places: Sequence[Place]) -> str:
    names = [
        _("{name} ({cases}, {duration})").format(
            name=place.label,
            cases=cases(findings.standing.table["cases"][place.id]),
            duration=standing_text.duration(findings.standing, place),
        )
        for place in places
    ]
    return listed(names, _MOST_NAMED)


def _investigate(findings: Findings) -> list[str]:
    alerts = _flagged(findings, ALERT, SUPPORTED, UNCHECKED)
    if len(alerts) == 1:
        return [_in_full(findings, alerts[0])]
    confirmed = [place for place in alerts if findings.standing.reasons[place.id].check == "confirmed"]
    supported = [place for place in alerts if findings.verdict(place) == SUPPORTED and place not in confirmed]
    unchecked = [place for place in alerts if findings.verdict(place) == UNCHECKED]
    said = []
    if confirmed:
        said.append(_("The count was checked in {names}.").format(names=_with_counts(findings, confirmed)))
    if supported:
        text = _("Other figures bear out the rise in {names}.")
        said.append(text.format(names=_with_counts(findings, supported)))
    if unchecked:
        text = _("First confirm the count, which the data cannot check, in {names}.")
        said.append(
            text.format(names=named(unchecked, _MOST_NAMED) if supported else _with_counts(findings, unchecked))
        )
    return said


def _without_tests(findings: Findings) -> list[Place]:
    """Whatever their status: a stock-out is no good news, even where the count looks usual."""
    standing = findings.standing
    short = standing.short_of_cases(findings.watched) or standing.short_of_cases([findings.place])
    return [place for place in short if standing.reasons[place.id].check in ("tests", "no tests", "unit without tests")]


def _verify(findings: Findings) -> list[str]:
    doubtful = _flagged(findings, ALERT, DOUBTFUL)
    untested = _without_tests(findings)
    low = [place for place in _flagged(findings, LOW, SUPPORTED, UNCHECKED, DOUBTFUL) if place not in untested]
    said = [_in_full(findings, place) for place in doubtful[:1]]
    if doubtful[1:]:
        said[0] += " " + _("Also doubtful: {names}.").format(names=named(doubtful[1:], _MOST_NAMED))
    if untested:
        text = _(
            "Tests stopped or ran short in {names}, so their counts understate malaria. Ask whether tests have run out."
        )
        said.append(text.format(names=listed([place.label for place in untested], 2 * _MOST_NAMED)))
    if len(low) == 1:
        said.append(_in_full(findings, low[0]))
    elif low:
        text = _("Far below usual: {names}. Ask whether reports or tests are missing before taking it as good news.")
        said.append(text.format(names=named(low, _MOST_NAMED)))
    return said


def _chase(findings: Findings) -> list[str]:
    standing = findings.standing
    due = [findings.tree[key] for key in standing.to_chase(findings.place).index]
    said = []
    if held_back := [place for place in findings.entries.held_back if set(due) & set(findings.tree.family(place))]:
        text = _("DHIS2 has the reports of {names}, but shows no figures. Ask whether they wait for approval.")
        said.append(text.format(names=named(held_back, _MOST_NAMED)))
        have_reported = {member for place in held_back for member in findings.tree.family(place)}
        due = [place for place in due if place not in have_reported]
    if len(due) == 1:
        said.append(_("Ask {name} for its report.").format(name=due[0].label))
    elif due:
        text = _("{count} reports are due. The largest first: {names}.")
        said.append(text.format(count=number(len(due)), names=named(due, _MOST_NAMED)))
    elif not held_back and standing.table["reporting_rate"][findings.place.id] < 1:
        said.append(_("Some reports are not in. The data do not show whose."))
    if hidden := [place for place in findings.watched if standing.table["alert_if_complete"][place.id]]:
        said.append(_("Missing reports probably hide an alert in {names}.").format(names=named(hidden, _MOST_NAMED)))
    return said


def _follow_up(findings: Findings) -> list[str]:
    """An outbreak is named on the first page even if its follow-up is closed."""
    end = findings.panel.end
    outbreaks = [one for one in findings.follow_ups if one.found == "outbreak"]
    still_open = [one for one in findings.follow_ups if one.is_open_in(end)]
    said = []
    for text, follow_ups in (
        (_("An outbreak was found in {names}."), outbreaks),
        (_("Still open: {names}."), still_open),
    ):
        names = [f"{follow_up_text.name(one)} ({findings.panel.calendar.name(one.period)})" for one in follow_ups]
        if names:
            said.append(text.format(names=listed(names, _MOST_NAMED)))
    return said


def _stock(findings: Findings) -> list[str]:
    if findings.plan is None:
        return []
    return list(filter(None, [planning.headline(findings.plan), planning.months_have_passed(findings.plan)]))


def actions(findings: Findings) -> list[Action]:
    """Only those that are called for."""
    every = [
        Action(_("Investigate"), _RED, _investigate(findings)),
        Action(_("Follow up"), _RED, _follow_up(findings)),
        Action(_("Verify"), _OCHRE, _verify(findings)),
        Action(_("Chase"), _SLATE, _chase(findings)),
        Action(_("Plan"), _BLUE, [*bulletin_sentences.cases_to_plan_for(findings), *_stock(findings)]),
    ]
    return [action for action in every if action.sentences]
