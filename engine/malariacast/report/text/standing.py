"""Where a place stands, and whether to believe it, in plain words. The Overview and the bulletin both use these."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from babel.numbers import format_percent

from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import KINDS_OF_CASE, LOCAL, REPORTING_RATE, role_titles
from malariacast.dataset.places import UNNAMED, Place
from malariacast.language import _, capitalised, current_language, join, listed
from malariacast.report.text.reasons import has_lost_tests, lack_of_tests, reason_text
from malariacast.report.text.sentences import cases, from_to, number, percent, rounded
from malariacast.surveillance.change import errors_last_year
from malariacast.surveillance.doubts import DOUBTFUL, SUPPORTED, UNCHECKED
from malariacast.surveillance.elimination import origin_role
from malariacast.surveillance.rule import ANY_CASE
from malariacast.surveillance.standing import ALERT, LOW, NO_REPORT, NO_THRESHOLD, NOT_OPEN, USUAL, Standing

_MOST_NAMED = 3
_MOST_DOUBTS_NAMED = 4
_LEAST_CHANGE = 0.005
"""A smaller one would be shown as 0%."""
_CHANGE_SAID_AS_TIMES = 2
"""From here on a change is given as a multiple, since nobody can read +2,800%."""
_WHOLE_TIMES = 9
_LEAST_DIFFERENCE = 0.03
"""Between the plain change in the year to date and that like for like, for the second to be worth saying."""


class KeyFigure(NamedTuple):
    label: str
    value: str
    detail: str = ""


def status_titles(standing: Standing) -> dict[str, str]:
    return {
        # That rule fires as each season starts, so it is not called an alert.
        ALERT: _("Rising fast") if standing.rule.name == "recent" else _("Alert"),
        LOW: _("Far below usual"),
        NO_REPORT: _("No report"),
        USUAL: _("No alert"),
        NO_THRESHOLD: _("No threshold"),
        NOT_OPEN: _("Not open"),
    }


def status_title(standing: Standing, place: Place) -> str:
    """The place's status as a list shows it, with what qualifies that."""
    row = _row(standing, place)
    title = status_titles(standing)[row.status]
    if row.status == ALERT:
        return _("{status}, doubtful").format(status=title) if row.verdict == DOUBTFUL else title
    if row.verdict == DOUBTFUL and row.status != LOW:
        # Tests have stopped, and "No alert" would be false comfort.
        return _("Count in doubt")
    if row.alert_if_complete:
        return _("Alert if complete")
    if row.just_ended and row.status != LOW:
        return _("Alert has ended")
    return _("Watch") if row.to_watch else title


def verdict_titles() -> dict[str, str]:
    return {SUPPORTED: _("Supported"), DOUBTFUL: _("Doubtful"), UNCHECKED: _("Unchecked"), "": ""}


def _times(share: float) -> str:
    return number(1 + share, 1 if share < _WHOLE_TIMES else 0)


def signed_percent(share: float) -> str:
    if np.isnan(share):
        return ""
    if share >= _CHANGE_SAID_AS_TIMES:
        return "×" + _times(share)
    sign = "" if abs(share) < _LEAST_CHANGE else "+" if share > 0 else "−"
    return sign + percent(abs(share))


def signed_number(value: float) -> str:
    return ("+" if value > 0 else "−" if value < 0 else "") + number(abs(value))


def _row(standing: Standing, place: Place) -> Any:
    return standing.table.loc[place.id]


def _period(standing: Standing, years_back: int = 0) -> str:
    calendar = standing.dataset.calendar
    return calendar.name(
        calendar.years_before(standing.dataset.end, years_back) if years_back else standing.dataset.end
    )


def _units(standing: Standing, place: Place) -> str:
    """What the lowest places under it are called."""
    tree = standing.dataset.places
    return tree.level_of(tree.at(None, within=place)).plural


def _labels(standing: Standing, ids: Sequence[str]) -> list[str]:
    return [standing.dataset.places[one].label for one in ids]


