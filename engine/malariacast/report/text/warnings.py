"""The data's warnings in plain words, the same on a page, on the command line and in a bulletin."""

from collections.abc import Sequence

from malariacast.dataset.panel import Panel
from malariacast.dataset.periods import Calendar
from malariacast.language import _, listed
from malariacast.report.text.sentences import cases, number
from malariacast.surveillance import data_warnings as found
from malariacast.surveillance.quality import Suspect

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
        case found.SuddenFall(period, fall):
            text = _("The count for {period} is probably incomplete: it is {fall:.0%} below what was to be expected.")
            return text.format(period=calendar.name(period), fall=fall)
        case found.PossibleTotals(names):
            text = _("{names}: as large as all the other places together, or a copy of one. If it is a total, drop it.")
            return text.format(names=listed(names))
        case found.CopiedYear(names, period):
            text = _(
                "{names}: around {period}, the counts repeat those of the year before. "
                "They may be a copy: check the file."
            )
            return text.format(names=listed(names), period=calendar.name(period))
        case found.Respelling(rarer, usual):
            text = _("'{first}' and '{second}' never report in the same period. If they are one place, merge them.")
            return text.format(first=rarer, second=usual)
        case found.ParentDiffers(name, count, summed):
            text = _(
                "In the last year {name} has {cases}, but its {places} add up to {summed}. "
                "The automatic forecast is of their sum."
            )
            return text.format(name=name, cases=cases(count), places=panel.level.plural, summed=number(summed))
        case found.HiddenAlerts(suspects):
            return " ".join(_hidden_alerts(suspects, calendar))


def _hidden_alerts(suspects: Sequence[Suspect], calendar: Calendar) -> list[str]:
    text = _(
        "{district} would have an alert, but for a suspect count in {period} that lifts its threshold: {value}, "
        "where about {expected} were expected. Check that count."
    )
    texts = [
        text.format(
            district=one.district,
            period=calendar.name(one.period),
            value=cases(one.value),
            expected=number(one.expected),
        )
        for one in suspects[:_MOST_HIDDEN_ALERTS]
    ]
    if rest := list(dict.fromkeys(one.district for one in suspects[_MOST_HIDDEN_ALERTS:])):
        texts.append(_("Suspect counts hide alerts in these places too: {names}.").format(names=listed(rest, 12)))
    return texts
