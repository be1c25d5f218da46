"""Puts stamps on a calendar: the order of dates, the length of a period, and the calendar itself."""

from collections import Counter
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise

import numpy as np

from malariacast.arrays import Floats, Ints
from malariacast.dataset.calendars import MONTHS_BY_SYSTEM, NumberedWeeks, weeks_in
from malariacast.dataset.periods import Calendar, Months, Weeks
from malariacast.errors import InputError
from malariacast.language import _
from malariacast.sources.files import limits
from malariacast.sources.files.answers import Answers, Question
from malariacast.sources.files.dates.calendar_hints import doubt_gregorian
from malariacast.sources.files.dates.fiscal_years import in_calendar_years
from malariacast.sources.files.dates.split_weeks import in_their_own_years
from malariacast.sources.files.dates.stamps import Stamp
from malariacast.sources.files.layout.records import Records

_LONGEST_GAP_YEARS = 10
_LIKELY_WEEK_STARTS = (0, 6, 5)
"""Monday, Sunday and Saturday, in the order in which they are tried."""
_FEWEST_FORTNIGHTS = 5
"""Fewer dates than this, two weeks apart, may be weeks with some reports missing."""
_ONE_A_MONTH_SHARE = 0.9
"""Dates are monthly if at least this share of them have a month to themselves."""
_REGULAR_SHARE = 0.6
"""A reading of the dates is regular if it fills over this share of the periods that it spans."""