def local_cases(standing: Standing, count: float) -> str:
    """They are called local only if the data tell them from imported ones."""
    if not origin_role(standing.dataset):
        return cases(count)
    return cases(count, indicator=role_titles()[LOCAL])


def is_told_by_case(standing: Standing, place: Place) -> bool:
    """Says whether the news is that there was a local case, or none, and not how the count stands to a threshold."""
    row = _row(standing, place)
    if standing.rule.name == ANY_CASE:
        return row.status in (ALERT, USUAL)
    return bool(row.status == USUAL and row.is_rare and row.local > 0)


def case_by_case(standing: Standing, place: Place) -> list[str]:
    """Gives what follows the count of local cases: the imported ones, and what the rule makes of it."""
    row = _row(standing, place)
    said = []
    if row.cases > row.local:
        said.append(_("With those not known to be local, the total is {cases}.").format(cases=cases(row.cases)))
    if row.status == ALERT:
        said.append(_("Every local case is an alert."))
    elif row.local > 0:
        text = _("Cases are rare here, so each one matters, though the threshold of {limit} ({rule}) was not passed.")
        said.append(text.format(limit=number(np.floor(row.threshold)), rule=standing.rule.title))
    return said


def own_standing(standing: Standing, place: Place) -> str:
    """Its count against its threshold."""
    row = _row(standing, place)
    if is_told_by_case(standing, place):
        text = (
            _("The data show {cases} in {period}.")
            if place.name == UNNAMED
            else _("{district} reported {cases} in {period}.")
        )
        count = text.format(district=place.label, cases=local_cases(standing, row.local), period=_period(standing))
        return join(" ", [count, *case_by_case(standing, place)])
    text = {
        ALERT: _("{district} reported {cases} in {period}, above its threshold of {limit} ({rule})."),
        USUAL: _("{district} reported {cases} in {period}, not above its threshold of {limit} ({rule})."),
        LOW: _("{district} reported {cases} in {period}, far below the usual {usual}."),
        NO_REPORT: _("{district} did not report for {period}."),
        NO_THRESHOLD: _("{district} reported {cases} in {period}, and has no threshold ({rule})."),
        NOT_OPEN: _("{district} was not open in {period}."),
    }[row.status]
    if place.name == UNNAMED:
        text = {
            ALERT: _("The data show {cases} in {period}, above the threshold of {limit} ({rule})."),
            USUAL: _("The data show {cases} in {period}, not above the threshold of {limit} ({rule})."),
            LOW: _("The data show {cases} in {period}, far below the usual {usual}."),
            NO_REPORT: _("There is no count for {period}."),
            NOT_OPEN: _("There is no count for {period}."),
            NO_THRESHOLD: _("The data show {cases} in {period}, and there is no threshold ({rule})."),
        }[row.status]
    if row.status == ALERT and row.cases == row.threshold:
        text = _("The count of {cases} in {period} has reached the threshold ({rule}).")
    count, limit, low, high = np.nan_to_num([row.cases, row.threshold, row.usual_low, row.usual_high])
    said = text.format(
        district=place.label,
        cases=cases(count),
        period=_period(standing),
        limit=number(np.floor(limit)),
        usual=from_to(low, high),
        rule=standing.rule.title,
    )
    if row.to_watch:
        said += " " + _("That is above the watch line of {limit}.").format(limit=number(np.floor(row.watch_line)))
    return said


