"""A year's quantities as a table: for people, and as `year_plan.csv`."""

import pandas as pd

from malariacast.analysis.year_planning import YearPlan
from malariacast.language import _


def year_file(plan: YearPlan) -> pd.DataFrame:
    rows = [
        (
            line.place.name,
            line.commodity.name,
            plan.year.label,
            line.low,
            line.expected,
            line.quantity,
            line.packs,
            line.cost,
        )
        for line in plan.lines
    ]
    table = pd.DataFrame(rows, columns=["place", "commodity", "year", "low", "expected", "quantity", "packs", "cost"])
    return table.assign(cost=table["cost"].astype(float).round(2))


def year_rows(plan: YearPlan) -> pd.DataFrame:
    figures = year_file(plan)
    columns = {
        _("Place"): [line.place.label for line in plan.lines],
        _("Commodity"): [line.commodity.title for line in plan.lines],
        _("Expected"): figures["expected"],
        _("At least, 9 times in 10"): figures["low"],
        _("Quantity: enough 9 times in 10"): figures["quantity"],
        _("Packs"): figures["packs"],
    }
    return pd.DataFrame(columns | ({_("Cost"): figures["cost"]} if figures["cost"].notna().any() else {}))
