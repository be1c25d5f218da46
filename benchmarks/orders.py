"""Backtests a store that orders every month, on real monthly panels, beside the store's own rule.

python -m benchmarks.orders FILE... [--months 24] [--gap 2]

Reported cases stand in for use. An order arrives `gap` months after the data that it was made from, and is for six
months from then. Stock is carried from month to month, and patients who find none are lost. What is on its way counts
as stock.
"""

from argparse import ArgumentParser
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import malariacast
from benchmarks.accuracy import scored_districts
from benchmarks.timing import row
from malariacast.analysis.analysis import Analysis
from malariacast.analysis.planning import demands_of
from malariacast.analysis.settings import RunSettings
from malariacast.arrays import Floats
from malariacast.dataset.places import Place
from malariacast.decisions.commodities import TREATMENTS, Commodity, Ordering
from malariacast.decisions.orders import PlannedDemand, order_line
from malariacast.decisions.schedule import ONE_DAY, Schedule, Timing
from malariacast.decisions.stock import REPORTS_AVERAGED, Held, rounded_up
from malariacast.models.catalogue import DEFAULT_MODEL
from malariacast.surveillance.rule import Rule

COMMODITY = Commodity(TREATMENTS)
COVER = Ordering().cover_months
OPENING_MONTHS = 4
"""Of the recent use, in the stock that both stores open with."""
Orderer = Callable[[int, float, list[float]], float]
"""From the month's number, the stock with what is on its way, and each month's adjusted consumption, to the order."""


def stores_rule(_month: int, stock: float, consumption: list[float]) -> float:
    return max(rounded_up(float(np.mean(consumption[-REPORTS_AVERAGED:]))) * COMMODITY.most_months - stock, 0)


def our_order(place: Place, demands: list[PlannedDemand], month: int, stock: float, _consumption: list[float]) -> float:
    planned = demands[month]
    return order_line(place, COMMODITY, planned, Held(stock, planned.schedule.today - ONE_DAY)).order or 0


def run_store(order: Orderer, earlier: Floats, use: Floats, months: int, gap: int) -> pd.DataFrame:
    """Gives a row for each month in which an order is due. `use` begins with the month after the first order."""
    stock = float(round(OPENING_MONTHS * earlier.mean()))
    consumption = earlier.tolist()
    arriving = np.zeros(len(use))
    rows = []
    for month in range(months + gap):
        if month < months:
            arriving[month + gap] = order(month, stock + arriving[month:].sum(), consumption)
        stock += arriving[month]
        is_enough = stock >= use[month : month + COVER].sum()
        issued = min(stock, use[month])
        stock -= issued
        # A store that ran out adjusts for those days, which gives the whole use back. One with nothing cannot.
        consumption.append(use[month] if issued else 0)
        if month >= gap:
            surplus = max(stock - use[month + 1 : month + COVER].sum(), 0)
            rows.append((arriving[month] > 0, is_enough, use[month], use[month] - issued, surplus))
    return pd.DataFrame(rows, columns=["is_ordered", "enough", "use", "unmet", "surplus"])


def past_stores(path: Path, months: int, gap: int) -> pd.DataFrame:
    """A place is kept if it has a forecast for every order. Where it did not report, the account's estimate is used."""
    panel = malariacast.read(path)
    whole = Analysis(panel.work.dataset)
    places = whole.dataset.chosen(scored_districts(panel))
    first = panel.end - gap - COVER - months + 1
    demands: dict[Place, list[PlannedDemand]] = {place: [] for place in places}
    for origin in range(first, first + months):
        schedule = Schedule.of(panel.calendar, origin, gap, COVER, Timing(panel.calendar.first_day(origin + 1)))
        settings = RunSettings(DEFAULT_MODEL, schedule.steps, Rule())
        found = demands_of(whole.until(origin), places, settings, Ordering((COMMODITY,)))
        for place, by_basis in zip(places, found, strict=True):
            if demand := by_basis["case"]:
                demands[place].append(PlannedDemand.of(demand, schedule))

    tables = []
    for place in (place for place in places if len(demands[place]) == months):
        own = whole.dataset.places.rows[place.id]
        counts = np.where(np.isnan(whole.account.counts[own]), whole.account.estimates[own], whole.account.counts[own])
        earlier, use = np.split(counts[first + 1 - REPORTS_AVERAGED - panel.start :], [REPORTS_AVERAGED])
        if not np.isnan([*earlier, *use]).any():
            rules: dict[str, Orderer] = {"Plan": partial(our_order, place, demands[place]), "Store": stores_rule}
            for name, order in rules.items():
                tables.append(run_store(order, earlier, use, months, gap).assign(panel=path.stem, rule=name))
    return pd.concat(tables) if tables else pd.DataFrame()


def outcome(months: pd.DataFrame) -> list[str]:
    """Gives how often it was enough, the months with a stock-out, the unmet use, and the surplus in months of use.

    Over several panels, the last two are the means of the panels' own.
    """
    sums = months.groupby("panel")[["use", "unmet", "surplus"]].sum()
    return [
        f"{months.loc[months['is_ordered'], 'enough'].mean():.1%} of {months['is_ordered'].sum()}",
        f"{months['enough'].mean():.1%}",
        f"{(months['unmet'] > 0).mean():.1%}",
        f"{(sums['unmet'] / sums['use']).mean():.1%}",
        f"{(sums['surplus'] / sums['use']).mean():.1f}",
    ]


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--months", type=int, default=24)
    parser.add_argument("--gap", type=int, default=2)
    options = parser.parse_args()
    every = pd.concat([past_stores(path, options.months, options.gap) for path in options.files], ignore_index=True)
    figures = ("Orders enough", "Months enough", "Stock-outs", "Unmet", "Surplus")
    row("Panel", "Months", *figures, *(f"Store: {name.lower()}" for name in figures))
    for name, months in [*every.groupby("panel"), ("All", every)]:
        ours, theirs = (months[months["rule"] == rule] for rule in ("Plan", "Store"))
        row(str(name), str(len(ours)), *outcome(ours), *outcome(theirs))


if __name__ == "__main__":
    main()