def headline(standing: Standing, place: Place, places: Sequence[Place]) -> str:
    """`places` are those watched under it. A doubtful alert is counted, and never named first."""
    if list(places) in ([], [place]):
        row = _row(standing, place)
        doubt = [_("That count is doubtful.")] if row.verdict == DOUBTFUL else []
        return join(" ", [own_standing(standing, place), *doubt])
    rows = standing.ranked(list(places))
    alerts = rows[rows["status"] == ALERT]
    believed = _labels(standing, list(alerts.index[alerts["verdict"] != DOUBTFUL]))
    is_unjudged = rows["status"].isin([NO_REPORT, NO_THRESHOLD])
    if is_unjudged.all():
        text = _("None of the {total} {places} can be compared with a threshold in {period} ({rule}).")
    elif alerts.empty and is_unjudged.any():
        text = _("None of the {total} {places} is known to be above the threshold in {period} ({rule}).")
    elif alerts.empty:
        text = _("None of the {total} {places} is above the threshold in {period} ({rule}).")
    elif not believed:
        text = _("No alert among the {total} {places} in {period} is borne out by the other figures ({rule}).")
    elif len(alerts) == 1:
        text = _("1 of {total} {places} is above the threshold in {period} ({rule}): {names}.")
    else:
        text = _("{count} of {total} {places} are above the threshold in {period} ({rule}): {names}.")
    level = standing.dataset.places.level_of(places)
    parts = [
        text.format(
            count=len(alerts),
            total=number(len(rows)),
            places=level.plural,
            period=_period(standing),
            rule=standing.rule.title,
            names=listed(_labels(standing, list(alerts.index)), min(_MOST_NAMED, len(believed) or 1)),
        )
    ]
    if doubted := len(alerts) - len(believed):
        if believed:
            text = _("1 of them is doubtful.") if doubted == 1 else _("{count} of them are doubtful.")
        else:
            text = _("1 alert is doubtful.") if doubted == 1 else _("{count} alerts are doubtful.")
        parts.append(text.format(count=doubted))
    if rare := [one.label for one in standing.with_unalerted_cases(places)]:
        text = _("Cases where they are rare, though under the threshold: {names}.")
        parts.append(text.format(names=listed(rare, _MOST_NAMED)))
    if silent := int((rows["status"] == NO_REPORT).sum()):
        parts.append(_("No report came from {places}.").format(places=level.count(silent)))
    if low := int((rows["status"] == LOW).sum()):
        parts.append(_("Cases are far below usual in {places}.").format(places=level.count(low)))
    return join(" ", parts)


def key_figures(standing: Standing, place: Place) -> list[KeyFigure]:
    """Only those that the data have."""
    row = _row(standing, place)
    has_units = bool(standing.dataset.places.children(place))
    figures = []
    if not np.isnan(row.cases):
        text = (
            _("About {count} if reports are late") if standing.has_shared_fall else _("About {count} with late reports")
        )
        estimate = text.format(count=number(rounded(np.nan_to_num(row.adjusted))))
        is_short = rounded(np.nan_to_num(row.adjusted)) > row.cases and row.adjusted > row.cases
        figures.append(KeyFigure(_("Cases"), number(row.cases), estimate if is_short else _period(standing)))
    if row.is_rare or standing.rule.name == ANY_CASE:
        figures.extend(_since_last_case(standing, place))
    elif not np.isnan(row.like_for_like):
        detail = _("Like for like") if has_units else _("From {cases}").format(cases=cases(row.cases_last_year))
        label = _("Against {period}").format(period=_period(standing, 1))
        figures.append(KeyFigure(label, signed_percent(row.like_for_like), detail))
    elif not np.isnan(row.since_last_period):
        label = _("Against {period}").format(period=standing.dataset.calendar.name(standing.dataset.end - 1))
        figures.append(KeyFigure(label, signed_percent(row.since_last_period), _("Like for like") if has_units else ""))
    if not np.isnan(row.year_to_date_change):
        detail = _("{change} on last year").format(change=signed_percent(row.year_to_date_change))
        if row.is_filling and np.isnan(row.year_to_date_like_for_like):
            detail = _("Late reports still to come")
        elif row.is_filling or abs(row.year_to_date_like_for_like - row.year_to_date_change) > _LEAST_DIFFERENCE:
            detail = _("{change} like for like").format(change=signed_percent(row.year_to_date_like_for_like))
        figures.append(KeyFigure(_("Year to date"), number(row.year_to_date), detail))
    # A count from every district would read as every report, just where that is in doubt.
    if not (np.isnan(row.reporting_rate) or (standing.has_shared_fall and row.reporting_rate == 1)):
        label = reporting_title(standing.dataset, place)
        figures.append(KeyFigure(label, _share_received(row.reporting_rate), _reports_of(row)))
    if not np.isnan(row.positivity):
        figures.append(KeyFigure(_("Test positivity"), percent(row.positivity), _("Of people tested")))
    if not np.isnan(row.incidence):
        value = number(row.incidence, 0 if row.incidence >= 10 else 2)
        figures.append(KeyFigure(_("Incidence"), value, _("Per 1,000, in the last 12 months")))
    if not np.isnan(row.under_five_share):
        figures.append(KeyFigure(_("Under five"), percent(row.under_five_share), _("Of the cases")))
    for role in KINDS_OF_CASE:
        if standing.dataset.with_role(role) and not np.isnan(row[role]):
            figures.append(KeyFigure(role_titles()[role], number(row[role]), _period(standing)))
    if not np.isnan(row.deaths):
        figures.append(KeyFigure(_("Deaths"), number(row.deaths), _fatality(row)))
    return figures


