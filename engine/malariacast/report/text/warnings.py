"""The data's warnings in plain words, the same on a page, on the command line and in a bulletin."""

from collections.abc import Sequence

from malariacast.account.successions import Succession
from malariacast.dataset.panel import Panel
from malariacast.dataset.periods import Calendar
from malariacast.language import _, join, listed
from malariacast.report.text.sentences import all_named, cases, named, number
from malariacast.surveillance import data_warnings as found
from malariacast.surveillance.hidden_alerts import HiddenAlert

_MOST_HIDDEN_ALERTS = 3


def warning_text(finding: found.Finding, panel: Panel) -> str:
    calendar = panel.calendar
    match finding:
        case found.PeriodNotOver(period):
            text = _("The last period, {period}, is not over yet, so its count is incomplete.")
            return text.format(period=calendar.name(period))
        case found.FewReports(period, count, usual):
            text = _(
                "The count for {period} is probably incomplete: {count} of the usual {usual:.0f} {places} reported."
            )
            return text.format(period=calendar.name(period), count=count, usual=usual, places=panel.level.plural)
        case found.SuddenFall(period, fall, is_shared):
            text = _("The count for {period} is {fall:.0%} below what the season would bring.")
            if is_shared:
                text = _(
                    "Cases fell in most places at once in {period}, to {fall:.0%} below what the season would bring."
                )
            doubt = _(
                "The period may be incomplete: the data cannot show whether reports are late or the fall is real."
            )
            return text.format(period=calendar.name(period), fall=fall) + " " + doubt
        case Succession():
            return succession_text(finding, calendar)
        case found.Closed(places):
            text = _("Taken as closed after a long silence, and left out of forecasts, totals and orders: {names}.")
            return text.format(names=named(places))
        case found.SurplusReports(places, received, expected):
            text = _(
                "{name} has {received:,.0f} reports for {period}, where {expected:,.0f} were expected. "
                "No more than those are counted as received. Check both figures."
            )
            text = text.format(
                name=places[0].label, received=received, expected=expected, period=calendar.name(panel.end)
            )
            return text + " " + _("So have: {names}.").format(names=named(places[1:])) if places[1:] else text
        case found.PossibleTotals(places):
            text = _("{names}: as large as all the other places together, or a copy of one. If it is a total, drop it.")
            return text.format(names=named(places))
        case found.CopiedYear(places, period):
            text = _(
                "{names}: around {period}, the counts repeat those of the year before. "
                "They may be a copy: check the file."
            )
            return text.format(names=named(places), period=calendar.name(period))
        case found.Respelling(rarer, usual):
            text = _("'{first}' and '{second}' never report in the same period. If they are one place, merge them.")
            return text.format(first=rarer.label, second=usual.label)
        case found.ParentDiffers(place, count, summed):
            text = _(
                "In the last year {name} has {cases}, but its {places} add up to {summed}. "
                "The automatic forecast is of their sum."
            )
            return text.format(name=place.label, cases=cases(count), places=panel.level.plural, summed=number(summed))
        case found.HiddenAlerts(alerts):
            return join(" ", _hidden_alerts(alerts))


def succession_text(found: Succession, calendar: Calendar) -> str:
    ended, begun = found.ended, found.begun
    if found.is_move:
        text = _("{old} seems to have moved in {period}, and to be {new} now. Its past goes with it.")
    elif ended and begun:
        text = _("{old} stopped in {period}, and {new} began with about as many cases, so the past is handed on.")
    elif begun:
        text = _("{old} fell in {period} by about the cases that {new} began with, so the past is shared between them.")
    else:
        text = _("{old} stopped in {period}, and {new} rose by about as many cases, so their pasts are joined.")
    old = all_named(ended or found.predecessors)
    return text.format(old=old, new=all_named(begun or found.successors), period=calendar.name(found.period))


def _hidden_alerts(alerts: Sequence[HiddenAlert]) -> list[str]:
    texts = [_("The chosen rule hides what the robust rule finds.")]
    for one in alerts[:_MOST_HIDDEN_ALERTS]:
        text = _("{district} has {cases}, above the robust threshold of {limit}.")
        if one.years:
            text = _(
                "{district} has {cases}, above the robust threshold of {limit}, "
                "which leaves out an epidemic or an error in {years}."
            )
        years = listed(list(map(str, one.years)))
        fields = {"cases": cases(one.count), "limit": number(one.robust_threshold), "years": years}
        texts.append(text.format(district=one.place.label, **fields))
    if rest := [one.place for one in alerts[_MOST_HIDDEN_ALERTS:]]:
        texts.append(_("Also above it: {names}.").format(names=named(rest, 12)))
    return texts
