"""A plan of orders in plain words."""

import math
from collections.abc import Iterable

from malariacast.analysis.planning import Plan
from malariacast.dataset.places import Place
from malariacast.decisions.orders import ADEQUATE, OUT, OVER, UNDER, UNKNOWN, Line, Source
from malariacast.language import _, capitalised, join, listed
from malariacast.report.text import scenario
from malariacast.report.text.sentences import number, percent

_MOST_NAMED = 4
MOST_MONTHS_SHOWN = 12
"""The forecast reaches no further."""


def status_titles() -> dict[str, str]:
    return {
        OUT: _("Out of stock"),
        UNDER: _("Too little"),
        ADEQUATE: _("Adequate"),
        OVER: _("Too much"),
        UNKNOWN: _("Unknown"),
    }


def source_titles() -> dict[Source, str]:
    return {
        "cases": _("Forecast of cases"),
        "tested": _("Forecast of people tested"),
        "season's positivity": _("Cases divided by the season's positivity"),
        "given positivity": _("Cases divided by the positivity that was entered"),
    }


def _names(places: Iterable[Place]) -> str:
    return listed([place.label for place in dict.fromkeys(places)], _MOST_NAMED)


def shown_months(line: Line) -> float | None:
    """Rounded down, so that a stock just under 3 months never reads as 3."""
    return None if line.months is None or math.isinf(line.months) else math.floor(round(10 * line.months, 6)) / 10


def when_it_runs_out(plan: Plan, line: Line) -> str:
    if line.status == OUT:
        return _("Already out")
    if line.runs_out is not None:
        return capitalised(plan.calendar.name(line.runs_out))
    return "" if line.months is None else _("Not within a year")


def _who(plan: Plan, lines: list[Line]) -> str:
    """The places or, in a plan for one place, the commodities."""
    if len(plan.places) > 1:
        return _names(line.place for line in lines)
    return listed([line.commodity.title for line in lines], len(lines))


def headline(plan: Plan) -> str:
    """Who has run out, and who is next."""
    if not plan.has_stock:
        return _("Enter the stock to see when it runs out, and what to order.")
    out = [line for line in plan.short if line.status == OUT]
    lasting = [line for line in plan.lines if line.status not in (OUT, UNKNOWN)]
    said = []
    if out and len(plan.places) > 1:
        places = dict.fromkeys(line.place for line in out)
        items = {place: [line.commodity.title for line in out if line.place == place] for place in places}
        names = [_("{name} ({items})").format(name=one.label, items=listed(items[one], 4)) for one in places]
        said.append(_("Out of stock: {names}.").format(names=listed(names, 3)))
    elif out:
        said.append(_("Out of stock: {names}.").format(names=_who(plan, out)))
    if periods := [line.runs_out for line in lasting if line.runs_out is not None]:
        first = sorted((line for line in lasting if line.runs_out == min(periods)), key=lambda line: line.months or 0)
        if out:
            text = _("Likely to run out next, in {period}: {names}.")
        else:
            text = _("Likely to run out first, in {period}: {names}.")
        said.append(text.format(period=plan.calendar.name(min(periods)), names=_who(plan, first)))
    elif lasting and not out:
        said.append(_("The stock that was entered is likely to last over a year."))
    return join(" ", said) if said else _("There is no usable forecast, so nothing can be said of the stock.")


def who_runs_out(plan: Plan) -> list[str]:
    """The headline, and then how widespread the shortage is."""
    said = [headline(plan)]
    if plan.has_stock and len(plan.places) > 1:
        text = _("Short of at least one commodity: {count} of {places}.")
        short = len({line.place for line in plan.short})
        said.append(text.format(count=number(short), places=plan.level.count(len(plan.places))))
    unknown = [line for line in plan.lines if line.held is None]
    if plan.has_stock and unknown:
        said.append(_("No order where no stock is entered: {names}.").format(names=_who(plan, unknown)))
    return [*said, *filter(None, [scenario.sentence(plan.settings.rain_factor)])]


