"""What a bulletin says of how the last forecast turned out."""

from malariacast.analysis.bulletin import Findings
from malariacast.analysis.last_forecast import LastForecast, Outcome
from malariacast.language import _, join, listed
from malariacast.report.text.sentences import cases, named, number, rounded

_MOST_NAMED = 4


def sentences(findings: Findings) -> list[str]:
    last = findings.last_forecast
    if last is None:
        return []
    calendar = findings.panel.calendar
    if last.was_kept:
        source = _("The forecast for {period} was made from the data up to {origin}, and was kept.")
    else:
        source = _("No forecast for {period} was kept, so one has been made now from the data up to {origin}.")
    said = [source.format(period=calendar.name(findings.panel.end), origin=calendar.name(last.origin))]
    if last.whole:
        said += _of_the_whole(last.whole)
    if last.places:
        said += _of_the_places(last, findings)
    if last.unjudged:
        text = _("It cannot be checked where the count is missing or in doubt: {names}.")
        said.append(text.format(names=named(last.unjudged, _MOST_NAMED)))
    if last.unforecast and last.was_kept:
        text = _("There is none to check for {names}. A place that has since been split would fall short of it.")
        said.append(text.format(names=named(last.unforecast, _MOST_NAMED)))
    return said


def _of_the_whole(outcome: Outcome) -> list[str]:
    # As they were rounded in the bulletin that gave them.
    point, low, high = map(rounded, outcome.expected)
    expected = _("It expected about {cases}, with an 80% band from {low} to {high}.")
    came = _("The count was {reported}.")
    if outcome.judged != outcome.reported:
        came = _("The count was {reported}, or about {estimate} once the faults in the reports are allowed for.")
    verdict = _("That is inside the band.")
    if outcome.is_above:
        verdict = _("That is above the band.")
    elif outcome.is_below:
        verdict = _("That is below the band.")
    return [
        expected.format(cases=cases(point), low=number(low), high=number(high)),
        came.format(reported=number(outcome.reported), estimate=number(outcome.judged)),
        verdict,
    ]


def _of_the_places(last: LastForecast, findings: Findings) -> list[str]:
    above = [one for one in last.places if one.is_above]
    below = [one for one in last.places if one.is_below]
    inside = len(last.places) - len(above) - len(below)
    text = _("Inside their own 80% band: {inside} of {places}.")
    said = [text.format(inside=number(inside), places=findings.panel.level.count(len(last.places)))]
    for misses, text in ((above, _("Above it: {names}.")), (below, _("Below it: {names}."))):
        if misses:
            said.append(text.format(names=listed([_miss(one) for one in misses], _MOST_NAMED)))
    if any(one.judged != one.reported for one in last.places):
        said.append(_("Where reports are lacking, the estimate stands for the count."))
    return said


def _miss(outcome: Outcome) -> str:
    figures = _("({count}, against {expected} expected)")
    expected = number(rounded(outcome.expected.point))
    return join(" ", [outcome.place.label, figures.format(count=number(outcome.judged), expected=expected)])
