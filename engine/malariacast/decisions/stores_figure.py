"""Why the store's own order differs from ours, and what its consumption says about the units for each case."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal, NamedTuple

import numpy as np

from malariacast.decisions.commodities import MOST_UNITS, Commodity
from malariacast.decisions.demand import Demand
from malariacast.decisions.orders import Line
from malariacast.decisions.schedule import DAYS_IN_A_MONTH, ONE_DAY, Schedule
from malariacast.decisions.stock import REPORTS_AVERAGED, Consumption

Cause = Literal["season", "consumption", "used", "expiry", "margin", "cover"]
_AGREEMENT = 0.1
"""Two orders agree if they differ by less than this share of the need, or by no more than a pack."""
_SEASON_MOVED = 1.2
_FEWEST_REPORTS = 4
_FEWEST_PEOPLE = 20
"""In a report's time, for a ratio to mean anything."""
_STEADY_SHARE = 0.8
_LEAST_DEPARTURE = 1.1


@dataclass(frozen=True)
class Difference:
    """The largest reason for it."""

    cause: Cause
    is_more: bool
    """Whether our order is the larger."""
    turn: int | None = None
    """Of the season: the period from which cases leave their recent level."""


class Issues(NamedTuple):
    """What a store used in the time of one report, beside the people whom the data show for it."""

    report: Consumption
    people: float


def issues_of(line: Line, demand: Demand, schedule: Schedule) -> list[Issues]:
    """Gives the reports that lie within the last year of the data."""
    found = []
    for report in line.held.reports if line.held else ():
        stop = schedule.position(report.last_day + ONE_DAY)
        first = stop - report.months * schedule.calendar.per_year / 12
        if -len(demand.past) <= round(first, 6) and report.last_day < _soon_after_the_data(schedule):
            found.append(Issues(report, line.commodity.share * demand.people_between(first, stop)))
    return found


def _soon_after_the_data(schedule: Schedule) -> date:
    """Weeks do not end when months do."""
    return schedule.calendar.first_day(schedule.origin + 1) + timedelta(days=DAYS_IN_A_MONTH // 4)


def difference_of(line: Line, demand: Demand, schedule: Schedule) -> Difference | None:
    """It is None if the store has no figure, or the two agree."""
    held, people, commodity = line.held, line.people, line.commodity
    if not (held and people) or line.order is None or line.stores_order is None:
        return None
    gap = line.order - line.stores_order
    if abs(gap) <= max(_AGREEMENT * (line.need or 0), commodity.pack):
        return None

    each = commodity.per_person
    per_month = schedule.calendar.per_year / 12
    counted = schedule.position(held.day + ONE_DAY)
    lately = demand.people_between(counted - REPORTS_AVERAGED * per_month, counted) / REPORTS_AVERAGED
    months_covered = (schedule.position(schedule.stop) - schedule.position(schedule.arrival)) / per_month
    parts: dict[Cause, float] = {
        "consumption": (each * lately - (held.monthly_consumption or 0)) * commodity.most_months,
        "cover": each * lately * (months_covered - commodity.most_months),
        "season": each * (people.likely - lately * months_covered),
        "margin": (line.need or 0) - each * people.likely,
        "expiry": line.expiring,
        "used": min(line.used_since + (line.use_before_delivery or 0), held.amount - line.expiring),
    }
    cause = max(parts, key=lambda cause: np.sign(gap) * parts[cause])
    turn = _turn(demand, schedule, lately / per_month, gap > 0) if cause == "season" else None
    return Difference(cause, gap > 0, turn)


def _turn(demand: Demand, schedule: Schedule, lately: float, is_rise: bool) -> int | None:
    coming = demand.people_to_come
    has_moved = coming > _SEASON_MOVED * lately if is_rise else coming < lately / _SEASON_MOVED
    has_moved[: int(schedule.position(schedule.today))] = False
    has_moved[schedule.steps :] = False
    return schedule.origin + 1 + int(has_moved.argmax()) if has_moved.any() else None


def proposed_units(commodity: Commodity, issues: Sequence[Issues]) -> float | None:
    """Gives the units for each case that the stores' reports show, if those run steadily above or below the setting."""
    by_month: dict[tuple[int, int], np.ndarray] = {}
    for report, people in issues:
        month = (report.last_day.year, report.last_day.month)
        by_month[month] = by_month.get(month, np.zeros(2)) + np.array([report.units, people])
    ratios = np.array([units / people for units, people in by_month.values() if people >= _FEWEST_PEOPLE])
    if len(ratios) < _FEWEST_REPORTS:
        return None
    above = (ratios > _LEAST_DEPARTURE * commodity.units).mean()
    below = (ratios < commodity.units / _LEAST_DEPARTURE).mean()
    units = round(float(np.median(ratios)), 2)
    return units if max(above, below) >= _STEADY_SHARE and 0 < units <= MOST_UNITS else None