def what_the_order_covers(plan: Plan) -> str:
    text = _("The need is enough 9 times in 10 from the start of {first} to the end of {last}.")
    return text.format(first=plan.calendar.name(plan.periods[0]), last=plan.calendar.name(plan.periods[-1]))


def units() -> str:
    return _("Need, stock and order are in single treatments or tests. The order is rounded up to whole packs.")


def about_moves() -> str:
    return _("The orders do not count on these moves. Once a move is agreed, change both places' stock.")


def allowances(plan: Plan) -> list[str]:
    """What the need holds besides the cases as they were reported."""
    said = []
    if plan.estimated:
        text = _("The forecast already allows for late or lost reports, or stopped tests, in {names}.")
        said.append(text.format(names=_names(plan.estimated)))
    if any(line.presumed for line in plan.lines):
        said.append(_("The need includes people treated with no test, at each place's rate over the last year."))
    elif any(commodity.basis == "case" for commodity in plan.commodities):
        said.append(_("The data show nobody treated with no test. If there are such people, raise the units per case."))
    return said


def outdated(plan: Plan) -> str:
    if not (lines := [line for line in plan.lines if line.held and line.held.outdated]):
        return ""
    text = _("The stock was not entered for the end of {period}: {names}. Bring it up to date before you order.")
    return text.format(period=plan.calendar.name(plan.dataset.end), names=_who(plan, lines))


def cautions(plan: Plan) -> list[str]:
    said = [outdated(plan)]
    if doubtful := {line.place: None for line in plan.lines if line.place in plan.doubtful and line.need is not None}:
        text = _("These figures rest on a doubtful count in {names}. Verify that count before you order.")
        said.append(text.format(names=_names(doubtful)))
    if early := [line for line in plan.by_urgency if line.may_run_out]:
        text = _("Stock may run out before the order arrives: {names}. Ask for an earlier delivery, or borrow stock.")
        said.append(text.format(names=_who(plan, early)))
    if without := [line for line in plan.lines if line.need is None and line.commodity.basis == "case"]:
        text = _("No quantity is given where there is no usable forecast: {names}.")
        said.append(text.format(names=_names(line.place for line in without)))
    if untested := [line for line in plan.lines if line.need is None and line.commodity.basis == "test"]:
        text = _("Tests need a forecast and a positivity, and cannot be worked out for {names}.")
        said.append(text.format(names=_names(line.place for line in untested)))
    return list(filter(None, said))


def _why_order(plan: Plan, line: Line) -> str:
    """For an order that the months of stock seem not to call for. They are counted on the middle of the forecast."""
    if not line.packs or line.status == OUT:
        return ""
    if line.runs_out is None or line.runs_out > plan.periods[-1]:
        return _("The stock is likely to last, but not if cases run high. The order allows for that.")
    if line.status == OVER:
        return _("There is too much for now, but the plan looks further ahead than the stock lasts.")
    return ""


def line_remarks(plan: Plan) -> list[str]:
    """For each of the lines `by_urgency`."""
    reasons = plan.result.reasons
    forecasts = plan.result.by_id
    doubtful, estimated = set(plan.doubtful), set(plan.estimated)
    remarks = []
    for line in plan.by_urgency:
        key = line.place.id
        said = [reasons[key]] if key in reasons else [note.text for note in forecasts[key].notes if note.warning]
        if line.need is None and line.commodity.basis == "test" and not said:
            said.append(_("The positivity is unknown."))
        if line.held is None:
            said.append(_("No stock is entered."))
        elif line.held.outdated:
            said.append(_("The stock is not up to date."))
        if why := _why_order(plan, line):
            said.append(why)
        if line.may_run_out:
            chance = _("over 99%") if line.chance_of_running_out > 0.99 else percent(line.chance_of_running_out)
            said.append(_("The chance of running out before delivery is {chance}.").format(chance=chance))
        if line.place in doubtful:
            said.append(_("This rests on a doubtful count. Verify that count before you order."))
        if line.place in estimated:
            said.append(_("Allows for late or lost reports, or stopped tests."))
        remarks.append(" ".join(said))
    return remarks