def _since_last_case(standing: Standing, place: Place) -> list[KeyFigure]:
    """It stands in for the change on last year, since a percentage of one case means little."""
    run = standing.quiet_runs[place.id]
    calendar = standing.dataset.calendar
    if run.last_case is None and run.unknown == run.periods:
        return []
    label = _("Since the last local case") if origin_role(standing.dataset) else _("Since the last case")
    detail = _("None in the data") if run.last_case is None else capitalised(calendar.name(run.last_case))
    if run.unknown:
        detail = _("{detail}; reports lacking: {count}").format(detail=detail, count=number(run.unknown))
    return [KeyFigure(label, calendar.count(run.periods), detail)]


def _has_own_reports(dataset: Dataset) -> bool:
    return any(dataset.with_role(role) for role in ("reports", REPORTING_RATE))


def reporting_title(dataset: Dataset, place: Place | None = None) -> str:
    """A count from every district does not show that all their facilities' reports are in."""
    units = dataset.places.level_of(dataset.places.at(None, within=place))
    if _has_own_reports(dataset) or units.kind == "facility":
        return _("Reports in")
    return capitalised(_("{places} reporting").format(places=units.plural))


def _has_facilities(standing: Standing, place: Place) -> bool:
    tree = standing.dataset.places
    return tree.level_of(tree.at(None, within=place)).kind == "facility"


def _share_received(rate: float) -> str:
    """Rounded down, so that 100% means all."""
    return percent(np.floor(100 * rate + 1e-9) / 100)


def _reports_of(row: Any) -> str:
    if np.isnan(row.reports + row.expected_reports):
        return ""
    return _("{count} of {total}").format(count=number(row.reports), total=number(row.expected_reports))


def _fatality(row: Any) -> str:
    if np.isnan(row.inpatient_fatality):
        return ""
    share = format_percent(round(row.inpatient_fatality, 3), locale=current_language(), decimal_quantization=False)
    return _("{share} of admissions").format(share=share)


def _moved(share: float, higher: str, lower: str, same: str, **fields: str) -> str:
    text = same if abs(share) < _LEAST_CHANGE else higher if share > 0 else lower
    return text.format(change=percent(abs(share)), **fields)


def what_changed(standing: Standing, place: Place, places: Sequence[Place]) -> list[str]:
    """Since last year, in this period and in the year to date; and which of `places` drive that."""
    row = _row(standing, place)
    said = []
    # In a count that is still growing, or with nothing like for like, a fall may only be late reports.
    is_short = row.is_filling or (np.isnan(row.like_for_like) and row.adjusted > row.cases)
    is_too_early = row.change < 0 and is_short
    if not (np.isnan(row.change) or is_too_early):
        higher = _("Cases were {change} higher than in {period}.")
        lower = _("Cases were {change} lower than in {period}.")
        text = _moved(row.change, higher, lower, _("Cases were as in {period}."), period=_period(standing, 1))
        if row.change >= _CHANGE_SAID_AS_TIMES:
            text = _("Cases were {times} times those of {period}.")
            text = text.format(times=_times(row.change), period=_period(standing, 1))
        if signed_percent(row.like_for_like) not in ("", signed_percent(row.change)):
            same_units = _("Among the {places} that reported both times, the change was {change}.")
            text += " " + same_units.format(places=_units(standing, place), change=signed_percent(row.like_for_like))
        said.append(text)
    if text := _year_to_date(standing, place):
        said.append(text)
    if said and (text := _errors_last_year(standing, place)):
        said.append(text)
    if text := drivers(standing, place, places):
        said.append(text)
    return said


