"""A year's quantities in plain words."""

from malariacast.analysis.year_planning import YearPlan
from malariacast.language import _, listed
from malariacast.report.text.sentences import day, named, number


def headline(plan: YearPlan) -> str:
    lines = plan.of_whole
    if not lines:
        return _("There is no usable forecast, so no quantities can be given.")
    text = _("From {first} to {last}, these quantities are enough 9 times in 10: {quantities}.")
    quantities = [_("{name} ({items})").format(name=one.commodity.title, items=number(one.quantity)) for one in lines]
    schedule = plan.schedule
    return text.format(first=day(schedule.arrival), last=day(schedule.last_day), quantities=listed(quantities, 8))


def _cost(plan: YearPlan) -> str:
    costs = [line.cost for line in plan.of_whole if line.cost is not None]
    if not costs:
        return _("For their cost, give the price of a pack with the commodities.")
    text = _("They cost {cost}.")
    if len(costs) < len(plan.of_whole):
        text = _("Those that have a price cost {cost}.")
    return text.format(cost=number(sum(costs), 2))


def remarks(plan: YearPlan) -> list[str]:
    if not plan.lines:
        return []
    said = [_cost(plan), _("They are what will be used, with no stock taken off, and none left at the year's end.")]
    if plan.schedule.position(plan.schedule.arrival) < 0:
        said.append(_("The part of the year that is in the data is counted as it was."))
    if plan.regions and plan.moves_together:
        text = _("The quantities of the {places} add up to more, since they will not all run high at once.")
        said.append(text.format(places=plan.dataset.places.level_of(plan.regions).plural))
    elif plan.regions:
        said.append(_("With this model, all places are taken to run high at once. The automatic model needs less."))
    if plan.left_out:
        said.append(_("These totals leave out places with no forecast: {names}.").format(names=named(plan.left_out)))
    return said
