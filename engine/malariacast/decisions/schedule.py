"""When an order is made, when it arrives, and how long it must last."""

from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
from dateutil.relativedelta import relativedelta

from malariacast.arrays import Floats
from malariacast.dataset.periods import Calendar
from malariacast.errors import InputError
from malariacast.forecasting.forecasts import require_horizon
from malariacast.language import _

ONE_DAY = timedelta(days=1)
DAYS_IN_A_MONTH = 30
MONTHS_UNTIL_STALE = 3
"""After this, data are history and a count of stock is unknown."""


def months_after(day: date, months: float) -> date:
    """A part of a month is counted in days."""
    return day + relativedelta(months=int(months), days=round(months % 1 * DAYS_IN_A_MONTH))


def day_from(given: str | date | None) -> date | None:
    """Reads the day that a script gives."""
    try:
        return date.fromisoformat(str(given).split()[0]) if given else None
    except (ValueError, IndexError):
        raise InputError(_("'{text}' is not a day. Write it like 2024-03-15.").format(text=given)) from None


def last_day(calendar: Calendar, period: int) -> date:
    return calendar.first_day(period + 1) - ONE_DAY


@dataclass(frozen=True)
class Timing:
    """What a script may say about time. `delivery` and `horizon` count periods from the end of the data."""

    today: date | None = None
    delivery: int | None = None
    horizon: int | None = None

    def start(self, calendar: Calendar, origin: int) -> tuple[date, bool]:
        """Gives the day from which stock is planned, and whether the data are too old to plan from today."""
        after_the_data = calendar.first_day(origin + 1)
        today = self.today or date.today()
        if today > months_after(after_the_data, MONTHS_UNTIL_STALE):
            return after_the_data, True
        if self.delivery is not None:
            arrival = calendar.first_day(origin + 1 + self.delivery)
            today = min(self.today or after_the_data, arrival)
        return max(today, after_the_data), False

    def counting_day(self, calendar: Calendar, origin: int) -> date:
        """Gives the day of a count of stock that has no date of its own."""
        start, is_history = self.start(calendar, origin)
        is_at_the_datas_end = is_history or (self.delivery is not None and self.today is None)
        return start - ONE_DAY if is_at_the_datas_end else min(start, self.today or date.today())

    def last_count(self, calendar: Calendar, origin: int) -> date | None:
        """Gives the day after which no count is used. A plan for a given day knows nothing of later ones."""
        return self.today and max(self.today, last_day(calendar, origin))


@dataclass(frozen=True)
class Schedule:
    """Each date stands for the start of that day."""

    calendar: Calendar
    origin: int
    """The last period of the data."""
    today: date
    arrival: date
    stop: date
    """The first day that the order need not cover."""
    is_history: bool = False
    """Whether the data ended so long ago that `today` is taken to be the day after them."""

    @classmethod
    def of(cls, calendar: Calendar, origin: int, lead_months: float, cover_months: int, timing: Timing) -> "Schedule":
        if timing.delivery is not None and not 0 <= timing.delivery <= calendar.per_year:
            message = _("The time until delivery must be from 0 to {longest}.")
            raise InputError(message.format(longest=calendar.count(calendar.per_year)))
        today, is_history = timing.start(calendar, origin)
        arrival = months_after(today, lead_months)
        if timing.delivery is not None:
            arrival = calendar.first_day(origin + 1 + timing.delivery)
        schedule = cls(calendar, origin, today, arrival, months_after(arrival, cover_months), is_history)
        if timing.horizon is None:
            return schedule
        if timing.horizon <= schedule.position(arrival):
            text = _("The order would arrive after the {span} planned for. Raise --horizon, or lower --delivery.")
            raise InputError(text.format(span=calendar.count(timing.horizon)))
        require_horizon(timing.horizon, calendar)
        return replace(schedule, stop=calendar.first_day(origin + 1 + timing.horizon))

    def position(self, day: date) -> float:
        """Gives the periods from the end of the data to the start of a day. It is negative within the data."""
        period = self.calendar.containing(day)
        first = self.calendar.first_day(period)
        return period - self.origin - 1 + (day - first) / (self.calendar.first_day(period + 1) - first)

    @property
    def steps(self) -> int:
        """The periods that must be forecast."""
        return int(np.ceil(self.position(self.stop)))

    @property
    def last_day(self) -> date:
        return self.stop - ONE_DAY

    def shares(self, first: date, stop: date) -> Floats:
        """Gives the part of each period of the forecast that lies between two days."""
        edges = np.clip(np.arange(self.steps + 1), self.position(first), self.position(stop))
        return np.diff(edges).astype(float)

    def is_stale(self, counted_on: date) -> bool:
        return self.today > months_after(counted_on + ONE_DAY, MONTHS_UNTIL_STALE)