def _year_to_date(standing: Standing, place: Place) -> str:
    row = _row(standing, place)
    is_first_of_year = standing.dataset.calendar.split(standing.dataset.end)[1] == 1
    if np.isnan(row.year_to_date_change) or is_first_of_year:
        return ""
    total = cases(row.year_to_date)
    like_for_like = signed_percent(row.year_to_date_like_for_like)
    if row.is_filling:
        # Last year's late reports are all in, so the plain change would run low.
        text = _("The year to date has {cases}, with late reports still to come.").format(cases=total)
        if like_for_like:
            whole_counts = _("Without the counts that are still growing, the change on last year is {change}.")
            text += " " + whole_counts.format(change=like_for_like)
        return text
    higher = _("The year to date, with {cases}, is {change} above last year.")
    lower = _("The year to date, with {cases}, is {change} below last year.")
    same = _("The year to date, with {cases}, is level with last year.")
    text = _moved(row.year_to_date_change, higher, lower, same, cases=total)
    if row.year_to_date_change >= _CHANGE_SAID_AS_TIMES:
        text = _("The year to date, with {cases}, is {times} times last year's.")
        text = text.format(cases=total, times=_times(row.year_to_date_change))
    if abs(row.year_to_date_like_for_like - row.year_to_date_change) > _LEAST_DIFFERENCE:
        same_reports = _("Over the reports that came in both years, the change is {change}.")
        text += " " + same_reports.format(change=like_for_like)
    return text


def _errors_last_year(standing: Standing, place: Place) -> str:
    calendar = standing.dataset.calendar
    errors = [
        calendar.name(period)
        if unit == place
        else _("{name} in {period}").format(name=unit.label, period=calendar.name(period))
        for unit, period in errors_last_year(standing.account, place)
    ]
    text = _("A probable typing error distorts the comparison with last year: {counts}.")
    return text.format(counts=listed(errors, _MOST_NAMED)) if errors else ""


def drivers(standing: Standing, place: Place, places: Sequence[Place]) -> str:
    """Empty where there is nothing to divide the change among."""
    if len(places) < 2:
        return ""
    rows = standing.drivers(place, list(places)).head(_MOST_NAMED)
    if rows.empty:
        return ""
    names = []
    for label, difference, verdict in zip(
        _labels(standing, list(rows.index)), rows["difference"], rows["verdict"], strict=True
    ):
        text = _("{name} ({change}, doubtful)") if verdict == DOUBTFUL else _("{name} ({change})")
        names.append(text.format(name=label, change=signed_number(difference)))
    difference = _row(standing, place).difference
    if difference > 0:
        text = _("Like for like, the count is {cases} above last year's. The largest rises: {names}.")
    else:
        text = _("Like for like, the count is {cases} below last year's. The largest falls: {names}.")
    return text.format(cases=cases(abs(difference)), names=listed(names))


