"""A count of stock, and what is probably left of it today."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from malariacast.decisions.schedule import DAYS_IN_A_MONTH, ONE_DAY

REPORTS_AVERAGED = 3


class Batch(NamedTuple):
    expiry: date
    """The last day on which it may be used."""
    units: float


class Consumption(NamedTuple):
    """What a store reports that it used, adjusted for its days out of stock."""

    last_day: date
    months: float
    units: float


@dataclass(frozen=True)
class Held:
    """A place's newest count of one commodity, in units."""

    amount: float
    day: date
    """At whose end it was counted."""
    batches: tuple[Batch, ...] = ()
    """Those parts of it whose expiry is known."""
    reports: tuple[Consumption, ...] = ()
    """The earliest first."""
    monthly_consumption: int | None = None
    """As the store works it out."""
    uncounted: int = 0
    """How many places under it have no count in this sum."""

    def beside(self, other: "Held") -> "Held":
        """Gives two stores together, as of the older count. Their consumption is known only where both give it."""
        others = {(report.last_day, report.months): report.units for report in other.reports}
        shared = (report for report in self.reports if report[:2] in others)
        mine, theirs = self.monthly_consumption, other.monthly_consumption
        return Held(
            amount=self.amount + other.amount,
            day=min(self.day, other.day),
            batches=self.batches + other.batches,
            reports=tuple(report._replace(units=report.units + others[report[:2]]) for report in shared),
            monthly_consumption=None if mine is None or theirs is None else mine + theirs,
            uncounted=self.uncounted + other.uncounted,
        )


def rounded_up(value: float) -> int:
    """1.1 treatments for each of 100 cases are 110, and not a hair more."""
    return math.ceil(round(float(value), 6))


def adjusted_consumption(consumed: float, days_out: float, months: float = 1) -> int:
    """Gives what one store would have used with no stock-out, as OpenLMIS works it out."""
    days = DAYS_IN_A_MONTH * months
    return rounded_up(consumed * days / (days - days_out) if days_out < days else consumed)


def average_monthly_consumption(reports: Sequence[Consumption]) -> int | None:
    """Of the last three reports."""
    last = reports[-REPORTS_AVERAGED:]
    return rounded_up(sum(one.units for one in last) / sum(one.months for one in last)) if last else None


def expiring(held: Held, use_until: Callable[[date], float]) -> int:
    """Gives the units that will expire unused, if the first to expire is issued first.

    `use_until` gives the likely use from the count to the start of a day.
    """
    used = 0.0
    lost = 0.0
    for batch in sorted(held.batches):
        usable = min(batch.units, max(use_until(batch.expiry + ONE_DAY) - used, 0))
        used += usable
        lost += batch.units - usable
    return round(lost)
