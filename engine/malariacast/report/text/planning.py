"""A plan in plain words, and the plans of all districts as a table."""

from collections.abc import Mapping

import pandas as pd

from malariacast.dataset.levels import Level
from malariacast.decisions.orders import Plan, Supply
from malariacast.language import _
from malariacast.models.base import Note
from malariacast.report.text import scenario
from malariacast.report.text.sentences import cases, number, percent, rounded


def cases_to_plan_for(plan: Plan) -> str:
    if plan.steps == 1:
        text = _("In {where}, expect about {expected} in {period}. Planning for {enough} is enough 9 times in 10.")
    else:
        text = _(
            "In {where}, expect about {expected} over the next {span}. Planning for {enough} is enough 9 times in 10."
        )
    return text.format(
        period=plan.calendar.name(plan.origin + 1),
        where=plan.place,
        expected=cases(rounded(plan.expected)),
        span=plan.calendar.count(plan.steps),
        enough=cases(plan.enough),
    )


def what_to_order(plan: Plan) -> str:
    if not plan.order:
        text = _("No order is needed to last to the end of {last}, 9 times in 10.")
    elif plan.supply.delivery:
        text = _("Order {treatments} to last from the start of {first} to the end of {last}, 9 times in 10.")
    else:
        text = _("Order {treatments} to last to the end of {last}, 9 times in 10.")
    order = text.format(
        treatments=_("1 treatment") if plan.order == 1 else _("{count} treatments").format(count=number(plan.order)),
        first=plan.calendar.name(plan.origin + plan.supply.delivery + 1),
        last=plan.calendar.name(plan.origin + plan.steps),
    )
    return order if plan.rain_factor == 1 else order + " " + scenario.sentence(plan.rain_factor)


def working(plan: Plan) -> str:
    """Empty where the order is simply the cases to plan for."""
    if not plan.order or plan.supply == Supply():
        return ""
    text = _("From {first} on, {need} treatments are needed. The stock can be relied on for {left} of them.")
    first = plan.calendar.name(plan.origin + plan.supply.delivery + 1)
    return text.format(first=first, need=number(plan.need), left=number(plan.need - plan.order))


def _outdated(plan: Plan) -> str:
    text = _("The stock was not entered for the end of {period}. Bring it up to date before you order.")
    return text.format(period=plan.calendar.name(plan.origin)) if plan.supply.outdated else ""


def _running_out(plan: Plan) -> str:
    text = _(
        "The stock of {stock} may run out before the order arrives: the chance is {chance}. "
        "Ask for an earlier delivery, or borrow stock."
    )
    chance = _("over 99%") if plan.chance_of_running_out > 0.99 else percent(plan.chance_of_running_out)
    return text.format(stock=number(plan.supply.stock), chance=chance) if plan.may_run_out else ""


def plan_warnings(plan: Plan) -> list[Note]:
    return [Note(text, warning=True) for text in (_outdated(plan), _running_out(plan)) if text]


def no_quantity() -> str:
    return _("No quantity is given, because the forecast is too uncertain to order by.")


def plan_rows(plans: Mapping[str, Plan | None], level: Level, remarks: Mapping[str, str] | None = None) -> pd.DataFrame:
    """A row for each district. One without a plan has blanks, and its remark should say why."""
    counts = [_("Expected cases"), _("Enough 9 times in 10"), _("Stock"), _("Treatments to order")]
    rows: list[list[object]] = []
    for district, plan in plans.items():
        remark = (remarks or {}).get(district, "")
        if plan is None:
            rows.append([district, *[None] * len(counts), remark or no_quantity()])
            continue
        short = _("Stock may run out before delivery.") if plan.supply.stock else _("No stock is entered.")
        early = short if plan.may_run_out else ""
        values = plan.expected, plan.enough, round(plan.supply.stock), plan.order
        rows.append([district, *values, " ".join(filter(None, (_outdated(plan), early, remark)))])
    table = pd.DataFrame(rows, columns=[level.title, *counts, _("Warning")]).astype(dict.fromkeys(counts, "Int64"))
    return scenario.marked(table, next((plan.rain_factor for plan in plans.values() if plan), 1.0))