@dataclass(frozen=True)
class Days:
    """Periods shorter than a week's or a month's report: single days, or the three dekads of a month."""

    dekads: bool

    def containing(self, day: date) -> int:
        if self.dekads:
            return Months().containing(day) * 3 + min((day.day - 1) // 10, 2)
        return day.toordinal()

    def first_day(self, period: int) -> date:
        if self.dekads:
            return Months().first_day(period // 3) + timedelta(days=10 * (period % 3))
        return date.fromordinal(period)

    def label(self, period: int) -> str:
        return self.first_day(period).isoformat()


@dataclass(frozen=True)
class Dating:
    scale: Calendar | Days
    periods: Ints
    """For each of the records' stamps."""
    extra: np.ndarray
    """Whether a stamp is added to another: Pagume to the month before it, or one part of a week to the rest."""
    order: str | None = None
    """Whether the day or the month came first, where either could have."""

    @property
    def start(self) -> int:
        return int(self.periods.min())

    @property
    def length(self) -> int:
        return int(np.ptp(self.periods)) + 1


def edges(scale: Calendar | Days, start: int, length: int) -> Floats:
    """The day numbers at which these periods begin, and the one after the last."""
    return np.array([scale.first_day(period).toordinal() for period in range(start, start + length + 1)], dtype=float)


def date_records(records: Records, answers: Answers, notes: list[str], earlier: Calendar | None = None) -> Dating:
    """`earlier` is the calendar of the data that these continue, which a week or two cannot show."""
    stamps = in_calendar_years(records, answers, notes)
    system = _system(records, stamps, answers, notes)
    extra = np.array([stamp.month == 13 and stamp.day is None for stamp in stamps])
    kinds = ["week" if stamp.week else "day" if stamp.day else "month" for stamp in stamps]
    if "week" in kinds and len(set(kinds)) > 1:
        rarest = Counter(kinds).most_common()[-1][0]
        problem = _("{where}: weeks are mixed with months or dates. Keep one kind of period.")
        raise _at(records, kinds.index(rarest), problem)
    scale: Calendar | Days
    order = None
    if "week" in kinds:
        if not records.tidy and answers.dated_by != "numbers":
            filed = stamps
            stamps = in_their_own_years(filed, notes)
            extra = np.array([old != new for old, new in zip(filed, stamps, strict=True)])
        scale = weeks_of(stamps, earlier)
        periods = [scale.period(stamp.year or 0, stamp.week or 0) for stamp in stamps]
    elif "day" in kinds:
        scale, days, order = _from_dates(records, stamps, system, answers, notes)
        if isinstance(earlier, Weeks) and len(set(days)) == 1:
            scale = _weeks_dated_on(days[0].weekday(), stamps[0].ends_week)
        periods = [scale.containing(day) for day in days]
    else:
        if extra.any() and system != "ethiopian":
            raise _at(records, int(extra.argmax()), _("{where}: there is no month 13. Correct it."))
        if extra.any():
            notes.append(_("Pagume was added to Nehase, to make twelve periods a year."))
        scale = MONTHS_BY_SYSTEM[system]
        periods = [scale.period(stamp.year or 0, min(stamp.month or 0, 12)) for stamp in stamps]
    dating = Dating(scale, np.array(periods, dtype=np.int64), extra, order)
    _refuse_strays(records, dating)
    return dating


def _at(records: Records, stamp: int, message: str, **fields: str) -> InputError:
    """An error that names the first line with this stamp."""
    return InputError(message.format(where=records.where(int(np.argmax(records.stamp == stamp))), **fields))


def _refuse_strays(records: Records, dating: Dating) -> None:
    """A period or two, many years from all the rest, is a mistyped year."""
    ordered = np.unique(dating.periods)
    days = np.array([dating.scale.first_day(period).toordinal() for period in ordered.tolist()])
    if len(ordered) > 2 and np.diff(days).max() > 366 * _LONGEST_GAP_YEARS:
        before = int(np.diff(days).argmax()) + 1
        after = len(ordered) - before
        if min(before, after) <= max(2, len(ordered) // 50):
            stray = int(ordered[0] if before < after else ordered[-1])
            problem = _("{where}: {period} is many years from the other periods. Correct its year.")
            raise _at(records, int(np.argmax(dating.periods == stray)), problem, period=dating.scale.label(stray))
    limits.require((days[-1] - days[0]) / 365.25, limits.YEARS, _("years"))


def _system(records: Records, stamps: list[Stamp], answers: Answers, notes: list[str]) -> str:
    named = {stamp.system for stamp in stamps if stamp.system}
    system = answers.calendar or "gregorian"
    if named:
        odd = next((index for index, stamp in enumerate(stamps) if stamp.system != stamps[0].system), None)
        if odd is not None:
            raise _at(records, odd, _("{where}: the months of two calendars are mixed. Keep to one."))
        if answers.calendar not in (None, *named):
            raise InputError(
                _("The months' names are not of the {name} calendar. Leave that answer out.").format(name=system)
            )
        system = named.pop()
    elif records.beside_other_calendar:
        notes.append(_("The dates are in two calendars. The Gregorian column was used."))
        return "gregorian"
    elif not answers.calendar:
        doubt_gregorian(records, stamps, notes)
    if system != "gregorian":
        if stamps[0].week:
            raise InputError(_("Week numbers can be read with Gregorian years only. Add a column of dates."))
        if system == "ethiopian":
            notes.append(_("The dates are in the Ethiopian calendar."))
        else:
            notes.append(_("The dates are in the Nepali calendar."))
    return system


def _weeks_dated_on(weekday: int, ends_week: bool) -> Weeks:
    """The weeks that start on this day or, if `ends_week`, end on it."""
    return Weeks((weekday + 1) % 7 if ends_week else weekday)


def weeks_of(stamps: list[Stamp], earlier: Calendar | None) -> Weeks:
    """The file's start day if it gives one; else Monday, unless only another day has all its 53rd weeks."""
    given = Counter(stamp.week_start for stamp in stamps if stamp.week_start is not None)
    days = [given.most_common(1)[0][0]] if given else list(_LIKELY_WEEK_STARTS)
    if not given and any(stamp.dhis2_week_53 for stamp in stamps):
        days = [0]
    long_years = sorted({stamp.year or 0 for stamp in stamps if stamp.week == 53})

    def lacking(day: int) -> tuple[int, ...]:
        """The years to which the file gives a week 53, and weeks that start on this day do not."""
        return tuple(year for year in long_years if weeks_in(year, day) < 53)

    if isinstance(earlier, Weeks) and (not given or days == [earlier.start_day]):
        longer = set(lacking(earlier.start_day))
        if isinstance(earlier, NumberedWeeks):
            longer.update(earlier.longer_years)
        return NumberedWeeks(earlier.start_day, tuple(sorted(longer))) if longer else earlier
    return next((Weeks(day) for day in days if not lacking(day)), NumberedWeeks(days[0], lacking(days[0])))


def _from_dates(
    records: Records, stamps: list[Stamp], system: str, answers: Answers, notes: list[str]
) -> tuple[Calendar | Days, list[date], str | None]:
    months = MONTHS_BY_SYSTEM[system]
    orders = [answers.dates] if answers.dates else ["day-first", "month-first"]
    readings = {order: [date_of(stamp, order, months) for stamp in stamps] for order in orders}
    valid = {order: [day for day in days if day] for order, days in readings.items() if all(days)}
    if not valid:
        nearest = min(readings.values(), key=lambda days: days.count(None))
        problem = _("{where}: this date does not exist, or its day and month are the other way round. Correct it.")
        raise _at(records, nearest.index(None), problem)
    scales = {order: _scale_of(days, stamps, months) for order, days in valid.items()}
    if len({tuple(days) for days in valid.values()}) > 1:
        regular = [order for order, scale in scales.items() if _is_regular(scale, valid[order])]
        if len(regular) != 1:
            stamp = next(stamp for stamp in stamps if stamp.swappable and stamp.day != stamp.month)
            prompt = _("Does the day or the month come first in {date}?").format(
                date=f"{stamp.day}/{stamp.month}/{stamp.year}"
            )
            raise Question("dates", prompt, {"day-first": _("The day"), "month-first": _("The month")})
        valid = {regular[0]: valid[regular[0]]}
    order, days = next(iter(valid.items()))
    if swappable := any(stamp.swappable and stamp.day != stamp.month for stamp in stamps):
        if order == "day-first":
            notes.append(_("Dates were read with the day first."))
        else:
            notes.append(_("Dates were read with the month first."))
    scale = scales[order]
    if isinstance(scale, Weeks):
        if _are_fortnightly(days) and answers.per != "week":
            message = _("{file} has counts for periods of two weeks. Download it again by week or by month.")
            raise InputError(message.format(file=records.tables[0]))
        if stamps[0].ends_week:
            notes.append(_("Each date was read as its week's last day."))
        else:
            notes.append(_("Each date was read as its week's first day."))
    return scale, days, order if swappable else None


def _are_fortnightly(days: list[date]) -> bool:
    gaps = np.diff(sorted({day.toordinal() for day in days}))
    return len(gaps) >= _FEWEST_FORTNIGHTS and np.median(gaps) == 14 and not (gaps % 14).any()


def date_of(stamp: Stamp, order: str, months: Months) -> date | None:
    month = stamp.month or 1
    day = stamp.day or 1
    if stamp.swappable and order == "month-first":
        month, day = day, month
    if month == 13 and months == MONTHS_BY_SYSTEM["ethiopian"]:
        # Pagume's days run on from the thirty of Nehase.
        month = 12
        day += 30
    if month > 12:
        return None
    period = months.period(stamp.year or 0, month)
    result = months.first_day(period) + timedelta(days=day - 1)
    return result if result < months.first_day(period + 1) else None


def _scale_of(days: list[date], stamps: list[Stamp], months: Months) -> Calendar | Days:
    distinct = sorted(set(days))
    gaps = [(later - earlier).days for earlier, later in pairwise(distinct)]
    at_edge = [
        months.containing(day - timedelta(days=1)) != months.containing(day + timedelta(days=1)) for day in distinct
    ]
    weekday, same_day = Counter(day.weekday() for day in distinct).most_common(1)[0]
    if gaps and min(gaps) <= 21:
        on_one_weekday = same_day == len(distinct)
        # A series that restarts each 1 January moves to another weekday each year.
        a_week_apart = np.median(gaps) == 7 and same_day >= len(distinct) / 8
        if on_one_weekday or a_week_apart:
            return _weeks_dated_on(weekday, stamps[0].ends_week)
    one_a_month = len({months.containing(day) for day in distinct}) >= _ONE_A_MONTH_SHARE * len(distinct)
    if all(at_edge) or one_a_month:
        return months
    one_a_dekad = len({Days(dekads=True).containing(day) for day in distinct}) == len(distinct)
    return Days(dekads=one_a_dekad and min(gaps) >= 8)


def _is_regular(scale: Calendar | Days, days: list[date]) -> bool:
    """Dates in which no day passes the 12th are not a daily series."""
    periods = {scale.containing(day) for day in days}
    return scale != Days(dekads=False) and len(periods) > _REGULAR_SHARE * (max(periods) - min(periods) + 1)