def completeness(standing: Standing, place: Place) -> str:
    row = _row(standing, place)
    if standing.account.judgement.shares_in and row.adjusted > row.cases:
        return _usual_delays(standing, place)
    if np.isnan(row.reporting_rate):
        return _("The data do not show how many facilities reported, so it is not known whether the count is complete.")
    fields = {
        "count": number(np.nan_to_num(row.reports)),
        "total": number(np.nan_to_num(row.expected_reports)),
        "places": _units(standing, place),
        "share": _share_received(row.reporting_rate),
        "period": _period(standing),
    }
    if _has_own_reports(standing.dataset) or np.isnan(row.reports):
        said = [_("{share} of the expected reports for {period} are in.").format(**fields)]
    else:
        said = [_("{count} of {total} {places} have a count for {period}.").format(**fields)]
        if not _has_facilities(standing, place):
            said.append(_("The data do not show whether all their facilities reported."))
    if row.adjusted > np.nan_to_num(row.cases):
        text = _("With late reports, the count is estimated at {count} (8 times out of 10, between {low} and {high}).")
        count, low, high = _estimate(row)
        if low == high:
            text = _("With late reports, the count is estimated at {count}.")
        if row.reporting_rate == 1:
            text = _("The latest counts usually grow with the next download, so this one is estimated at {count}.")
        if standing.has_shared_fall:
            text = _("If reports are late, the count will rise to about {count}.")
        said.append(text.format(count=count, low=low, high=high))
    if row.adjusted > np.nan_to_num(row.cases) and abs(row.estimate - row.adjusted) > _LEAST_CHANGE * row.adjusted:
        text = _(
            "Allowing for typing errors and stopped tests too, it is about {count}, which the forecast starts from."
        )
        said.append(text.format(count=number(rounded(row.estimate))))
    if row.alert_if_complete:
        said.append(_("That would be an alert."))
    return join(" ", said)


def _estimate(row: Any) -> list[str]:
    """Gives the count with the reports still to come, and its limits. Rounding never takes them under those in."""
    figures = (row.adjusted, row.adjusted_low, row.adjusted_high)
    return [number(value if np.isnan(value) else np.fmax(rounded(value), row.cases)) for value in figures]


def _usual_delays(standing: Standing, place: Place) -> str:
    row = _row(standing, place)
    text = _(
        "The register's dates show that more cases will come. With them, the count for {period} is "
        "estimated at {count} (8 times out of 10, between {low} and {high})."
    )
    count, low, high = _estimate(row)
    said = [text.format(period=_period(standing), count=count, low=low, high=high)]
    if row.alert_if_complete:
        said.append(_("That would be an alert."))
    return join(" ", said)


def duration(standing: Standing, place: Place) -> str:
    """Of an alert; empty for any other status."""
    periods = int(_row(standing, place).periods_in_alert)
    if periods <= 1:
        return _("new") if periods else ""
    return _("for {span}").format(span=standing.dataset.calendar.count(periods))


def alert_title(standing: Standing, place: Place) -> str:
    """As in a list: `Kandi: Alert, new. Supported.`"""
    row = _row(standing, place)
    status = join(", ", filter(None, [status_titles(standing)[row.status], duration(standing, place)]))
    text = _("{name}: {status}. {verdict}.") if row.verdict else _("{name}: {status}.")
    name = _("Overall") if place.name == UNNAMED else place.label
    return text.format(name=name, status=status, verdict=verdict_titles()[row.verdict])


def reason(standing: Standing, place: Place) -> str:
    """One sentence on why the verdict is what it is, and whom to ask. Empty where there is no verdict."""
    found = standing.reasons.get(place.id)
    if found is None:
        return ""
    row = _row(standing, place)
    is_high = row.status == ALERT
    asked = _("the data manager") if place.name == UNNAMED else place.label
    if found.check == "no tests" or (found.check == "tests" and not is_high and has_lost_tests(row, found)):
        return lack_of_tests(standing, place, found, asked)
    first, second = np.nan_to_num(found.figures)
    is_share = found.subject in ("positivity", "reporting_rate")
    roles = [role_titles().get(role, role) for role in found.subject.split(" ")]
    return reason_text(found, is_high).format(
        place=asked,
        places=_units(standing, place),
        subject=found.subject,
        indicator=roles[0],
        other=roles[-1],
        found=percent(first) if is_share else number(first),
        usual=percent(second) if is_share else number(second),
    )


def doubt_in_forecast(places: Sequence[Place]) -> str:
    """Empty for no places. It says "may", because a model can have left that count out or estimated it."""
    if not places:
        return ""
    text = _("The last count for {names} is doubtful, and may affect the forecast. Verify it before you order.")
    return text.format(names=listed([place.label for place in places], _MOST_DOUBTS_NAMED))
