"""What only the slides say. Their other sentences are the review's and the bulletin's."""

from collections.abc import Sequence

import pandas as pd

from malariacast.analysis.presenting import Presentation
from malariacast.dataset.places import UNNAMED, Place
from malariacast.dataset.rulings import State
from malariacast.language import _, capitalised, listed
from malariacast.report.text import follow_up as follow_up_text
from malariacast.report.text import scenario
from malariacast.report.text import standing as standing_text
from malariacast.report.text.review import span_title
from malariacast.report.text.sentences import all_named, number

_MOST_RUNS = 3
_MOST_NAMED = 3


def scope(shown: Presentation) -> str:
    """Where and when, and under which rain."""
    span = span_title(shown.review)
    text = capitalised(span)
    if shown.place.name != UNNAMED:
        text = _("{where}, {period}").format(where=shown.place.label, period=span)
    return scenario.named(text, shown.findings.rain_factor)


def first_of(count: int, total: int) -> str:
    """It is empty if all are shown."""
    text = _("These are the first {count} of {total}.")
    return text.format(count=number(count), total=number(total)) if count < total else ""


def as_it_stood(shown: Presentation) -> str:
    """It is empty unless the data go on after the span."""
    panel = shown.findings.panel
    text = _("This is as it stood in {period}, and leaves out the later data.")
    return text.format(period=panel.calendar.name(panel.end)) if shown.has_later_data else ""


def most_cases(ranked: Sequence[Place]) -> str:
    first = ranked[: _MOST_NAMED if len(ranked) > _MOST_NAMED else 1]
    return _("Cases are most numerous in {names}.").format(names=all_named(first))


def alert_periods(shown: Presentation, place: Place) -> str:
    """Names each run of alerts, the latest first. A count that is probably a typing error stands alone, and says so."""
    if place not in shown.alerts:
        return ""
    name = shown.findings.panel.calendar.name
    marks = shown.marks[place]
    errors = {period for period, state in zip(marks.periods, marks.states, strict=True) if state == State.SUSPECT}
    runs: list[list[int]] = []
    for period in shown.alerts[place]:
        if runs and runs[-1][-1] == period - 1 and not errors & {period - 1, period}:
            runs[-1].append(period)
        else:
            runs.append([period])
    names = []
    for first, *later in reversed(runs):
        if later:
            names.append(_("{first} to {last}").format(first=name(first), last=name(later[-1])))
        else:
            names.append(f"{name(first)} ({State.SUSPECT.label.lower()})" if first in errors else name(first))
    return listed(names, _MOST_RUNS)


def own_alerts(shown: Presentation) -> str:
    """It is empty where the sentence on the last period says it all."""
    if shown.alerts.get(shown.place) in (None, [shown.findings.panel.end]):
        return ""
    return _("{names}: {text}").format(names=_("Alerts"), text=alert_periods(shown, shown.place)) + "."


def alerts_in_span(shown: Presentation) -> str:
    """It is empty for a place with none under it."""
    watched = shown.findings.watched
    if watched == [shown.place]:
        return ""
    return _("With an alert at some time in {span}: {count} of {places}.").format(
        span=shown.review.span.name,
        count=number(sum(place in shown.alerts for place in watched)),
        places=shown.findings.tree.level_of(watched).count(len(watched)),
    )


def _what_was_found(shown: Presentation, place: Place) -> str:
    """Gives its follow-ups, and the verdict on an alert that still stands and has no known cause."""
    findings = shown.findings
    calendar, end = findings.panel.calendar, findings.panel.end
    texts = {one.period: follow_up_text.summary(one, end) for one in shown.follow_ups if one.place == place}
    if end in shown.alerts.get(place, []) and end not in texts:
        verdict = standing_text.verdict_titles()[findings.verdict(place)]
        texts[end] = f"{verdict}. {standing_text.reason(findings.standing, place)}"
    if len(texts) == 1 and list(texts) == shown.alerts.get(place):
        return texts.popitem()[1]
    said = [
        _("{names}: {text}").format(names=capitalised(calendar.name(period)), text=texts[period])
        for period in sorted(texts, reverse=True)
    ]
    return " ".join(said) or _("No follow-up is recorded.")


def alert_rows(shown: Presentation) -> pd.DataFrame:
    rows = [
        (
            _("Overall") if place.name == UNNAMED else place.label,
            capitalised(alert_periods(shown, place)),
            _what_was_found(shown, place),
        )
        for place in shown.alerted
    ]
    return pd.DataFrame(rows, columns=[_("Place"), _("Alerts"), _("What was found")])
