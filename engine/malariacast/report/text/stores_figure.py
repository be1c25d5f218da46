"""The store's own figure beside ours, in plain words."""

from malariacast.analysis.planning import Plan
from malariacast.decisions.commodities import Commodity
from malariacast.decisions.orders import Line
from malariacast.language import _
from malariacast.report.text.sentences import number


def about_the_rule() -> str:
    return _(
        "The store's order is its average monthly consumption times the maximum months, less the stock counted. "
        "The average is of the last three reports, adjusted for days out of stock."
    )


def _of_the_season(plan: Plan, line: Line, turn: int | None, is_more: bool) -> str:
    if turn is None:
        return _("More cases are expected than lately.") if is_more else _("Fewer cases are expected than lately.")
    if is_more and (rains := plan.rains_start(line.place, turn)):
        return _("The rains start in {period}, and cases rise with them.").format(period=plan.calendar.name(rains))
    text = _("Cases are expected to rise from {period}.") if is_more else _("Cases are expected to fall from {period}.")
    return text.format(period=plan.calendar.name(turn))


def why_it_differs(plan: Plan, line: Line) -> str:
    """Gives the largest reason. It is empty where the store has no figure."""
    if line.stores_order is None or line.order is None:
        return ""
    difference = plan.differences.get((line.place.id, line.commodity.name))
    if difference is None:
        return _("The two orders agree.")
    if difference.cause == "season":
        return _of_the_season(plan, line, difference.turn, difference.is_more)
    if difference.cause == "consumption" and difference.is_more:
        return _("The store has used less than the cases call for.")
    return {
        "consumption": _("The store has used more than the cases call for."),
        "used": _("The store's rule ignores what is used before the order arrives."),
        "expiry": _("The store's rule counts stock that will expire."),
        "margin": _("This order has a margin, to be enough 9 times in 10."),
        "cover": _("This order covers another number of months than the maximum stock."),
    }[difference.cause]


def proposals(plan: Plan) -> dict[Commodity, str]:
    """For each commodity whose consumption is steadily not what the plan assumes."""
    said = {}
    for commodity, units in plan.proposed_units.items():
        text = _("{name}: the stores have steadily used about {found} for each case. The plan assumes {units}.")
        if commodity.basis == "test":
            text = _("{name}: the stores have steadily used about {found} for each test. The plan assumes {units}.")
        said[commodity] = text.format(name=commodity.title, found=number(units, 2), units=number(commodity.units, 2))
    return said
