"""A plan of orders in plain words."""

import math
from collections.abc import Iterable
from datetime import date

from malariacast.analysis.planning import Plan
from malariacast.dataset.places import Place
from malariacast.decisions.demand import Source
from malariacast.decisions.orders import ADEQUATE, OUT, OVER, UNDER, UNKNOWN, Line
from malariacast.decisions.schedule import ONE_DAY
from malariacast.language import _, capitalised, join, listed
from malariacast.report.text import scenario
from malariacast.report.text.sentences import day, named, number, percent

_MOST_NAMED = 4
MOST_MONTHS_SHOWN = 12
"""The forecast reaches no further."""


def status_titles() -> dict[str, str]:
    return {
        OUT: _("Out of stock"),
        UNDER: _("Under minimum"),
        ADEQUATE: _("Adequate"),
        OVER: _("Over maximum"),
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
    return named(list(dict.fromkeys(places)), _MOST_NAMED)


def shown_months(line: Line) -> float | None:
    """Rounded down, so that a stock just under 3 months never reads as 3."""
    return None if line.months is None or math.isinf(line.months) else math.floor(round(10 * line.months, 6)) / 10


def when_it_runs_out(plan: Plan, line: Line) -> str:
    if line.status == OUT:
        return _("Probably out") if line.counted else _("Already out")
    if line.runs_out is not None:
        return capitalised(plan.calendar.name(line.runs_out))
    return "" if line.months is None else _("Not within a year")


def _who(plan: Plan, lines: list[Line]) -> str:
    """The places or, in a plan for one place, the commodities."""
    if len(plan.places) > 1:
        return _names(line.place for line in lines)
    return listed([line.commodity.title for line in lines], len(lines))


def _with_items(lines: list[Line]) -> str:
    """Names the places, each with its commodities."""
    items: dict[Place, list[str]] = {}
    for line in lines:
        items.setdefault(line.place, []).append(line.commodity.title)
    return listed([_("{name} ({items})").format(name=one.label, items=listed(items[one], 4)) for one in items], 3)


def headline(plan: Plan) -> str:
    """Who has run out, and who is next."""
    if not plan.has_stock and any(line.held for line in plan.lines):
        return _("The stock was counted over three months ago. Count it again to see what to order.")
    if not plan.has_stock:
        return _("Enter the stock to see when it runs out, and what to order.")
    out = [line for line in plan.short if line.status == OUT]
    lasting = [line for line in plan.lines if line.status not in (OUT, UNKNOWN)]
    said = []
    if out and len(plan.places) > 1:
        said.append(_("Out of stock: {names}.").format(names=_with_items(out)))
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
        counted = {line.commodity for line in plan.lines if line.held}
        names = [commodity.title for commodity in plan.commodities if commodity not in counted]
        if others := [line for line in unknown if line.commodity in counted]:
            names.append(_with_items(others) if plan.places[1:] else _who(plan, others))
        said.append(_("No order where no stock is entered: {names}.").format(names=listed(names, len(names))))
    return [*said, *filter(None, [scenario.sentence(plan.settings.rain_factor)])]


def what_the_order_covers(plan: Plan) -> str:
    schedule = plan.schedule
    text = _("An order made on {today} arrives on {first}. It is enough 9 times in 10 from then until {last}.")
    today = schedule.today - ONE_DAY if schedule.is_history else schedule.today
    return text.format(today=day(today), first=day(schedule.arrival), last=day(schedule.last_day))


def months_have_passed(plan: Plan) -> str:
    if not plan.schedule.is_history:
        return ""
    text = _(
        "The data ended over three months ago, so this is planned as if on {day}. "
        "Those months have passed: add newer data before you order."
    )
    return text.format(day=day(plan.schedule.today - ONE_DAY))


def sum_against_whole(summed: int, pooled: int | None, places: str, first: date, last: date) -> str:
    """Why places' own quantities add up to more than the quantity for them as one."""
    if pooled is None or summed <= pooled:
        return ""
    text = _(
        "From {first} to {last}, the {places} plan for {summed} cases in all. As one store they would need {pooled}, "
        "since they will not all run high at once. The difference is the safety stock that each keeps for itself."
    )
    return text.format(places=places, summed=number(summed), pooled=number(pooled), first=day(first), last=day(last))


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
    if any(line.people and line.people.presumed for line in plan.lines):
        said.append(_("The need includes people treated with no test, at each place's rate over the last year."))
    elif any(commodity.basis == "case" for commodity in plan.commodities):
        said.append(_("The data show nobody treated with no test. If there are such people, raise the units per case."))
    days = plan.schedule.arrival, plan.schedule.last_day
    return [*said, *filter(None, [sum_against_whole(plan.summed_cases, plan.pooled_cases, plan.level.plural, *days)])]


def cautions(plan: Plan) -> list[str]:
    said = [months_have_passed(plan)]
    if plan.has_stock and (stale := [line for line in plan.lines if line.is_stale]):
        text = _("No order where the stock was counted over three months ago: {names}. Count it again.")
        said.append(text.format(names=_who(plan, stale)))
    in_doubt = set(plan.doubtful)
    if doubtful := {line.place: None for line in plan.lines if line.place in in_doubt and line.need is not None}:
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
    if line.runs_out is None or line.runs_out > plan.calendar.containing(plan.schedule.last_day):
        return _("The stock is likely to last, but not if cases run high. The order allows for that.")
    if line.status == OVER:
        return _("There is too much for now, but the plan looks further ahead than the stock lasts.")
    return ""


def _about_the_count(line: Line) -> list[str]:
    """How the count became today's stock."""
    held = line.held
    if held is None:
        return [_("No stock is entered.")]
    said = []
    if line.is_stale:
        said.append(_("{count} were counted on {day}, which is too long ago."))
    elif line.used_since:
        said.append(_("{count} were counted on {day}, and about {used} have been used since."))
    if line.expiring:
        said.append(_("About {expiring} will expire before they can be used, and are left out."))
    if held.uncounted:
        said.append(_("Places under it whose stock is not counted: {uncounted}."))
    figures = {"count": held.amount, "used": line.used_since, "expiring": line.expiring, "uncounted": held.uncounted}
    return [text.format(day=day(held.day), **{name: number(value) for name, value in figures.items()}) for text in said]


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
        said += _about_the_count(line)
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
