"""A plan of orders as tables: for people, and as `plan.csv` and `moves.csv`."""

import math
from collections.abc import Sequence

import pandas as pd

from malariacast.analysis.planning import Plan
from malariacast.decisions.orders import OUT, UNDER, UNKNOWN, Line
from malariacast.language import _, listed
from malariacast.report.text import planning, scenario, stores_figure


def _counts(values: Sequence[float | None]) -> pd.Series:
    return pd.Series(values, dtype="Float64").round().astype("Int64")


def short_rows(plan: Plan, lines: Sequence[Line]) -> pd.DataFrame:
    """Until a stock is entered, there is only the need."""
    columns: dict[str, object] = {plan.level.title: [line.place.label for line in lines]} if plan.places[1:] else {}
    columns |= {
        _("Commodity"): [line.commodity.title for line in lines],
        _("Need"): _counts([line.need for line in lines]),
    }
    if plan.has_stock:
        columns |= {
            _("Stock"): _counts([line.stock for line in lines]),
            _("Order"): _counts([line.order for line in lines]),
            _("Packs"): _counts([line.packs for line in lines]),
            _("Months of stock"): pd.Series([planning.shown_months(line) for line in lines], dtype=float),
            _("Runs out"): [planning.when_it_runs_out(plan, line) for line in lines],
            _("Status"): [planning.status_titles()[line.status] for line in lines],
        }
    return pd.DataFrame(columns)


def stores_figure_rows(plan: Plan) -> pd.DataFrame:
    """Our order beside the store's own, wherever its consumption is known."""
    lines = [line for line in plan.by_urgency if line.stores_order is not None]
    columns: dict[str, object] = {plan.level.title: [line.place.label for line in lines]} if plan.places[1:] else {}
    columns |= {
        _("Commodity"): [line.commodity.title for line in lines],
        _("Used in a month"): _counts([line.monthly_consumption for line in lines]),
        _("Store's order"): _counts([line.stores_order for line in lines]),
        _("Order"): _counts([line.order for line in lines]),
        _("Why they differ"): [stores_figure.why_it_differs(plan, line) for line in lines],
    }
    return pd.DataFrame(columns)


def order_rows(plan: Plan) -> pd.DataFrame:
    rows = short_rows(plan, plan.by_urgency)
    if any(line.held for line in plan.lines) and any(remarks := planning.line_remarks(plan)):
        rows[_("Note")] = remarks
    return scenario.marked(rows, plan.settings.rain_factor)


def first_to_run_out(plan: Plan) -> pd.DataFrame:
    """A row for each place that is short."""
    by_place: dict[str, list[Line]] = {}
    for line in plan.short:
        by_place.setdefault(line.place.label, []).append(line)
    rows = [
        (name, _first_out(plan, lines), listed(_titles_in_order(plan, lines), 8)) for name, lines in by_place.items()
    ]
    return pd.DataFrame(rows, columns=[plan.level.title, _("Runs out"), _("Short of")])


def _first_out(plan: Plan, lines: Sequence[Line]) -> str:
    """It names the commodities where the place's others last longer."""
    when = planning.when_it_runs_out(plan, lines[0])
    first = [line for line in lines if planning.when_it_runs_out(plan, line) == when]
    if len(first) == len(lines):
        return when
    return _("{names}: {text}").format(names=listed(_titles_in_order(plan, first), 8), text=when)


def _titles_in_order(plan: Plan, lines: Sequence[Line]) -> list[str]:
    return [one.title for one in plan.commodities if any(line.commodity == one for line in lines)]


def commodity_totals(plan: Plan) -> pd.DataFrame:
    """How many places stand where, and the sum of their orders."""
    titles = planning.status_titles()
    rows = []
    for commodity in plan.commodities:
        lines = [line for line in plan.lines if line.commodity == commodity]
        counts = {titles[one]: sum(line.status == one for line in lines) for one in (OUT, UNDER, UNKNOWN)}
        ordered = [line.packs for line in lines if line.packs is not None]
        packs = sum(ordered) if ordered else None
        order = {_("Order"): packs and packs * commodity.pack, _("Packs"): packs}
        rows.append(
            {_("Commodity"): commodity.title}
            | order
            | {
                _("{status} ({places})").format(status=title, places=plan.level.plural): count
                for title, count in counts.items()
            }
        )
    return pd.DataFrame(rows).astype({_("Order"): "Int64", _("Packs"): "Int64"})


def move_rows(plan: Plan) -> pd.DataFrame:
    rows = [(one.commodity.title, one.giver.label, one.receiver.label, one.units, one.packs) for one in plan.moves]
    table = pd.DataFrame(rows, columns=[_("Commodity"), _("Giver"), _("Receiver"), _("Units"), _("Packs")])
    return scenario.marked(table, plan.settings.rain_factor)


def plan_file(plan: Plan) -> pd.DataFrame:
    lines = plan.lines
    doubtful = set(plan.doubtful)
    months = [None if line.months is None or math.isinf(line.months) else line.months for line in lines]
    return pd.DataFrame(
        {
            "place": [line.place.name for line in lines],
            "commodity": [line.commodity.name for line in lines],
            "need": _counts([line.need for line in lines]),
            "stock": _counts([line.stock for line in lines]),
            "months_of_stock": pd.Series(months, dtype=float).round(3),
            "status": [line.status for line in lines],
            "order": _counts([line.order for line in lines]),
            "packs": _counts([line.packs for line in lines]),
            "runs_out": ["" if line.runs_out is None else plan.calendar.label(line.runs_out) for line in lines],
            "doubtful": [str(line.place in doubtful).lower() for line in lines],
            "counted": _counts([line.counted for line in lines]),
            "counted_on": [line.held.day.isoformat() if line.held else "" for line in lines],
            "use_before_delivery": _counts([line.use_before_delivery for line in lines]),
            "minimum_stock": _counts([line.minimum_stock for line in lines]),
            "maximum_stock": _counts([line.maximum_stock for line in lines]),
            "monthly_consumption": _counts([line.monthly_consumption for line in lines]),
            "stores_order": _counts([line.stores_order for line in lines]),
            "first_day": plan.schedule.arrival.isoformat(),
            "last_day": plan.schedule.last_day.isoformat(),
        }
    )


def moves_file(plan: Plan) -> pd.DataFrame:
    rows = [(one.commodity.name, one.giver.name, one.receiver.name, one.units, one.packs) for one in plan.moves]
    return pd.DataFrame(rows, columns=["commodity", "from", "to", "units", "packs"])
